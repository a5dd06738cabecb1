"""Runs the manual's SLURM recipe, word for word, on a one-node cluster on the loopback address.

    apt-get install slurm-wlm munge
    python -m tests.engine.on_slurm      # as root, which slurmd needs

The cluster has its own key, ports and folder, and is stopped at the end.
"""

import contextlib
import ipaddress
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fastresample._engine.checkpoints.parts import named_range

DOCS = Path(__file__).parents[2] / "docs"
SHARD = 100_000 // 16
# The node claims the recipe's eight cores, so its tasks run one at a time.
CONFIGURATION = """
ClusterName=loopback
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def shell(commands, folder="."):
    done = subprocess.run(["sh", "-ec", commands], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, (commands, done.stderr)
    return done.stdout.strip()


def wait_until(condition, seconds=900):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, shell("squeue; sinfo")
        time.sleep(0.2)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextlib.contextmanager
def daemon(folder, *command):
    with open(folder / f"{command[0]}.log", "w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
    try:
        yield
    except BaseException:
        print((folder / f"{command[0]}.log").read_text()[-1500:])
        raise
    finally:
        process.terminate()
        process.wait()


@contextlib.contextmanager
def cluster(folder):
    host = socket.gethostname()
    if not ipaddress.ip_address(socket.gethostbyname(host)).is_loopback:
        sys.exit(f"The daemons would listen on {host}, which is not a loopback address.")
    settings = {"host": host.partition(".")[0], "ports": [free_port(), free_port()]}
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, **settings))
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    folder.chmod(0o755)
    shell("mkdir state spool; mungekey --create --keyfile munge.key", folder)
    files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
    munge = [f"--{option}={folder}/munge.{suffix}" for option, suffix in files.items()]
    with daemon(folder, "munged", "--foreground", *munge):
        wait_until((folder / "munge.socket").exists, 30)
        with daemon(folder, "slurmctld", "-D"), daemon(folder, "slurmd", "-D"):
            wait_until(lambda: shell("sinfo -h -o %T || true") == "idle", 60)
            try:
                yield
            finally:
                shell("scancel --user root")
                wait_until(lambda: not shell("squeue -h"), 60)


def working_folder(path):
    path.mkdir()
    shutil.copy(DOCS / "examples" / "job_array.py", path)
    return path


def submit(commands, folder):
    """Return the numbers of the array and of the job that gathers it."""
    gather, array = shell(commands + "echo $array", folder).split()[-2:]
    return array.partition(";")[0], gather


def finished_shards(folder):
    stored = [named_range(path) for path in (folder / "replicates").glob("*.replicates")]
    return {i for i in range(16) if any((i + 1) * SHARD - 1 in span for span in stored)}


def check_recipe(root):
    first, again = re.findall(r"```sh\n(.*?)```", (DOCS / "clusters.md").read_text(), re.DOTALL)
    expected = shell("python job_array.py", working_folder(root / "alone"))

    def check(folder, gather, shards):
        wait_until(lambda: shell("squeue -h -o %i") == gather)
        assert finished_shards(folder) == shards
        shell(f"scontrol release {gather}")
        wait_until(lambda: not shell("squeue -h"))
        assert (folder / f"slurm-{gather}.out").read_text().strip() == expected

    folder = working_folder(root / "resubmitted")
    array, gather = submit(first, folder)
    shell(f"scancel {gather} {array}_7")
    wait_until(lambda: shell(f"squeue -h -o %T -j {array}_3") == "RUNNING")
    shell(f"scancel {array}_3")
    wait_until(lambda: not shell("squeue -h"))
    assert finished_shards(folder) == set(range(16)) - {3, 7}
    _, gather = submit(again, folder)
    shell(f"scontrol hold {gather}")
    check(folder, gather, set(range(16)))
    print("Two tasks were cancelled and resubmitted, and the gathered result is that of one run.")

    # With a cluster's name, as a site with several clusters prints it.
    folder = working_folder(root / "from one")
    named = 'sbatch() { command sbatch "$@" | sed "s/^[0-9]*$/&;loopback/"; }\n'
    array, gather = submit(named + again.replace("3,7", "1-16"), folder)
    shell(f"scontrol hold {gather}; scancel {array}_[3-15]")
    check(folder, gather, {0, 1, 2})
    print(
        "Tasks numbered from 1 took the right shares, and the last job computed the missing ones."
    )


if __name__ == "__main__":
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with tempfile.TemporaryDirectory() as temporary, cluster(Path(temporary)):
        print(shell("sinfo --version"))
        check_recipe(Path(temporary))

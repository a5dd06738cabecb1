"""One task of a job array, or without arguments the step that gathers them.

python job_array.py [task number, number of shards]
"""

import sys

import numpy as np

import fastresample as fr

shard = None
if sys.argv[1:]:
    task, shards = map(int, sys.argv[1:])
    shard = task % shards, shards  # The tasks may be numbered from 0 or from 1.

x = np.random.default_rng(0).lognormal(size=10_000)
run = fr.Run(checkpoint="replicates", shard=shard)
print(fr.bootstrap(x, fr.statistics.trimmed_mean(0.1), n_resamples=100_000, rng=1, run=run))

"""One task of a job array, or without arguments the step that gathers them.

python job_array.py [task number, number of tasks]
"""

import sys

import numpy as np

import fastresample as fr

x = np.random.default_rng(0).lognormal(size=10_000)
shard = (int(sys.argv[1]), int(sys.argv[2])) if sys.argv[1:] else None
run = fr.Run(checkpoint="replicates", shard=shard)
print(fr.bootstrap(x, fr.statistics.trimmed_mean(0.1), n_resamples=100_000, rng=1, run=run))

"""Each built-in under each scheme and test, on both sides of every size threshold.

A public call is made, and the job that it ran is compared with NumPy on the same resamples. Past a
million rows each built-in takes the ordinary bootstrap and one other procedure, in rotation.
FASTRESAMPLE_ALL_SIZES=1 runs every pair there too, which takes some minutes.
"""

import contextlib
import functools
import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastresample as fr
from fastresample import schemes
from fastresample._draws.batches import batches_of
from fastresample._draws.design import Design
from fastresample._draws.weighting import Weighting, multinomial_weighting
from fastresample._kernels.draws.rows import draw_all_but_one
from fastresample._statistics import fused
from fastresample._statistics.builtin import as_builtin
from fastresample._statistics.recipes import NAMED, RECIPES

pytestmark = pytest.mark.filterwarnings("ignore")

BUILTINS = [
    *map(as_builtin, NAMED),
    fr.statistics.quantile(0.9),
    fr.statistics.trimmed_mean(0.2),
    fr.statistics.autocorrelation(2),
    fr.statistics.ar_coefficients(2),
]
# Each is the first size past a threshold, and is run with the one before it.
ORDER_STATISTICS, MASKS, PACKS, SELECTION, REPEATS = 32, 48, 193, 256, 512
TILES, CACHE, MILLION = 4097, 65_537, (1 << 20) + 1
EXACT, SAMPLED = 2, 12


def any_recipe(recipe):
    return True


def of_numbers(recipe):
    return not recipe.labelled


def no_metric(recipe):
    return recipe.plan is None


def unordered(recipe):
    return not recipe.serial


def of_groups(recipe):
    return recipe.samples != 1 and not recipe.paired


class Procedure(NamedTuple):
    # From the samples, the statistic and the number of rows that labels must cover.
    call: Callable
    takes: Callable = any_recipe
    thresholds: tuple = (SELECTION, TILES)
    tied: bool = False
    # Whether the size is that of all samples together.
    pooled: bool = False


def labels(rows, count):
    """Return labels that are out of order and unequally frequent, and that do not span samples."""
    own = [np.arange(n) ** 2 // 3 % max(2, count(n)) + i * sum(rows) for i, n in enumerate(rows)]
    return np.concatenate(own)


def bootstrap(scheme=lambda rows: None):
    return lambda data, statistic, rows: fr.bootstrap(
        data, statistic, scheme=scheme(rows), n_resamples=EXACT, method="percentile", rng=0
    )


def permutation(kind, **by):
    def call(data, statistic, rows):
        options = {name: make(rows) for name, make in by.items()}
        fr.permutation_test(
            data, statistic, permutation_type=kind, n_resamples=EXACT, rng=0, **options
        )

    return call


def simple(test, **options):
    return lambda data, statistic, _: test(
        data, statistic=statistic, n_resamples=EXACT, rng=0, **options
    )


def sign_flips(data, statistic, rows):
    fr.sign_flip_test(*data, statistic=statistic, clusters=many(rows), n_resamples=EXACT, rng=0)


def jackknife(clusters=lambda rows: None):
    return lambda data, statistic, rows: fr.jackknife(data, statistic, clusters=clusters(rows))


def few(rows):
    return labels(rows, lambda n: 5)


def many(rows):
    return labels(rows, lambda n: n // 3)


def single_rows(rows):
    return np.arange(sum(rows))[::-1]


EVERY = (ORDER_STATISTICS, PACKS, SELECTION, REPEATS, TILES)
PROCEDURES = {
    "ordinary": Procedure(bootstrap(), thresholds=(*EVERY, CACHE)),
    "ordinary, tied": Procedure(bootstrap(), thresholds=EVERY, tied=True),
    "Stratified": Procedure(bootstrap(lambda rows: schemes.Stratified(few(rows)))),
    "Stratified, tiny and tied": Procedure(
        bootstrap(lambda rows: schemes.Stratified(many(rows))), tied=True
    ),
    "Clustered": Procedure(bootstrap(lambda rows: schemes.Clustered(many(rows)))),
    "Clustered, single rows": Procedure(
        bootstrap(lambda rows: schemes.Clustered(single_rows(rows))), thresholds=(TILES,)
    ),
    "Weighted": Procedure(bootstrap(lambda rows: schemes.Weighted(np.arange(sum(rows)) % 7))),
    "MovingBlock": Procedure(bootstrap(lambda _: schemes.MovingBlock(7))),
    "CircularBlock": Procedure(bootstrap(lambda _: schemes.CircularBlock(2)), tied=True),
    "NonOverlappingBlock": Procedure(bootstrap(lambda _: schemes.NonOverlappingBlock(9))),
    "StationaryBlock": Procedure(bootstrap(lambda _: schemes.StationaryBlock(5))),
    "Subsample": Procedure(bootstrap(lambda rows: schemes.Subsample(min(rows) // 2))),
    "Subsample, without replacement": Procedure(
        bootstrap(lambda rows: schemes.Subsample(min(rows) - 1, replace=False))
    ),
    "Poisson": Procedure(bootstrap(lambda _: schemes.Poisson())),
    "Poisson, units": Procedure(bootstrap(lambda rows: schemes.Poisson(many(rows))), tied=True),
    "Bayesian": Procedure(bootstrap(lambda _: schemes.Bayesian()), unordered),
    "Smoothed": Procedure(bootstrap(lambda _: schemes.Smoothed(0.1)), of_numbers),
    "Parametric": Procedure(bootstrap(lambda _: schemes.Parametric("normal")), of_numbers),
    "Autoregressive": Procedure(bootstrap(lambda _: schemes.Autoregressive(1)), of_numbers),
    "jackknife": Procedure(jackknife()),
    "jackknife, clusters": Procedure(jackknife(many), tied=True),
    "independent": Procedure(permutation("independent"), of_groups, (MASKS, *EVERY), pooled=True),
    "independent, strata": Procedure(
        permutation("independent", strata=lambda rows: np.arange(sum(rows)) % 3),
        of_groups,
        tied=True,
    ),
    "independent, clusters": Procedure(permutation("independent", clusters=many), of_groups),
    "pairings": Procedure(permutation("pairings"), lambda recipe: recipe.paired or recipe.serial),
    "samples": Procedure(permutation("samples"), no_metric),
    "bootstrap_test": Procedure(simple(fr.bootstrap_test), lambda recipe: recipe.location, EVERY),
    "bootstrap_test, pooled": Procedure(
        simple(fr.bootstrap_test, null="pooled"), of_groups, tied=True
    ),
    "sign_flip_test": Procedure(sign_flips, lambda recipe: recipe.samples == 1),
    "monte_carlo_test": Procedure(
        simple(fr.monte_carlo_test, rvs=stats.expon()), lambda recipe: recipe.samples == 1
    ),
}
PAIRS = [(name, b) for name, own in PROCEDURES.items() for b in BUILTINS if own.takes(b._recipe)]


def rotation():
    """Give each built-in the ordinary bootstrap, and the procedure that has had the fewest."""
    turns = {name: 0 for name in PROCEDURES if name != "ordinary"}
    for builtin in sorted(BUILTINS, key=lambda builtin: -sum(b == builtin for _, b in PAIRS)):
        name = min((name for name in reversed(turns) if (name, builtin) in PAIRS), key=turns.get)
        turns[name] += 1
        yield from [("ordinary", builtin), (name, builtin)]


def samples_for(recipe, n, procedure):
    rng, count = np.random.default_rng(n), recipe.samples or 3
    sizes = [(n + i) // count if procedure.pooled else n for i in range(count)]
    shared = rng.random(n)
    samples = [(shared[:size] + rng.random(size)) / 2 for size in sizes]
    if procedure.tied:
        samples = [(np.floor(4 * x) + 0.5) / 4 for x in samples]
    return tuple(np.round(x) if i < recipe.labelled else x for i, x in enumerate(samples))


class Stop(Exception):
    pass


def job_of(procedure, builtin, n):
    """Make the public call, and return its job and what that was made from."""
    made, plan_job = [], fused.plan_job

    def recording(plan, width, resampler, **options):
        job = plan_job(plan, width, resampler, **options)
        compute = functools.cache(lambda start, stop: job.compute(start, stop, 2))
        kept = job._replace(compute=lambda start, stop, _: compute(start, stop).copy())
        made.append((kept, plan, width, resampler))
        if isinstance(resampler, Design) and resampler.draw.kernel is draw_all_but_one:
            raise Stop  # A whole jackknife has n replicates.
        return kept

    data = samples_for(builtin._recipe, n, procedure)
    rows = [len(x) for x in (data[:1] if builtin._recipe.paired else data)]
    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(Stop):
        patch.setattr(fused, "plan_job", recording)
        procedure.call(data, builtin, rows)
    return made[0]


def resamples_of(resampler, count):
    if not isinstance(resampler, Weighting):
        return batches_of(resampler).iterate(0, count, 1)
    pairs = list(zip(resampler.sources, resampler.groups, strict=True))
    return (
        [np.repeat(x, weights[group].astype(int), axis=1)[None] for x, group in pairs]
        for weights in zip(*resampler.weights(0, count), strict=True)
    )


def assert_alike(first, second, spreads):
    """Check two small samples from one law, each at a chance of about one in a million."""
    errors = np.sqrt((first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / SAMPLED)
    assert (abs(first.mean(axis=0) - second.mean(axis=0)) <= 7 * errors + 1e-12).all()
    if spreads and len(np.unique(second)) == second.size:
        assert (abs(np.log(first.std(axis=0) / second.std(axis=0))) < np.log(8)).all()


def check(procedure, builtin, n, count=EXACT):
    job, plan, width, resampler = job_of(procedure, builtin, n)
    plain, weighted = resampler, isinstance(resampler, Weighting)
    if weighted:
        # NumPy has no form for real weights, and whole ones go through the same scans.
        ones = [np.ones(size, np.int64) for size in resampler.sizes]
        plain = multinomial_weighting(resampler.sources, resampler.groups, ones, 1)
    elif isinstance(resampler, Design) and (resampler.ordinary or resampler.other_sums):
        plain = resampler.without_other_rows()
    with np.errstate(all="ignore"):
        slow = np.concatenate([plan.evaluate(batch) for batch in resamples_of(plain, count)])
    found = job.compute(0, EXACT, 2)[:count]
    if plain is not resampler and not np.allclose(found, slow, 1e-9, 1e-10, equal_nan=True):
        # A shortcut took other rows. It must match the plain kernels, and they NumPy.
        found = fused.plan_job(plan, width, plain).compute(0, SAMPLED, 2)
        assert_alike(job.compute(0, SAMPLED, 2), found, spreads=not weighted)
    assert_allclose(found[:count], slow, rtol=1e-9, atol=1e-10, err_msg=f"n = {n}")


def test_the_tables_are_whole():
    assert {builtin.name for builtin in BUILTINS} == set(RECIPES)
    assert set(schemes.__all__) <= set(PROCEDURES)
    assert {name for name, _ in rotation()} == set(PROCEDURES)


@pytest.mark.parametrize(("name", "builtin"), PAIRS, ids=str)
def test_thresholds(name, builtin):
    for threshold in PROCEDURES[name].thresholds:
        for n in (threshold - 1, threshold):
            check(PROCEDURES[name], builtin, n)


@pytest.mark.parametrize(
    ("name", "builtin"),
    PAIRS if os.environ.get("FASTRESAMPLE_ALL_SIZES") else [*rotation()],
    ids=str,
)
def test_a_million_rows(name, builtin):
    check(PROCEDURES[name], builtin, MILLION, count=1)

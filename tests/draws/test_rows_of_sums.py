"""Every way to a design's sums can tell the rows that it summed, and those are a fair resample."""

import pickle

import cloudpickle
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._draws.leave_out import leave_out_design
from fastresample._draws.ordinary import ordinary_design
from fastresample._draws.permutations import Arrangements, arrangement_design, swap_design
from fastresample._draws.strata import stratified_design
from fastresample._draws.sums import drawn_sums, sums_and_rows
from fastresample._draws.units import Units, over_units
from fastresample._input.samples import Samples
from fastresample._statistics.fused import plan_job
from fastresample._statistics.plan import Column, Plan, SideExit
from fastresample._statistics.terms.moments import total

from ..slow import assert_frequencies

KEY = 12345


def numbered(*sizes):
    """Return sources whose values are their row numbers, and a group for each."""
    return tuple(np.arange(float(n))[None] for n in sizes), tuple(range(len(sizes)))


def ordinary(*sizes):
    return ordinary_design(*numbered(*sizes), sizes, KEY)


def strata_of(*sizes):
    return np.random.default_rng(0).permutation(np.repeat(np.arange(len(sizes)), sizes))


def stratified(*codes):
    return stratified_design(*numbered(*map(len, codes)), codes, KEY)


def clustered(count):
    codes = np.arange(int(2.5 * count)) % count
    return over_units(ordinary(count), numbered(len(codes))[0], [Units(codes)], repeats=True)


def split(*sizes):
    sources = numbered(sum(sizes), sum(sizes))[0]
    return arrangement_design(sources, Arrangements(sizes, np.arange(sum(sizes))), KEY)


def whole_numbers(n, width):
    return np.random.default_rng(n).integers(-9999, 9999, (n, width)).astype(float)


def mostly_repeats(n, width):
    table = whole_numbers(n, width)
    kinds = np.random.default_rng(0).integers(4, size=n)
    return np.where(kinds[:, None] < 3, kinds[:, None], table)


def rows_of(design, count):
    gather = design.gatherer()
    return [[x.ravel().astype(int) for x in gather(np.array([b]))] for b in range(count)]


def sums_of(design, make, width):
    tables = [make(source.shape[1], width) for source in design.sources]
    return tables, *sums_and_rows(design, tables)


DESIGNS = {
    "packs": lambda: ordinary(7, 100),
    "two samples": lambda: ordinary(193, 301),
    "largest untiled": lambda: ordinary(4096),
    "smallest tiled": lambda: ordinary(4097),
    "two long": lambda: ordinary(4100, 9003),
    "long and short": lambda: ordinary(10_001, 3, 700),
    "tiny strata": lambda: stratified(np.arange(999) % 300),
    "strata": lambda: stratified(strata_of(1, 70, 40), strata_of(600, 2)),
    "long strata": lambda: stratified(strata_of(5, 1, 5000, 700, 40, 4200), strata_of(50, 90)),
    "clusters": lambda: clustered(600),
    "many clusters": lambda: clustered(5001),
    "split": lambda: split(40, 50),
    "lopsided split": lambda: split(3001, 8),
    "swaps": lambda: swap_design(numbered(2 * 77)[0], KEY),
}
TABLES = [
    *[(whole_numbers, width) for width in (1, 2, 3, 5, 37)],
    *[(mostly_repeats, width) for width in (2, 6)],
]


@pytest.mark.parametrize(("make", "width"), TABLES)
@pytest.mark.parametrize("name", DESIGNS)
def test_sums_are_those_of_the_rows(name, make, width):
    # Enough replicates for some Poisson counts to be drawn anew.
    count = 150 if width == 1 else 9
    tables, job, rows = sums_of(DESIGNS[name](), make, width)
    job, rows = pickle.loads(cloudpickle.dumps((job, rows)))
    expected = [
        [table[own].sum(axis=0) for table, own in zip(tables, replicate, strict=True)]
        for replicate in rows_of(rows(), count)
    ]
    assert_array_equal(job.compute(0, count, 1)[:, :, :width], expected)
    assert_array_equal(job.compute(5, 8, 1)[:, :, :width], expected[5:8])


def test_counted_groups_may_differ_in_width():
    tables = [whole_numbers(4100, 1), whole_numbers(5000, 2)]
    job, rows = sums_and_rows(ordinary(4100, 5000), tables)
    for found, (first, second) in zip(job.compute(0, 5, 1), rows_of(rows(), 5), strict=True):
        assert_array_equal(found, [[tables[0][first].sum(), 0], tables[1][second].sum(axis=0)])


@pytest.mark.parametrize("width", [*range(1, 34), 41, 60, 65, 128, 129])
@pytest.mark.parametrize("n", [45, 207])
def test_every_width(width, n):
    design, table = ordinary(n), whole_numbers(n, width)
    expected = [table[rows].sum(axis=0) for (rows,) in rows_of(design, 3)]
    assert_array_equal(drawn_sums(design.draw, [table]).compute(0, 3, 1)[:, 0, :width], expected)


@pytest.mark.parametrize(
    ("n", "make", "width"),
    [(4100, whole_numbers, 1), (4100, whole_numbers, 3), (600, mostly_repeats, 1)],
)
def test_the_rows_of_a_shortcut_are_independent_and_uniform(n, make, width):
    rows = sums_of(ordinary(n), make, width)[2]()
    assert rows.draw.kernel is not ordinary(n).draw.kernel
    found = rows.gatherer()(np.arange(3000))[0][:, 0].astype(int)
    assert_frequencies(found, np.ones(n))
    quarters = found * 4 // n
    for first, second in [(0, 1), (0, -1), (n // 2, -1)]:
        assert_frequencies(4 * quarters[:, first] + quarters[:, second], np.ones(16))
    assert_frequencies((found < 50).sum(axis=1), stats.binom.pmf(np.arange(n + 1), n, 50 / n))


@pytest.mark.parametrize("sizes", [(3, 4, 5), (1, 70, 40), (5000, 3, 700)])
def test_positions_draw_evenly_from_their_strata(sizes):
    codes = strata_of(*sizes)
    rows = sums_of(stratified(codes), mostly_repeats, 1)[2]()
    found = rows.gatherer()(np.arange(1500))[0][:, 0].astype(int)
    assert (codes[found] == codes).all()
    assert_frequencies(found, np.ones(len(codes)))
    last = np.flatnonzero(codes == 2)
    assert_frequencies(found[:, last[0]] % 20, np.bincount(last % 20))
    times = stats.binom.pmf(np.arange(len(last) + 1), len(last), 1 / len(last))
    assert_frequencies((found == last[0]).sum(axis=1), times)


@pytest.mark.parametrize("sizes", [(40, 50), (33, 31), (8, 1200), (500, 130)])
def test_a_mask_gives_a_random_permutation(sizes):
    n, rows = sum(sizes), sums_of(split(*sizes), whole_numbers, 1)[2]()
    found = np.concatenate(rows.gatherer()(np.arange(8000)), axis=2)[:, 0].astype(int)
    assert (np.sort(found) == np.arange(n)).all()
    for position in (0, sizes[0] - 1, sizes[0], n - 1):
        assert_frequencies(found[:, position] // 2, np.bincount(np.arange(n) // 2))
    early = (found[:, : sizes[0]] < n // 3).sum(axis=1)
    assert_frequencies(early, stats.hypergeom.pmf(np.arange(n), n, n // 3, sizes[0]))


def without_cluster():
    samples = Samples(numbered(30, 12)[0], (), False, (None, None))
    return leave_out_design(samples, 1, np.arange(12) % 5, 5)


@pytest.mark.parametrize("ones", [1, 2])
@pytest.mark.parametrize("width", [0, 1, 3])
@pytest.mark.parametrize(
    "make", [DESIGNS["packs"], DESIGNS["clusters"], DESIGNS["many clusters"], without_cluster]
)
def test_leading_ones_count_the_rows(make, width, ones):
    design = make()
    tables = [whole_numbers(source.shape[1], width) for source in design.sources]
    job, rows = sums_and_rows(design, tables, ones)
    expected = [
        [
            [len(own)] * ones + [*table[own].sum(axis=0)]
            for table, own in zip(tables, row, strict=True)
        ]
        for row in rows_of(rows(), 5)
    ]
    assert_array_equal(job.compute(0, 5, 1)[:, :, : ones + width], expected)


def test_prefix_sums_keep_their_digits_over_many_blocks():
    x = np.random.default_rng(0).exponential(size=200_000) ** 3
    options = {"scheme": fr.schemes.StationaryBlock(3), "rng": 0}
    found = fr.bootstrap(x, "mean", n_resamples=3, **options).bootstrap_distribution
    assert_allclose(found, [own.mean() for own in fr.resamples(x, 3, **options)], rtol=1e-12)


@pytest.mark.parametrize("name", ["smallest tiled", "long strata", "many clusters", "split"])
def test_a_side_exit_keeps_the_shortcut_and_sees_its_rows(name):
    design, seen = DESIGNS[name](), []

    def by_rows(batch):
        seen.append(len(batch[0]))
        return batch[0].sum(axis=-1)

    plan = Plan((Column((0,)),), (total(0),), lambda sums: sums)
    exiting = plan._replace(side_exit=SideExit(lambda sums: (0 * sums, sums > 0), by_rows))
    found, quick = (plan_job(own, 1, design).compute(3, 9, 1) for own in (exiting, plan))
    assert sum(seen) == 6
    assert_array_equal(found, quick)
    assert (quick != plan_job(plan, 1, design.without_other_rows()).compute(3, 9, 1)).any()

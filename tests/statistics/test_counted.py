"""Each term of counts against its definition, under every kind of resampler."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastresample as fr
from fastresample._draws.leave_out import leave_out_design
from fastresample._draws.ordinary import ordinary_design
from fastresample._input.samples import Samples
from fastresample._input.seeds import read_key
from fastresample._statistics.builtin import Builtin
from fastresample._statistics.fused import plan_job
from fastresample._statistics.plan import Column, Plan, SideExit
from fastresample._statistics.terms.cells import Cells, CrossTable, Margins
from fastresample._statistics.terms.classes import Gaps, RankSums, SignedRanks
from fastresample._statistics.terms.curves import PrecisionArea, RocArea
from fastresample._statistics.terms.kendall import Concordance
from fastresample._statistics.terms.moments import mean
from fastresample._statistics.terms.quantiles import NanQuantiles, Quantiles, TrimmedMean
from fastresample._statistics.terms.ranks import Spearman

from ..slow import assert_frequencies, assert_same_distribution

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

TRUTH, SCORE, OTHER, FIRST, SECOND, GAPPY, WEIGHT, MASK = range(8)


def columns(n, slices=1, seed=0, levels=5):
    rng, shape = np.random.default_rng(seed), (slices, n)
    scores = rng.integers(-2, levels - 2, (2, *shape))
    gappy = np.where(rng.random(shape) < 0.3, np.nan, rng.integers(0, levels, shape))
    weight, mask = rng.integers(0, 4, shape) / 3, rng.random(shape) < 0.7
    own = (rng.random(shape) < 0.4, *scores, *rng.integers(0, 3, (2, *shape)), gappy, weight, mask)
    return tuple(np.array(own, float))


def signs(x):
    return np.sign(x[:, None] - x)


def roc(w, y, s):
    return [(w * y) @ (signs(s) + 1) @ (w * (1 - y)) / 2, w @ y, w @ (1 - y)]


def precision(w, y, s):
    after, before = (
        np.where(above @ w > 0, above @ (w * y) / (above @ w), 1) @ (w * y)
        for above in (signs(s) <= 0, signs(s) < 0)
    )
    return [after, (after + before) / 2, w @ y, w @ (1 - y)]


def concordance(w, x, y):
    return [w @ pairs @ w / 2 for pairs in (signs(x) * signs(y), signs(x) ** 2, signs(y) ** 2)]


def spearman(w, x, y):
    a, b = signs(x) @ w, signs(y) @ w
    return [w @ (a * b) / np.sqrt(w @ a**2 * (w @ b**2))]


def table(w, a, b, k=3):
    return np.array([[w @ ((a == i) & (b == j)) for j in range(k)] for i in range(k)])


def margins(counts):
    return [*counts.diagonal(), *counts.sum(1), *counts.sum(0)]


def rank_sums(x, *classes):
    w = sum(classes)
    ranks, ties = (signs(x) @ w + w.sum() + 1) / 2, (signs(x) == 0) @ w
    return [*(own @ ranks for own in classes), *map(np.sum, classes), w @ ties, w @ ties**2]


def gaps(x, first, second):
    gap = (signs(x) >= 0) @ (first / first.sum() - second / second.sum())
    return (
        [np.abs(gap).max(), gap.max(), -gap.min()] if first.any() & second.any() else [np.nan] * 3
    )


def quantiles(w, x, q=(0, 0.3, 0.5, 1)):
    w, x = w[x == x], x[x == x]
    if not w.any():
        return np.full(len(q), np.nan)
    if (w == np.rint(w)).all():
        return np.quantile(np.repeat(x, w.astype(int)), q)
    return np.quantile(x, q, weights=w, method="inverted_cdf")


def trimmed(w, x):
    n, order = round(w.sum()), np.argsort(x)
    edges = np.clip(np.append(0, np.cumsum(w[order])), int(0.2 * n), n - int(0.2 * n))
    return [np.diff(edges) @ x[order] / np.diff(edges).sum()]


def weighted(make, own, slow):
    """Return the cases of a term as it is, with weights and with a mask."""
    return [(make(own), slow)] + [
        (make((*own, last)), lambda w, *x: slow(w * x[-1], *x[:-1])) for last in (WEIGHT, MASK)
    ]


CASES = [
    *weighted(RocArea, (TRUTH, SCORE), roc),
    *weighted(PrecisionArea, (TRUTH, SCORE), precision),
    *weighted(Concordance, (SCORE, OTHER), concordance),
    *weighted(Spearman, (SCORE, OTHER), spearman)[::2],
    *weighted(lambda c: Cells(c, 4), (GAPPY,), lambda w, x: [w @ (x == i) for i in range(4)]),
    *weighted(lambda c: Cells(c, 40), (GAPPY,), lambda w, x: [w @ (x == i) for i in range(40)]),
    *weighted(lambda c: CrossTable(c, 3), (FIRST, SECOND), lambda *x: table(*x).ravel()),
    *weighted(lambda c: Margins(c, 3), (FIRST, SECOND), lambda *x: margins(table(*x))),
    *weighted(lambda c: Margins(c, 12), (FIRST, SECOND), lambda *x: margins(table(*x, 12))),
    *weighted(
        lambda c: SignedRanks(c, 2),
        (SCORE,),
        lambda w, x: rank_sums(abs(x), w * (x > 0), w * (x < 0)),
    )[::2],
    (
        SignedRanks((SCORE,), 3),
        lambda w, x: rank_sums(abs(x), w * (x > 0), w * (x < 0), w * (x == 0)),
    ),
    (RankSums((SCORE,), 1), lambda w, x: rank_sums(x, w)),
    (
        RankSums((SCORE, OTHER, MASK, TRUTH), 2),
        lambda w, x, y, a, b: rank_sums(np.r_[x, y], np.r_[w * a, 0 * w], np.r_[0 * w, w * b]),
    ),
    (Gaps((SCORE, SCORE, MASK, TRUTH), 2), lambda w, x, _, a, b: gaps(x, w * a, w * b)),
    (NanQuantiles((GAPPY,), (0, 0.3, 0.5, 1)), quantiles),
    (Quantiles((SCORE,), (0, 0.3, 0.5, 1)), quantiles),
    (TrimmedMean((SCORE,), 0.2), trimmed),
]
every_term = pytest.mark.parametrize("case", CASES, ids=lambda case: repr(case[0]).replace(" ", ""))
COLUMNS = tuple(Column((i,)) for i in range(8))


def plan_of(*terms):
    return Plan(COLUMNS, terms, lambda *values: np.concatenate(values))


def counts_of(resampler, count, n):
    if hasattr(resampler, "weights"):
        return resampler.weights(0, count)[0]
    rows = np.zeros((count, resampler.draw.rows), np.int64)
    ends = resampler.draw.store(0, count, 1, rows)
    return [
        1.0 * np.bincount(own[: end[0]], minlength=n) for own, end in zip(rows, ends, strict=True)
    ]


def check(cases, data, resampler, count):
    slices, n = data[0].shape
    expected = np.array(
        [
            [
                np.concatenate(
                    [slow(w, *(data[c][j] for c in term.columns)) for term, slow in cases]
                )
                for j in range(slices)
            ]
            for w in counts_of(resampler, count, n)
        ]
    ).swapaxes(1, 2)
    job = plan_job(plan_of(*(term for term, _ in cases)), expected[0].size, resampler)
    found = np.concatenate([job.compute(0, 1, 1), job.compute(1, count, 1)])
    assert_allclose(found.reshape(expected.shape), expected, rtol=1e-10, atol=1e-10)


def samples_of(data):
    return Samples(data, data[0].shape[:1], True, data)


def schemes(n):
    labels = np.arange(n) ** 2 % 7
    own = fr.schemes
    return own.Stratified(labels), own.Clustered(labels), own.MovingBlock(3), own.Bayesian()


@every_term
def test_the_data_themselves(case):
    (term, slow), data = case, columns(13, slices=6)
    found = term.direct(*(data[c].reshape(2, 3, -1) for c in term.columns))
    expected = [slow(np.ones(13), *(data[c][j] for c in term.columns)) for j in range(6)]
    assert_allclose(found, np.transpose(expected).reshape(-1, 2, 3), atol=1e-12)


@every_term
@pytest.mark.parametrize(("n", "levels"), [(5, 3), (14, 5), (90, 1000)])
def test_every_scheme(case, n, levels):
    data = columns(n, slices=2, levels=levels)
    check([case], data, ordinary_design(data, (0,) * 8, (n,), 1).without_other_rows(), 8)
    for scheme in schemes(n):
        check([case], data, scheme._resampler(samples_of(data), read_key(0)), 4)


@every_term
@pytest.mark.parametrize(("n", "levels"), [(3, 3), (19, 5), (19, 1000)])
def test_jackknives(case, n, levels):
    data = columns(n, slices=3, levels=levels)
    check([case], data, leave_out_design(samples_of(data), 0), n)
    units = np.unique(np.arange(n) ** 2 % 7, return_inverse=True)[1]
    count = units.max() + 1
    check([case], data, leave_out_design(samples_of(data), 0, units, count), count)


@pytest.mark.parametrize("scheme", schemes(120), ids=lambda scheme: type(scheme).__name__)
def test_many_terms_see_one_resample(scheme):
    data = columns(120, slices=2)
    check(CASES, data, scheme._resampler(samples_of(data), read_key(0)), 3)


@pytest.mark.parametrize(
    "case", [case for case in CASES if not isinstance(case[0], RankSums | Gaps)]
)
def test_columns_that_are_drawn_apart(case):
    (term, slow), data = case, columns(11, slices=2)
    design = ordinary_design(data, tuple(range(8)), (11,) * 8, 1)
    batch = design.gatherer()(np.arange(9))
    expected = np.array(
        [
            [slow(np.ones(11), *(batch[c][b, j] for c in term.columns)) for j in range(2)]
            for b in range(9)
        ]
    ).swapaxes(1, 2)
    found = plan_job(plan_of(term), expected[0].size, design).compute(0, 9, 1)
    assert_allclose(found.reshape(expected.shape), expected, atol=1e-10)


@pytest.mark.parametrize("ranks", [7, 8, 9, 64, 65, 512, 513, 4097])
def test_kendalls_tree_at_each_depth(ranks):
    rng = np.random.default_rng(ranks)
    x, y = rng.integers(0, ranks, ranks + 9), rng.permutation(ranks + 9) % ranks
    assert_allclose(fr.jackknife((x, y), "kendall").estimate, stats.kendalltau(x, y)[0], atol=1e-13)


@pytest.mark.parametrize("term", [RocArea, PrecisionArea, Concordance])
def test_nan_spoils_only_the_resamples_that_draw_it(term):
    data = columns(6)
    data[SCORE][0, 2] = np.nan
    design = ordinary_design(data, (0,) * 8, (6,), 1)
    width = len(term((TRUTH, SCORE)).direct(*data[:2]))
    found = plan_job(plan_of(term((TRUTH, SCORE))), width, design).compute(0, 50, 1)
    assert_array_equal(np.isnan(found[:, 0]), np.array(counts_of(design, 50, 6))[:, 2] > 0)


@pytest.mark.parametrize("n", [511, 512, 1_100_000])
def test_few_kinds_of_row_have_multinomial_counts(n):
    data = (np.minimum(np.arange(n) % 10, 2.0)[None],) * 8
    design = ordinary_design(data, (0,) * 8, (n,), 1)
    job = plan_job(plan_of(Cells((0,), 3)), 3, design)
    found = job.compute(0, 4000, 1)
    assert (found.sum(axis=1) == n).all()
    for code in range(3):
        law = stats.binom(n, np.mean(data[0] == code))
        edges = np.unique(law.ppf(np.linspace(0.02, 0.98, 25)))
        assert_frequencies(np.searchsorted(edges, found[:, code]), np.diff([0, *law.cdf(edges), 1]))


def test_few_kinds_of_row_keep_the_joint_law():
    data = columns(4000, levels=3)
    terms = RocArea((TRUTH, SCORE)), Concordance((SCORE, FIRST)), Quantiles((SCORE,), (1 / 3,))
    plan = Plan(
        COLUMNS,
        (*terms, mean(TRUTH)),
        lambda a, b, c, d: np.array([a[0] / d, b[0], c[0], a[1] / d]),
    )
    design = ordinary_design(data, (0,) * 8, (4000,), 1)
    quick, plain = (plan_job(plan, 4, own) for own in (design, design.without_other_rows()))
    assert quick.cost < plain.cost / 3
    for first, second in zip(quick.compute(0, 2000, 1).T, plain.compute(0, 2000, 1).T, strict=True):
        assert_same_distribution(first, second)


def test_a_side_exit_from_counts_of_kinds_gets_an_ordinary_resample_with_those_counts():
    codes, rows = (np.arange(600.0) % 3 == 0)[None] * 1.0, np.arange(600.0)[None]
    seen = []

    def evaluate(batch):
        seen.append(batch[1].ravel())
        return batch[0].sum(axis=2)

    plan = Plan(COLUMNS[:1], (Cells((0,), 2),), lambda counts: counts[1])
    exits = plan._replace(side_exit=SideExit(lambda c: (c[1] * np.nan, c[1] > 0), evaluate))
    design = ordinary_design((codes, rows), (0, 0), (600,), 1)
    found, expected = (plan_job(own, 1, design).compute(0, 200, 1) for own in (exits, plan))
    assert_array_equal(found, expected)
    assert_frequencies(list(itertools.chain(*seen)), np.ones(600))


@pytest.mark.parametrize("n", [32_767, 32_768, 40_961])
def test_many_rows_are_drawn_by_tiles_as_an_ordinary_resample(n):
    data, seen = columns(n, levels=10**6), []
    data = (*data[:7], np.arange(n)[None] * 1.0)

    def evaluate(batch):
        seen.extend(batch[7][:, 0])
        return plan.evaluate(batch)

    plan = plan_of(RocArea((TRUTH, SCORE)), Concordance((OTHER, SCORE)))
    doubt = SideExit(lambda *v: (np.concatenate(v) * np.nan, v[0][0] > 0), evaluate)
    design = ordinary_design(data, (0,) * 8, (n,), 1)
    job = plan_job(plan, 6, design)
    exits = plan_job(plan._replace(side_exit=doubt), 6, design).compute(0, 12, 1)
    assert_array_equal(job.compute(0, 12, 1), exits)
    assert_frequencies(np.ravel(seen), np.ones(n))
    assert abs(stats.pearsonr(data[SCORE][0, seen[0].astype(int)], range(n))[0]) < 4.5 / n**0.5
    plain = plan_job(plan_of(plan.terms[0]), 3, design.without_other_rows())
    quick = plan_job(plan_of(plan.terms[0]), 3, design)
    assert_same_distribution(quick.compute(0, 1000, 1)[:, 0], plain.compute(0, 1000, 1)[:, 0])


@pytest.mark.parametrize("name", ["f1", "roc_auc", "kendall", "ks", "rank_sum"])
def test_the_jackknife_of_few_kinds_of_row(name):
    y, p = np.random.default_rng(0).integers(0, 2, (2, 600))
    statistic, paired = Builtin(name), name not in ("ks", "rank_sum")
    found = fr.jackknife((y, p), name).replicates
    for i in range(0, 600, 67):
        if paired:
            assert_allclose(found[i], statistic(np.delete(y, i), np.delete(p, i)))
        else:
            expected = statistic(np.delete(y, i), p), statistic(y, np.delete(p, i))
            assert_allclose(found[[i, 600 + i]], expected)

"""Exact p-values against enumeration in fractions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import fastresample as fr
from fastresample._hypothesis import arranged

RULES = st.sampled_from(["less", "greater", "doubled", "absolute"])
OFFSETS = st.sampled_from([0, 0, -3, 1000, 10**9])
UNITS = st.sampled_from([Fraction(1), Fraction(1, 10), Fraction(1, 100), Fraction(10**20, 3)])
digits = st.lists(st.integers(0, 9), min_size=2, max_size=5)


def options(rule):
    side = {"two_sided": rule} if rule in ("doubled", "absolute") else {"alternative": rule}
    return side | {"n_resamples": np.inf}


def pvalue(observed, null, rule):
    less, greater = sum(v <= observed for v in null), sum(v >= observed for v in null)
    absolute = sum(abs(v) >= abs(observed) for v in null)
    hits = {
        "less": less,
        "greater": greater,
        "absolute": absolute,
        "doubled": 2 * min(less, greater),
    }
    return pytest.approx(min(1, hits[rule] / len(null)), rel=1e-12)


def mean(x):
    return sum(x) / len(x)


def mean_difference(x, y):
    return mean(x) - mean(y)


def median_difference(x, y):
    return mean_difference(*(sorted(s)[(len(s) - 1) // 2 : len(s) // 2 + 1] for s in (x, y)))


def signed_squared_welch(x, y):
    variance = sum(sum((v - mean(s)) ** 2 for v in s) / (len(s) * (len(s) - 1)) for s in (x, y))
    gap = mean_difference(x, y)
    return gap * abs(gap) / variance if variance else math.copysign(math.inf, gap)


def splits(x, y, allowed=lambda chosen: True):
    pooled = x + y
    for chosen in filter(allowed, itertools.combinations(range(len(pooled)), len(x))):
        yield [pooled[i] for i in chosen], [v for i, v in enumerate(pooled) if i not in chosen]


def floats(*samples):
    return tuple(np.array(list(map(float, sample))) for sample in samples)


@pytest.mark.parametrize(
    ("statistic", "exact"),
    [
        ("mean_difference", mean_difference),
        ("t", mean_difference),
        ("welch_t", signed_squared_welch),
        ("median_difference", median_difference),
        (lambda x, y: x.mean() - y.mean(), mean_difference),
        (fr.untraced(mean_difference), mean_difference),
        (fr.untraced(lambda x, y: np.median(x) - np.median(y)), median_difference),
    ],
)
@settings(max_examples=150)
@given(digits, digits, OFFSETS, UNITS, RULES)
def test_two_samples(statistic, exact, x, y, offset, unit, rule):
    x, y = ([(v + offset) * unit for v in sample] for sample in (x, [*y, 10]))
    expected = pvalue(exact(x, y), [exact(*split) for split in splits(x, y)], rule)
    assert fr.permutation_test(floats(x, y), statistic, **options(rule)).pvalue == expected


@pytest.mark.parametrize("statistic", ["mean", fr.untraced(sum)])
@settings(max_examples=150)
@given(digits, st.integers(0, 9), OFFSETS, UNITS, RULES, st.booleans())
def test_signs(statistic, x, mu, offset, unit, rule, pairs):
    x, y = [(v + offset) * unit for v in x], [(v + offset) * unit for v in x[::-1]]
    mu = (mu + offset * (not pairs)) * unit
    gaps = [a - b * pairs - mu for a, b in zip(x, y, strict=True)]
    null = [sum(signed) for signed in itertools.product(*([d, -d] for d in gaps))]
    result = fr.sign_flip_test(
        *floats(x, y)[: 1 + pairs], mu=float(mu), statistic=statistic, **options(rule)
    )
    assert result.pvalue == pvalue(sum(gaps), null, rule)


@given(digits, OFFSETS, UNITS, RULES, st.randoms())
def test_correlation(x, offset, unit, rule, random):
    x = [(v + offset) * unit for v in [*x, 10]]
    y = random.sample(x, len(x))

    def covariance(y):
        return sum((a - mean(x)) * b for a, b in zip(x, y, strict=True))

    expected = pvalue(covariance(y), list(map(covariance, itertools.permutations(y))), rule)
    assert fr.permutation_test(floats(x, y), "pearson", **options(rule)).pvalue == expected


@pytest.fixture(params=["stored", "convolved", "tallied"])
def route(request, monkeypatch):
    """Send small problems down the paths that large ones take."""
    if request.param != "stored":
        monkeypatch.setattr(arranged, "MOST_STORED", 0)
    return request.param


@given(digits, digits, OFFSETS, RULES, st.sampled_from(["mean_difference", "t"]), st.data())
def test_strata_on_every_route(route, x, y, offset, rule, statistic, more):
    unit = Fraction(1, 7 if route == "tallied" else 10)
    x, y = ([(v + offset) * unit for v in sample] for sample in (x, [*y, 10]))
    strata = more.draw(st.lists(st.integers(0, 1), min_size=len(x + y), max_size=len(x + y)))
    allowed = splits(x, y, lambda chosen: sum(strata[i] for i in chosen) == sum(strata[: len(x)]))
    null = [mean_difference(*split) for split in allowed]
    result = fr.permutation_test(floats(x, y), statistic, strata=strata, **options(rule))
    assert (result.pvalue, result.n_resamples) == (
        pvalue(mean_difference(x, y), null, rule),
        len(null),
    )
    assert route != "convolved" or result.null_probabilities is not None


@pytest.mark.parametrize("statistic", ["mean_difference", "t", "rank_sum", "sum"])
def test_convolution_gives_the_enumerated_distribution(statistic, monkeypatch):
    x, y = np.random.default_rng(0).integers(-30, 30, (2, 8)) / 4

    def run():
        if statistic == "sum":
            return fr.sign_flip_test(x, y, statistic="sum", clusters=[0, 0, 1, 2, 3, 3, 4, 5])
        return fr.permutation_test((x, y[:5]), statistic)

    stored = run()
    monkeypatch.setattr(arranged, "MOST_STORED", 0)
    convolved = run()
    values, counts = np.unique(stored.null_distribution.round(9), return_counts=True)
    assert_allclose(convolved.null_distribution, values, atol=1e-8)
    assert_allclose(convolved.null_probabilities, counts / counts.sum())
    assert_allclose(convolved.critical_value(0.1), stored.critical_value(0.1))


def test_large_exact_tests():
    x, y = np.random.default_rng(0).permutation(100).reshape(2, 50)
    result = fr.permutation_test((x, y), "rank_sum", n_resamples=np.inf)
    assert result.n_resamples == math.comb(100, 50)
    assert result.pvalue == pytest.approx(
        stats.mannwhitneyu(x, y, method="exact").pvalue, rel=1e-10
    )
    signed = np.arange(1, 201) * np.where(np.arange(200) % 3, 1, -1)
    expected = stats.wilcoxon(signed, method="exact").pvalue
    assert fr.sign_flip_test(signed, n_resamples=np.inf).pvalue == pytest.approx(expected, rel=1e-8)


def test_enumeration_beyond_what_is_stored():
    x, y = np.arange(13), np.arange(3, 15)
    tallied = fr.permutation_test((x * np.pi, y * np.pi), "t", n_resamples=np.inf)
    convolved = fr.permutation_test((x, y), "t", n_resamples=np.inf)
    assert len(tallied.null_distribution) < tallied.n_resamples == math.comb(25, 12)
    assert tallied.pvalue == pytest.approx(convolved.pvalue, rel=1e-12)


@pytest.mark.parametrize(
    ("n", "count"), [(50, r"1.01e\+29"), (20, "137,846,528,820"), (10**5, "more than")]
)
def test_impossible_exact_tests_are_refused(n, count):
    with pytest.raises(ValueError, match=f"{count}.*`n_resamples`"):
        fr.permutation_test(np.random.default_rng(0).random((2, n)), "t", n_resamples=np.inf)


@pytest.mark.parametrize(
    ("kind", "sizes"),
    [
        ("independent", (2, 3, 2)),
        ("samples", (5,)),
        ("samples", (4, 4)),
        ("samples", (3, 3, 3)),
        ("pairings", (4,)),
        ("pairings", (3, 3)),
    ],
)
def test_scipy_enumerates_the_same_arrangements(kind, sizes):
    data = [np.random.default_rng(i).normal(size=n) for i, n in enumerate(sizes)]

    def statistic(*samples):
        weights = 1.0 if kind == "independent" else np.arange(1, sizes[0] + 1)
        return np.prod([np.sum(weights * np.exp(x)) + i for i, x in enumerate(samples)])

    ours, theirs = (m.permutation_test(data, statistic, permutation_type=kind) for m in (fr, stats))
    assert_allclose(np.sort(ours.null_distribution), np.sort(theirs.null_distribution))
    assert ours.pvalue == pytest.approx(theirs.pvalue)


def test_rare_values_among_equal_ones():
    x, y = np.full(2, 0.1), np.append(np.full(299, 0.1), 0.7)
    result = fr.permutation_test(
        (x, y), fr.untraced(lambda x, y: x.mean() - y.mean()), **options("greater")
    )
    assert result.pvalue == 1


def test_an_outlier_merges_no_distinct_values():
    x, y = [Fraction(v, 10) for v in (1, 5, 10**12)], [Fraction(v, 10) for v in (2, 3, 7)]
    expected = pvalue(mean_difference(x, y), [mean_difference(*s) for s in splits(x, y)], "greater")
    assert (
        fr.permutation_test(floats(x, y), "mean_difference", **options("greater")).pvalue
        == expected
    )


def rank_sum(x, y):
    return sum(2 * (a > b) + (a == b) for a in x for b in y)


@pytest.mark.parametrize(("statistic", "exact"), [("rank_sum", rank_sum), ("t", mean_difference)])
@settings(max_examples=150)
@given(digits, digits, st.integers(1, 9), OFFSETS, UNITS, st.sampled_from(["less", "greater"]))
def test_a_shift_breaks_no_ties(statistic, exact, x, y, shift, offset, unit, rule):
    x, y = ([(v + offset) * unit for v in sample] for sample in (x, [*y, 10]))
    expected = pvalue(exact(x, y), [exact(*split) for split in splits(x, y)], rule)
    moved = floats([v + shift * unit for v in x], y)
    result = fr.permutation_test(moved, statistic, shift=float(shift * unit), **options(rule))
    assert result.pvalue == expected


@given(digits, st.integers(0, 3), OFFSETS, UNITS)
def test_differences_keep_their_zeros_and_ties(x, mu, offset, unit):
    def signed_ranks(gaps):
        return (np.sign(gaps) * stats.rankdata(np.abs(gaps))).sum()

    def test(unit):
        pairs = floats(*([(v + offset) * unit for v in own] for own in (x, sorted(x))))
        return fr.sign_flip_test(*pairs, mu=float(mu * unit), statistic=signed_ranks)

    assert (test(unit).statistic, test(unit).pvalue) == (test(1).statistic, test(1).pvalue)


@pytest.mark.parametrize("statistic", ["t", lambda x, y: x.mean() - y.mean()])
def test_an_offset_makes_no_ties_in_continuous_data(statistic):
    data = np.random.default_rng(0).normal([[0], [0.025]], size=(2, 20_000)) + 1e11
    far, near = (fr.permutation_test(d, statistic, rng=1).pvalue for d in (data, data - 1e11))
    assert far == pytest.approx(near, abs=0.003)


@given(st.lists(st.integers(0, 2), min_size=7, max_size=7))
def test_every_table(columns):
    rows, columns = [0, 0, 0, 1, 1, 2, 2], [0, 1, *columns[2:]]

    def table(labels):
        return np.bincount(3 * np.array(rows) + labels, minlength=9).reshape(3, 3)

    def chi_squared(labels):
        counts = table(labels).tolist()
        return sum(
            Fraction(counts[i][j] ** 2, rows.count(i) * columns.count(j))
            for i in range(3)
            for j in set(columns)
        )

    null = list(map(chi_squared, set(itertools.permutations(columns))))
    result = fr.contingency_test(table(columns), n_resamples=np.inf)
    assert result.exact
    assert result.pvalue == pvalue(chi_squared(columns), null, "greater")


def test_too_many_tables():
    with pytest.raises(ValueError, match="too many"):
        fr.contingency_test(np.full((5, 5), 100), n_resamples=np.inf)
    with pytest.raises(ValueError, match="margins='both'"):
        fr.contingency_test([[3, 1], [1, 3]], margins="rows", n_resamples=np.inf)

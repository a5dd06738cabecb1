"""Each column that omits rows has the draws that it would have alone, in step with the others."""

import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import fastresample as fr
from fastresample._draws.permutations import Arrangements, arrangement_design, swap_design
from fastresample._input.samples import read_samples
from fastresample._input.seeds import read_key
from fastresample._problem.omitted import aligned_arrangements, aligned_resamplers, all_rows
from fastresample._schemes.scheme import ORDINARY

B = 6000


def numbered(sizes, gaps, paired=False):
    """Return parts whose values are their row numbers. Column j lacks the rows ``gaps[j]``."""
    wide = np.arange(float(sum(sizes)))[:, None].repeat(len(gaps), axis=1)
    for j, rows in enumerate(gaps):
        wide[rows, j] = np.nan
    samples = np.split(wide, np.cumsum(sizes)[:-1])
    return read_samples(samples, paired=paired, nan_policy="omit", fewest=1)[0]


def outcomes(design, ordered=True):
    gather = design.gatherer()
    if design.sizes is None:
        batches = [[x[0, 0] for x in gather(np.array([b]))] for b in range(B)]
    else:
        batches = zip(*[x[:, 0] for x in gather(np.arange(B))], strict=True)
    return [tuple(tuple(x if ordered else np.sort(x)) for x in own) for own in batches]


def assert_same_law(found, expected):
    counts = Counter(found), Counter(expected)
    assert counts[0].keys() == counts[1].keys()
    table = [[own[outcome] for outcome in counts[0]] for own in counts]
    assert stats.chi2_contingency(table).pvalue > 1e-4


@pytest.mark.parametrize(
    ("sizes", "scheme"),
    [
        ((5,), ORDINARY),
        ((3, 3), ORDINARY),
        ((6,), fr.schemes.Stratified(list("ababab"))),
        ((5,), fr.schemes.Weighted([3, 2, 2, 3, 2])),
        ((6,), fr.schemes.Clustered(list("aabbcc"))),
    ],
)
def test_a_scheme_keeps_its_law(sizes, scheme):
    parts = numbered(sizes, [[0, 3], [1, 4]])
    for part, design in zip(parts, aligned_resamplers(parts, scheme, read_key(0)), strict=True):
        assert_same_law(outcomes(design), outcomes(scheme._resampler(part, read_key(1))))


def arranged(samples, kind, key, strata=None):
    arrays, sizes = samples.arrays, samples.sizes
    if kind == "samples":
        return swap_design((np.concatenate([arrays[0], -1 - arrays[0]], axis=1),), key)
    if kind == "pairings":
        rows = np.arange(sizes[0])
        return arrangement_design(arrays, Arrangements(sizes, rows, rows), key)
    own = None if strata is None else strata[np.concatenate(samples.kept)]
    arrangements = Arrangements(sizes, np.arange(sum(sizes)), strata=own)
    return arrangement_design((np.concatenate(arrays, axis=1),) * len(sizes), arrangements, key)


def following_arrangements(parts, kind, strata=None):
    whole = all_rows(parts)
    leader, *alone = (arranged(own, kind, 7, strata) for own in (whole, *parts))
    return aligned_arrangements(parts, whole, leader, alone, kind, False, strata)


@pytest.mark.parametrize(
    ("sizes", "kind", "strata"),
    [
        ((4, 4), "independent", None),
        ((3, 2, 3), "independent", None),
        ((4, 4), "independent", np.arange(8) % 2),
        ((6,), "samples", None),
        ((6,), "pairings", None),
    ],
)
def test_an_arrangement_keeps_its_law(sizes, kind, strata):
    parts, ordered = numbered(sizes, [[0, 3], [1, 5]]), kind != "independent"
    for part, design in zip(parts, following_arrangements(parts, kind, strata), strict=True):
        expected = outcomes(arranged(part, kind, 8, strata), ordered)
        assert_same_law(outcomes(design, ordered), expected)


@pytest.mark.parametrize("kind", ["bootstrap", "independent", "samples"])
def test_columns_vary_together_as_far_as_they_share_rows(kind):
    x = np.random.default_rng(0).normal(size=(600, 1)).repeat(2, axis=1)
    x[0::5, 0] = x[1::5, 1] = np.nan
    given = np.split(x, 2) if kind == "independent" else [x]
    parts = read_samples(given, paired=False, nan_policy="omit")[0]
    if kind == "bootstrap":
        designs = aligned_resamplers(parts, ORDINARY, read_key(0))
    else:
        designs = following_arrangements(parts, kind)
    designs = pickle.loads(pickle.dumps(designs))
    means = [design.gatherer()(np.arange(2000))[0].mean(axis=(1, 2)) for design in designs]
    centred = np.nan_to_num(x + 0.5 if kind == "samples" else x - np.nanmean(x, axis=0))
    products = centred.T @ centred
    expected = products[0, 1] / np.sqrt(products[0, 0] * products[1, 1])
    assert np.corrcoef(means)[0, 1] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("test", [fr.permutation_test, fr.bootstrap_test])
def test_max_t_of_columns_that_are_nearly_the_same(test):
    x = np.random.default_rng(0).normal(size=(200, 1)).repeat(6, axis=1)
    x[:100] += 0.3
    x[np.arange(6) * 33, np.arange(6)] = np.nan
    options = {"nan_policy": "omit", "alternative": "greater", "n_resamples": 3999, "rng": 0}
    result = test(np.split(x, 2), "t", **options)
    assert (result.adjusted_pvalue() < 1.5 * result.pvalue.max()).all()

import numba
import numpy as np
import pytest
from scipy import stats

import fastresample as fr
from fastresample._kernels.random import indices, philox, sfc, variates

from ..slow import FALSE_ALARM, assert_frequencies

MASK = 0xFFFFFFFF


def slow_philox(counter, key):
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        left, right = 0xD2511F53 * a, 0xCD9E8D57 * c
        a, b, c, d = right >> 32 ^ b ^ k0, right & MASK, left >> 32 ^ d ^ k1, left & MASK
        k0, k1 = k0 + 0x9E3779B9 & MASK, k1 + 0xBB67AE85 & MASK
    return [a, b, c, d]


@numba.njit
def compiled_philox(key, position, stream, b, attempt):
    return philox.philox(key, position, stream, b, attempt)


@numba.njit
def words(key, b, stream, count, part=0):
    out = np.empty(count + indices.SLACK, np.uint32)
    indices.store_words((key, b, stream, part, count), out)
    return out[:count]


@numba.njit
def filled(span, count):
    out = np.empty(count + indices.SLACK, np.uint32)
    indices.fill_indices(5, 0, 0, span, count, out)
    return out[:count]


@numba.njit
def bounded(spans):
    out = np.empty(len(spans) + indices.SLACK, np.uint32)
    indices.fill_bounded(5, 0, 0, spans, out)
    return out[: len(spans)]


@numba.njit
def binomials(n, p, count):
    return np.array([variates.binomial(3, b, 0, 0, n, p) for b in range(count)])


@numba.njit
def order_statistics(k, n, count):
    return np.array([variates.uniform_order_statistic(3, b, 0, 0, k, n) for b in range(count)])


# The known answers published with Random123.
@pytest.mark.parametrize(
    ("counter", "key", "answer"),
    [
        ([0] * 4, [0, 0], [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ([MASK] * 4, [MASK] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            [0xA4093822, 0x299F31D0],
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
def test_known_answers(counter, key, answer):
    signed = int(np.array(key, np.uint32).view(np.int64)[0])
    assert np.array(compiled_philox(signed, *counter), np.uint64).view(np.uint32).tolist() == answer
    assert slow_philox(counter, key) == answer


@pytest.mark.parametrize("part", [0, 3])
def test_each_lane_is_numpys_sfc64_with_a_state_from_philox(part):
    counters = ([8 * part + i, 2, 4, sfc.SEED_ATTEMPT] for i in range(8))
    seeds = np.array([slow_philox(counter, [7, 9]) for counter in counters], np.uint32)
    states = seeds.view(np.uint64).T.reshape(4, 4).T
    lanes = words(7 | 9 << 32, 4, 2, 800, part).view(np.uint64).reshape(100, 4).T
    for state, lane in zip(states, lanes, strict=True):
        generator = np.random.SFC64()
        generator.state = generator.state | {"state": {"state": state}}
        assert lane.tolist() == generator.random_raw(100).tolist()


@pytest.mark.parametrize("span", [1, 100, 4001, 4096, 4097, 3 << 27])
def test_indices_against_a_slow_twin(span):
    digits, expected = 2 if span <= indices.DOUBLE_SPAN else 1, []
    for vector in words(5, 0, 0, 8000).reshape(-1, 8)[:, [0, 2, 1, 3, 4, 6, 5, 7]]:
        whole, rest = np.divmod(vector.astype(np.int64) * span**digits, 2**32)
        if rest.min() >= 2**32 % span**digits:
            expected += [*whole // span, *whole % span] if digits == 2 else [*whole]
    assert filled(span, len(expected)).tolist() == expected
    assert filled(span, 37).tolist() == expected[:37]


@pytest.mark.parametrize("span", [2, 7, 1000, 4095, 4096, 4097, 30_011])
def test_indices_are_uniform(span):
    assert_frequencies(filled(span, 1_000_000), np.ones(span))


def test_neighbouring_indices_are_independent():
    pairs = filled(11, 400_000).reshape(-1, 2).astype(int)
    assert_frequencies(pairs @ [11, 1], np.ones(121))


@pytest.mark.parametrize("fill", [filled, lambda span, n: bounded(np.full(n, span))])
def test_rejection_removes_the_bias_of_a_large_span(fill):
    # Without it, 8 words would fall on 3 indices as 3, 3 and 2.
    assert_frequencies(fill(3 << 29, 100_000) % 3, np.ones(3))


@pytest.mark.parametrize(
    ("n", "p"), [(5, 0.3), (1000, 0.004), (40, 0.5), (900, 0.93), (10**6, 0.01)]
)
def test_binomial(n, p):
    assert_frequencies(binomials(n, p, 300_000), stats.binom.pmf(np.arange(n + 1), n, p))


@pytest.mark.parametrize(
    ("k", "n"), [(1, 1), (1, 9), (9, 9), (2, 3), (2, 50), (49, 50), (10**6, 10**7)]
)
def test_order_statistics_are_beta(k, n):
    assert (
        stats.kstest(order_statistics(k, n, 100_000), "beta", (k, n - k + 1)).pvalue > FALSE_ALARM
    )


def test_normals_out_to_the_tails():
    scheme = fr.schemes.Parametric(stats.norm())
    z = np.concatenate(list(fr.resamples(np.zeros(100_000), 40, scheme=scheme, rng=0)))
    edges = np.linspace(-4.4, 4.4, 441)
    assert_frequencies(
        np.searchsorted(edges, z), np.diff(stats.norm.cdf([-np.inf, *edges, np.inf]))
    )


def test_nearby_seeds_share_no_replicates():
    first, second = ({tuple(row) for row in fr.indices(30, 2000, rng=seed)} for seed in (1, 2))
    assert len(first | second) == 4000

"""Permutation and sign-flip tests."""

import functools
from typing import Any

import numpy as np

from .._draws.units import Units
from .._engine.run import Run, read_run
from .._input.labels import read_labels
from .._input.options import read_choice, read_real
from .._input.samples import Samples, list_samples
from .._input.seeds import read_key
from .._nulls import convolution
from .._nulls.result import Null, ResamplingTestResult
from .._nulls.sampled import conclude, read_resamples
from .._nulls.tails import read_rule
from .._problem.problem import Problem, read_calling, read_problem
from .._statistics.bound import Bound
from .._statistics.builtin import Builtin, as_builtin
from .._statistics.fused import bind_plan
from .._statistics.terms.ranks import mid_ranks
from .._support.typing import (
    Alternative,
    Array,
    Data,
    LabelsLike,
    NanPolicy,
    Seed,
    Statistic,
    TwoSided,
)
from . import exchange
from .arranged import arranged_null
from .shifting import differences, shift_first

_TYPES = ("independent", "samples", "pairings")


def _with_magnitude(own: exchange.Exchange, offset: Any) -> exchange.Exchange:
    """Allow for digits that were lost before an offset of this size was subtracted."""
    if not np.any(offset):
        return own
    return own._replace(magnitudes=[np.abs(x) + offset for x in own.magnitudes])


def _on_ranks(statistic: Bound, kind: str) -> Bound:
    """Rank once, where no arrangement changes a rank. That leaves a plain sum or correlation."""
    name, samples = getattr(statistic.builtin, "name", None), statistic.samples
    if name == "rank_sum" and kind != "pairings":
        ranks = mid_ranks(np.concatenate(samples.arrays, axis=1))
        arrays, builtin = np.split(ranks, [samples.arrays[0].shape[1]], axis=1), Builtin("sum")
        plan = builtin._plan(arrays[:1])
    elif name == "spearman" and kind == "pairings":
        arrays = list(map(mid_ranks, samples.arrays))
        plan = Builtin("pearson")._plan(arrays)
    else:
        return statistic
    ranked = samples._replace(arrays=tuple(map(np.ascontiguousarray, arrays)))
    return bind_plan(plan, ranked, statistic.builtin, statistic.observed)


def _read_type(permutation_type: Any, builtin: Builtin | None) -> str:
    correlation = builtin is not None and builtin._recipe.paired
    if permutation_type is None:
        return "pairings" if correlation else "independent"
    kind = read_choice("permutation_type", permutation_type, _TYPES)
    if kind == "pairings" and builtin is not None and not (correlation or builtin._recipe.serial):
        raise ValueError(
            f"`permutation_type` 'pairings' only reorders each sample, which cannot change "
            f"{builtin!r}. For paired differences use 'samples'."
        )
    return kind


def _exchange(
    kind: str, statistic: Bound, strata: Array | None, clusters: Array | None
) -> exchange.Exchange:
    samples = statistic.samples
    if kind == "independent":
        if len(samples.arrays) < 2:
            raise ValueError(
                "`data` needs two or more samples to exchange observations between. For one sample "
                "use `sign_flip_test`, or permutation_type='pairings' to reorder it."
            )
        return exchange.independent(samples._replace(paired=False), strata, clusters)
    if kind == "samples":
        if strata is not None:
            raise ValueError(
                "With permutation_type='samples' each row is a stratum. Drop `strata`."
            )
        return exchange.within_rows(samples, clusters)
    if clusters is not None:
        raise ValueError(
            "`clusters` cannot be paired anew as wholes. Use `strata` to reorder within them, or "
            "pass one summary for each cluster."
        )
    correlation = statistic.builtin is not None and statistic.builtin._recipe.paired
    return exchange.pairings(samples, strata, first_fixed=correlation)


def _convolve(
    problem: Problem, kind: str, own: exchange.Exchange, clusters: Array | None
) -> Null | None:
    (statistic,) = problem.parts
    name, samples = getattr(statistic.builtin, "name", None), statistic.samples
    arrays, observed = [x[0] for x in samples.arrays], statistic.observed.item()
    magnitude = float(np.abs(own.magnitudes[0]).max())
    if kind == "independent" and clusters is None and name in convolution.OF_A_SPLIT:
        return convolution.split_null(name, arrays[0], arrays[1], magnitude, own.strata, observed)
    if kind != "samples" or name not in (*convolution.OF_SIGNS, "mean_difference"):
        return None
    totals, n = functools.reduce(np.subtract, arrays), len(arrays[0])
    if clusters is not None:
        units = Units(exchange.row_labels("clusters", clusters, samples))
        totals, magnitude = units.totals(totals[:, None])[:, 0], magnitude * int(units.sizes.max())
    return convolution.sign_null(totals, magnitude, 1 if name == "sum" else n, observed)


def permutation_test(
    data: Data,
    statistic: Statistic,
    *,
    permutation_type: str | None = None,
    vectorized: bool | None = None,
    n_resamples: float = 9999,
    batch: int | None = None,
    alternative: Alternative | None = None,
    axis: int = 0,
    two_sided: TwoSided = "doubled",
    shift: float = 0.0,
    strata: LabelsLike | None = None,
    clusters: LabelsLike | None = None,
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    random_state: Seed = None,
    run: Run | None = None,
) -> ResamplingTestResult:
    """Test whether observations are exchangeable, by rearranging them.

    Parameters
    ----------
    data, statistic, vectorized, batch, axis, nan_policy, rng, random_state, run
        As for `bootstrap`.
    permutation_type : {"independent", "samples", "pairings"}, optional
        ``"independent"`` moves observations among the samples. ``"samples"`` moves each row's
        values among paired samples, or flips the signs of one sample. ``"pairings"`` reorders each
        sample. The default is ``"pairings"`` for a built-in correlation, else ``"independent"``.
    n_resamples : int or np.inf
        The number of random arrangements. If there are no more than this in all, the test is exact.
    alternative : {"two-sided", "less", "greater"}, optional
        The default is two-sided, but ``"greater"`` for ``"f"`` and ``"ks"``.
    two_sided : {"doubled", "absolute"}
        Twice the smaller tail, or the share of null values that are at least as large in size.
    shift : float
        The null hypothesis is about the first sample minus this.
    strata : sequence, optional
        A label for each observation, samples in order, or for each row of paired samples.
        Observations move only within their stratum.
    clusters : sequence, optional
        Labels of the same form. A cluster moves as a whole.

    Returns
    -------
    ResamplingTestResult

    Examples
    --------
    >>> import fastresample as fr
    >>> result = fr.permutation_test(([4, 5, 6], [1, 2, 3]), "t", alternative="greater")
    >>> float(result.pvalue), result.exact
    (0.05, True)
    """
    builtin, run = as_builtin(statistic), read_run(run)
    kind, shift = _read_type(permutation_type, builtin), read_real("shift", shift)
    rule, count = read_rule(alternative, two_sided, builtin), read_resamples(n_resamples)
    calling, key = read_calling(vectorized, batch, batch_first=True), read_key(rng, random_state)
    strata = None if strata is None else read_labels("strata", strata).codes
    clusters = None if clusters is None else read_labels("clusters", clusters).codes
    options: dict[str, Any] = {
        "paired": kind != "independent",
        "axis": axis,
        "nan_policy": nan_policy,
    }
    prepare = functools.partial(shift_first, "shift", shift, statistic)
    # Two samples that swap values within rows still move together.
    given = list_samples(data)
    calling = calling._replace(
        reordered=kind == "pairings" or (kind == "samples" and len(given) > 2)
    )
    data = data if given[0] is data else given
    problem = read_problem(data, statistic, calling, prepare=prepare, **options)
    ranked = problem._replace(parts=[_on_ranks(part, kind) for part in problem.parts])
    exchanges = [
        _with_magnitude(_exchange(kind, p, strata, clusters), abs(shift)) for p in ranked.parts
    ]
    identity = problem.identity(
        "permutation_test", permutation_type=kind, strata=strata, clusters=clusters
    )
    convolve = functools.partial(_convolve, problem, kind, exchanges[0], clusters)
    null = arranged_null(ranked, exchanges, count, key, run, identity, convolve)
    return conclude("Permutation test", problem, null, rule)


def sign_flip_test(
    x: Any,
    y: Any = None,
    *,
    mu: float = 0.0,
    statistic: Statistic = "mean",
    n_resamples: float = 9999,
    alternative: Alternative | None = None,
    two_sided: TwoSided = "doubled",
    clusters: LabelsLike | None = None,
    axis: int = 0,
    nan_policy: NanPolicy = "propagate",
    rng: Seed = None,
    run: Run | None = None,
) -> ResamplingTestResult:
    """Test whether a sample, or the differences of pairs, is symmetric about a value.

    Parameters
    ----------
    x, y : array_like
        A sample, or the two members of each pair.
    mu : float
        The centre under the null hypothesis.
    statistic : str or callable
        A statistic of one sample, which is ``x - mu`` or ``x - y - mu``.
    n_resamples, alternative, two_sided, clusters, axis, nan_policy, rng, run
        As for `permutation_test`.

    Returns
    -------
    ResamplingTestResult

    Examples
    --------
    >>> import fastresample as fr
    >>> float(1024 * fr.sign_flip_test(fr.datasets.one_sample(), mu=10).pvalue)
    404.0
    """
    builtin, run, mu = as_builtin(statistic), read_run(run), read_real("mu", mu)
    rule, count = read_rule(alternative, two_sided, builtin), read_resamples(n_resamples)
    clusters = None if clusters is None else read_labels("clusters", clusters).codes
    key, offsets = read_key(rng), []

    def subtract(samples: Samples) -> Samples:
        first, *second = samples.arrays
        offsets.append(abs(mu) + (np.concatenate([np.abs(second[0])] * 2, axis=1) if second else 0))
        values = differences(statistic, first, *second, *([mu] if mu else []))
        return samples.with_values([values], "A sign-flip test")

    data, calling = (x,) if y is None else (x, y), read_calling(None, None, batch_first=True)
    if any(np.ndim(sample) == 0 for sample in data if not hasattr(sample, "__len__")):
        raise ValueError("`x` and `y` must be samples. To test against a number, pass it as `mu`.")
    options: dict[str, Any] = {
        "axis": axis,
        "nan_policy": nan_policy,
        "fewest": 1,
        "prepare": subtract,
    }
    problem = read_problem(data, statistic, calling, paired=True, **options)
    exchanges = [
        _with_magnitude(exchange.within_rows(part.samples, clusters), offset)
        for part, offset in zip(problem.parts, offsets, strict=True)
    ]
    identity = problem.identity("sign_flip_test", clusters=clusters)
    convolve = functools.partial(_convolve, problem, "samples", exchanges[0], clusters)
    null = arranged_null(problem, exchanges, count, key, run, identity, convolve)
    return conclude("Sign-flip test", problem, null, rule)

"""Permutation and sign-flip tests."""

import functools
from typing import Literal

import numpy as np

from .._engine.run import Run, read_run
from .._input.labels import read_labels
from .._input.options import read_choice, read_real
from .._input.samples import Samples, list_samples
from .._input.seeds import read_key
from .._nulls.request import Request
from .._nulls.result import ResamplingTestResult
from .._nulls.sampled import read_resamples, read_stop
from .._nulls.tails import read_rule
from .._problem.problem import read_calling, read_problem
from .._statistics.bound import Bound
from .._statistics.builtin import Builtin, as_builtin
from .._statistics.fused import bind_plan
from .._statistics.plan import Column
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
from .arranged import Arranged, arranged_test
from .shifting import Subtraction
from .slips import check_two_samples_as_one

_TYPES = ("independent", "samples", "pairings")
_CORRELATIONS = ("pearson", "spearman", "kendall")
_PAIRING_CURE = "To test for association, pass permutation_type='pairings'."
_FLIPPING = "A sign-flip test"


def _on_ranks(statistic: Bound, kind: str) -> Bound:
    """Rank once, where no arrangement changes a rank. That leaves a plain sum or correlation."""
    name, samples = getattr(statistic.builtin, "name", None), statistic.samples
    if name == "rank_sum" and kind != "pairings":
        ranks = mid_ranks(np.concatenate(samples.arrays, axis=1))
        arrays, builtin = np.split(ranks, [samples.arrays[0].shape[1]], axis=1), Builtin("sum")
        plan = builtin._plan(arrays[:1])
    elif name == "spearman" and kind == "pairings":
        arrays = list(map(mid_ranks, samples.arrays))
        # Ranks need no shifting, so the plan serves any slices.
        plan = Builtin("pearson")._plan(arrays)._replace(columns=(Column((0,)), Column((1,))))
    else:
        return statistic
    ranked = samples._replace(arrays=tuple(map(np.ascontiguousarray, arrays)))
    return bind_plan(plan, ranked, statistic.builtin, statistic.observed)


def _read_type(permutation_type: str | None, builtin: Builtin | None) -> str:
    correlation = builtin is not None and builtin._recipe.paired
    if permutation_type is None:
        return "pairings" if correlation else "independent"
    kind = read_choice("permutation_type", permutation_type, _TYPES)
    if kind != "pairings" and builtin and correlation and builtin.name not in _CORRELATIONS:
        raise ValueError(
            f"`permutation_type` {kind!r} would exchange truths with predictions, which "
            f"{builtin!r} compares. Leave it out to test against chance. To compare two models, "
            "pass their predictions as `data` with permutation_type='samples', and a function "
            "that scores both against the truth."
        )
    if kind == "pairings" and builtin is not None and not (correlation or builtin._recipe.serial):
        raise ValueError(
            f"`permutation_type` 'pairings' only reorders each sample, which cannot change "
            f"{builtin!r}. For paired differences use 'samples'."
        )
    return kind


def _exchange(
    kind: str, correlation: bool, strata: Array | None, clusters: Array | None, samples: Samples
) -> exchange.Exchange:
    if kind == "independent":
        if len(samples.arrays) < 2:
            raise ValueError(
                "`data` needs two or more samples to exchange observations between. For one sample "
                "use `sign_flip_test`, or permutation_type='pairings' to reorder it."
            )
        return exchange.independent(
            samples._replace(paired=False) if samples.paired else samples, strata, clusters
        )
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
    return exchange.pairings(samples, strata, first_fixed=correlation)


def permutation_test(
    data: Data,
    statistic: Statistic,
    *,
    permutation_type: Literal["independent", "samples", "pairings"] | str | None = None,
    vectorized: bool | None = None,
    n_resamples: float = 9999,
    batch: int | None = None,
    alternative: Alternative | None = None,
    axis: int = 0,
    two_sided: TwoSided = "doubled",
    shift: float = 0.0,
    strata: LabelsLike | None = None,
    clusters: LabelsLike | None = None,
    stop_after: int | None = None,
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
        sample. The default is ``"pairings"`` for a built-in correlation or metric, and otherwise
        ``"independent"``.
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
    stop_after : int, optional
        Stop at this many null values that are at least as extreme as the observed one, after L
        resamples, and give ``stop_after / L`` (Besag and Clifford, 1991). The test keeps its
        level, and large p-values take few resamples. An exact test does not stop.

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
    strata = None if strata is None else read_labels("strata", strata, gaps=True).codes
    clusters = None if clusters is None else read_labels("clusters", clusters, gaps=True).codes
    prepare = Subtraction("`shift`", shift, statistic)
    # Two samples that swap values within rows still move together.
    given = list_samples(data)
    if kind == "pairings" or (kind == "samples" and len(given) > 2):
        calling = calling._replace(reordered=True)
    request = Request(count, rule, read_stop(stop_after, run), calling, run)
    problem = read_problem(
        data if given[0] is data else given,
        statistic,
        calling,
        paired=kind != "independent",
        axis=axis,
        nan_policy=nan_policy,
        prepare=prepare if shift else None,
        new_values=bool(shift) or (kind == "samples" and len(given) == 1),
        pairing_cure=_PAIRING_CURE if permutation_type is None else None,
    )
    parts = [_on_ranks(part, kind) for part in problem.parts] if builtin else problem.parts
    correlation = builtin is not None and builtin._recipe.paired
    exchanging = functools.partial(_exchange, kind, correlation, strata, clusters)
    arranged = Arranged.of(kind, parts, exchanging, prepare, clusters)
    return arranged_test(
        "Permutation test",
        problem,
        arranged,
        request,
        key,
        "permutation_test",
        permutation_type=kind,
        strata=strata,
        clusters=clusters,
    )


def sign_flip_test(
    x: Data,
    y: Data | None = None,
    *,
    mu: float = 0.0,
    statistic: Statistic = "mean",
    n_resamples: float = 9999,
    alternative: Alternative | None = None,
    two_sided: TwoSided = "doubled",
    clusters: LabelsLike | None = None,
    axis: int = 0,
    stop_after: int | None = None,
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
    n_resamples, alternative, two_sided, clusters, stop_after, axis, nan_policy, rng, run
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
    clusters = None if clusters is None else read_labels("clusters", clusters, gaps=True).codes
    calling, key = read_calling(None, None, batch_first=True), read_key(rng)
    request = Request(count, rule, read_stop(stop_after, run), calling, run)
    data, prepare = (x,) if y is None else (x, y), Subtraction(_FLIPPING, mu, statistic, True)
    if any(np.ndim(sample) == 0 for sample in data if not hasattr(sample, "__len__")):  # type: ignore[arg-type]
        raise ValueError("`x` and `y` must be samples. To test against a number, pass it as `mu`.")
    problem = read_problem(
        data,
        statistic,
        calling,
        paired=True,
        axis=axis,
        nan_policy=nan_policy,
        fewest=1,
        prepare=prepare,
        new_values=True,
    )
    parts = problem.parts
    if y is None and axis == 0 and problem.other_axes:
        check_two_samples_as_one(parts[0].samples.given_sizes[0], problem.other_axes[0])
    flipping = functools.partial(exchange.within_rows, clusters=clusters)
    arranged = Arranged.of("samples", parts, flipping, prepare, clusters)
    return arranged_test(
        "Sign-flip test", problem, arranged, request, key, "sign_flip_test", clusters=clusters
    )

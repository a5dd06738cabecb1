import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastresample as fr
from fastresample.schemes import Autoregressive, Clustered, MovingBlock, Smoothed, Weighted

from .reference import regression_data

X, Y = regression_data(0, 40, 2)
bootstrap = partial(fr.regression_bootstrap, n_resamples=99, rng=0)


def assert_same(a, b):
    assert_array_equal(a.bootstrap_distribution, b.bootstrap_distribution)
    assert_array_equal(a.confidence_interval, b.confidence_interval)


def test_frames_keep_their_names_and_are_read_by_position():
    plain = bootstrap(X, Y)
    backwards = pd.DataFrame(X, np.arange(40)[::-1], ["dose", "age"])
    for frame in (backwards, pl.DataFrame({"dose": X[:, 0], "age": X[:, 1]})):
        result = bootstrap(frame, pd.Series(Y))
        assert_same(result, plain)
        assert result.names == ["intercept", "dose", "age"]
        assert bootstrap(frame["age"], Y, intercept=False).names == ["age"]
        assert bootstrap(frame, Y, statistic=lambda b: -b).names is None
    assert "dose" in repr(result)
    assert plain.names is None


def test_any_layout_gives_the_same_bits():
    whole = np.rint(10 * X)
    frozen = np.asfortranarray(whole)
    frozen.flags.writeable = False
    for own in (frozen, whole.astype(">f4"), whole.astype(np.int16), whole.tolist()):
        assert_same(bootstrap(own, Y[:, None]), bootstrap(whole, Y))


def test_a_result_owns_its_data_and_survives_pickling():
    own_X, own_y = X.copy(), Y.copy()
    result = bootstrap(own_X, own_y, statistic=lambda b: b[1], method="basic")
    assert_array_equal(own_X, X)
    assert_array_equal(own_y, Y)
    own_X[:], own_y[:] = 0, 0
    expected = np.array(bootstrap(X, Y).confidence_interval)[:, 1]
    assert_allclose(pickle.loads(pickle.dumps(result)).interval("BCa"), expected)


@pytest.mark.parametrize("resample", ["pairs", "wild"])
def test_omit_drops_rows_with_their_labels(resample):
    holes, y, labels = X.copy(), np.ma.masked_array(Y, np.arange(40) == 7), np.arange(40) // 2
    holes[:2, 1] = np.nan
    kept = ~np.isin(np.arange(40), [0, 1, 7])
    found = bootstrap(holes, y, resample=resample, scheme=Clustered(labels), nan_policy="omit")
    assert_same(
        found, bootstrap(X[kept], Y[kept], resample=resample, scheme=Clustered(labels[kept]))
    )


@pytest.mark.parametrize("options", [{}, {"method": "studentized"}, {"statistic": lambda b: 1.0}])
@pytest.mark.parametrize(("value", "cause"), [(np.nan, "`y` contains NaN"), (np.inf, "infinite")])
def test_values_that_are_not_finite_propagate(value, cause, options):
    with pytest.warns(RuntimeWarning, match=cause) as caught:
        result = bootstrap(X, np.append(Y[1:], value), **options)
    assert np.isnan([result.estimate, result.standard_error, *result.confidence_interval]).all()
    assert np.shape(result.estimate) == (() if "statistic" in options else (3,))
    assert (len(caught), result.n_undefined) == (1, 99)


def test_an_undefined_element_of_a_statistic_leaves_the_others():
    with pytest.warns(RuntimeWarning, match="Part of the estimate"):
        result = bootstrap(X, Y, statistic=lambda b: [b[1], np.log(-abs(b[1]))])
    assert_array_equal(np.isnan(result.confidence_interval.low), [False, True])


@pytest.mark.parametrize(
    ("extra", "intercept", "named"),
    [
        ({"c": 1e9 * X[:, 0]}, True, ": column 'a' and column 'c' are linearly dependent"),
        ({"c": X[:, 0] - X[:, 1]}, False, ": column 'a', column 'b' and column 'c' are"),
        ({"c": X[:, 1] + 3}, True, ": the intercept, column 'b' and column 'c' are"),
        ({"c": 0.1}, True, ": the intercept and column 'c' are.*intercept=False"),
        ({"c": Y > 3, "d": Y <= 3}, True, ": the intercept, column 'c' and column 'd' are"),
        ({"c": 0.0}, True, ": column 'c' is zero"),
    ],
)
def test_a_rank_deficient_design_names_its_columns(extra, intercept, named):
    with pytest.raises(ValueError, match="rank-deficient" + named):
        bootstrap(pd.DataFrame(X, columns=["a", "b"]).assign(**extra), Y, intercept=intercept)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"X": X[:, [0, 1, 0]]}, "column 0 and column 2"),
        ({"X": X[:3], "y": Y[:3]}, "3 rows for 3 coefficients"),
        ({"X": X[None]}, "`X` must be a column or a table"),
        ({"X": 1e200 * X}, "too large"),
        ({"X": ["a"] * 40}, "`X` must hold real numbers"),
        ({"y": Y[1:]}, "`y` must have one number for each of the 40 rows"),
        ({"y": Y * np.nan, "nan_policy": "raise"}, "`y` contains NaN"),
        ({"y": Y * np.nan, "nan_policy": "omit"}, "have 0 once NaN is omitted"),
        ({"resample": "residual"}, "Did you mean 'residuals'"),
        ({"resample": "wild", "weights": np.ones(40)}, "`weights` must be one of"),
        ({"weights": "webb"}, "`weights` serves only"),
        ({"leverage_adjusted": True}, "`leverage_adjusted` rescales"),
        ({"intercept": "yes"}, "`intercept` must be True or False"),
        ({"statistic": "mean"}, "`statistic` must be None or a function"),
        ({"statistic": lambda b: b[b > np.mean(b) + 0.1]}, "same shape"),
        ({"n_resamples": 0}, "`n_resamples`"),
        ({"scheme": Clustered([1] * 40)}, "single cluster"),
        ({"scheme": Clustered([1, 2]), "resample": "wild"}, "has length 2, but there are 40"),
        ({"scheme": MovingBlock(41)}, "longer than the series"),
        ({"scheme": MovingBlock(4), "resample": "wild"}, "takes None or Clustered"),
        ({"scheme": Clustered(Y > 3), "resample": "residuals"}, "does not combine"),
        ({"scheme": Smoothed()}, "Smoothed does not combine"),
        ({"scheme": Autoregressive()}, "Autoregressive does not combine"),
        ({"scheme": Weighted(np.ones(40))}, "Weighted does not combine"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bootstrap(**{"X": X, "y": Y} | options)


def test_categories_are_not_silently_numbers():
    dose = pd.DataFrame({"dose": pd.Categorical([1, 2, 10, 2] * 10)})
    for call in (bootstrap, partial(fr.regression_test, test="dose", n_resamples=9)):
        with pytest.warns(RuntimeWarning, match="ategor"):
            call(dose, Y)


def test_an_omitted_row_needs_no_label():
    labels = np.arange(40.0) // 2
    expected = bootstrap(X[1:], Y[1:], scheme=Clustered(labels[1:]))
    labels[0] = np.nan
    assert_same(bootstrap(X, Y + 0 * labels, scheme=Clustered(labels), nan_policy="omit"), expected)


def test_wild_weights_warn_of_leverage_one_but_not_of_fixed_effects():
    labels = np.arange(40) // 3 % 13
    with pytest.warns(RuntimeWarning, match="on row 5 alone, which has leverage 1"):
        bootstrap(np.arange(40) == 5, Y, resample="wild")
    with pytest.warns(RuntimeWarning, match="cluster of row 3 alone"):
        bootstrap(labels == 1, Y, resample="wild", scheme=Clustered(labels))
    effects = np.c_[X, labels[:, None] == np.arange(12)]
    assert bootstrap(effects, Y, resample="wild", scheme=Clustered(labels)).standard_error[1] > 0

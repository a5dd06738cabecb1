import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastresample as fr

OZONE = fr.datasets.ozone()


def test_summaries_are_short():
    text = repr(fr.bootstrap(OZONE, "mean", rng=0))
    assert "95% BCa" in text
    assert "42.1293" in text
    wide = np.random.default_rng(0).normal(size=(5, 500))
    for result in fr.bootstrap((wide,), "mean", n_resamples=99), fr.jackknife((wide,), "mean"):
        assert len(repr(result).splitlines()) < 16


@pytest.mark.parametrize("kind", ["distribution", "ecdf"])
def test_plot_marks_the_estimate_and_the_interval(kind):
    result = fr.bootstrap(OZONE, "mean", rng=0)
    marks = [line.get_xdata()[0] for line in result.plot(kind).lines[-3:]]
    assert marks == [result.estimate, *result.confidence_interval]


def test_convergence_ends_at_the_standard_error():
    result = fr.bootstrap(OZONE, fr.statistics.quantile([0.2, 0.8]), n_resamples=999, rng=0)
    ax = plt.subplots()[1]
    assert result.plot("convergence", ax) is ax
    assert_allclose([line.get_ydata()[-1] for line in ax.lines], result.standard_error)


def test_jackknife_plot():
    result = fr.jackknife(OZONE, "mean")
    assert_allclose(result.plot().lines[0].get_ydata(), result.replicates)


def test_an_offset_hides_no_digits_of_the_interval():
    result = fr.bootstrap(fr.datasets.ozone() + 2_450_000, "mean", rng=0)
    assert f"{result.confidence_interval.low:.2f}".rstrip("0") in repr(result)

"""The rules of scikit-learn's metrics against the metrics themselves."""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import metrics as m
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler, label_binarize

import fastresample as fr

from .agreement import assert_same_bootstrap, assert_same_jackknife, assert_same_permutations
from .rare import assert_same_on_every_resample

pytestmark = pytest.mark.filterwarnings("ignore")

TRUTH, GUESS = np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1])
SCORE, WEIGHT = np.array([0.25, 0.25, 1.0, 0.0]), np.array([0.3, 0.0, 1.7, 0.1])
ANIMAL, SEEN = np.array(["ant", "cat", "cat", "dog"]), np.array(["cat", "cat", "bee", "dog"])
CHANCES = np.array([[0.5, 0.25, 0.25], [0.5, 0.5, 0], [0.1, 0.3, 0.6], [0.25, 0.25, 0.5]])


def weighted(metric, **options):
    return lambda y, p, w: metric(y, p, sample_weight=w, **options)


def first_three(y, p, w=None, **options):
    return m.precision_recall_fscore_support(y, p, sample_weight=w, **options)[:3]


def roc_area(y, s, w=None, **options):
    fpr, tpr, _ = m.roc_curve(y, s, sample_weight=w, **options)
    return m.auc(fpr, tpr)


def precision_area(y, s, w=None, **options):
    precision, recall, _ = m.precision_recall_curve(y, s, sample_weight=w, **options)
    return m.auc(recall, precision)


def sensitivity(y, p):
    _, _, missed, found = m.confusion_matrix(y, p > 0.2).ravel()
    return found / (found + missed)


OF_ANY_LABELS = [
    (m.accuracy_score, {}),
    (m.zero_one_loss, {"normalize": False}),
    (m.balanced_accuracy_score, {}),
    (m.balanced_accuracy_score, {"adjusted": True}),
    (m.matthews_corrcoef, {}),
    (m.cohen_kappa_score, {}),
    (m.cohen_kappa_score, {"weights": "quadratic"}),
    (m.cohen_kappa_score, {"weights": "linear", "labels": ["dog", "eel", "cat"]}),
    (m.confusion_matrix, {"labels": ["dog", "eel", "cat"], "normalize": "true"}),
    (m.jaccard_score, {"average": "weighted", "zero_division": 1}),
    (m.f1_score, {"average": "macro"}),
]
OF_NUMBERS = [
    m.mean_absolute_error,
    m.mean_squared_error,
    m.root_mean_squared_log_error,
    m.mean_absolute_percentage_error,
    partial(m.mean_pinball_loss, alpha=0.9),
    m.r2_score,
    m.explained_variance_score,
]
OF_SCORES = [m.roc_auc_score, m.average_precision_score, m.brier_score_loss, m.log_loss]
CASES = [
    *[((ANIMAL, SEEN), partial(metric, **options)) for metric, options in OF_ANY_LABELS],
    *[((ANIMAL, SEEN, WEIGHT), weighted(metric, **options)) for metric, options in OF_ANY_LABELS],
    *[
        ((ANIMAL, SEEN), partial(first_three, average=average, zero_division=zero))
        for average, zero in [
            ("micro", 0),
            ("macro", np.nan),
            ("weighted", 1),
            ("weighted", np.nan),
        ]
    ],
    ((ANIMAL, SEEN, WEIGHT), partial(first_three, average="micro", labels=["cat", "eel"])),
    ((ANIMAL, SEEN), partial(m.precision_recall_fscore_support, labels=["dog", "ant"], beta=2)),
    ((TRUTH, GUESS), partial(m.recall_score, average=None)),
    ((TRUTH, GUESS), partial(first_three, average="binary")),
    ((TRUTH == 1, GUESS), partial(m.fbeta_score, beta=0.5, pos_label=0)),
    ((ANIMAL[TRUTH], ANIMAL[GUESS]), partial(m.precision_score, pos_label="cat", zero_division=1)),
    ((TRUTH, SCORE), lambda y, p: m.f1_score(y, p > 0.2) / m.jaccard_score(y, p >= 0.0)),
    ((TRUTH, SCORE), sensitivity),
    ((SCORE, GUESS, WEIGHT), weighted(m.median_absolute_error)),
    ((SCORE, GUESS, np.array([1, 2, 0, 1])), weighted(m.median_absolute_error)),
    *[((TRUTH, SCORE), metric) for metric in [*OF_SCORES, roc_area, precision_area]],
    *[((TRUTH, SCORE, WEIGHT), weighted(metric)) for metric in [*OF_SCORES, *OF_NUMBERS]],
    *[((TRUTH + 1, SCORE), metric) for metric in OF_SCORES],
    ((ANIMAL, SCORE, WEIGHT), partial(roc_area, pos_label="cat")),
    ((TRUTH, SCORE, WEIGHT), partial(precision_area, drop_intermediate=True)),
    ((ANIMAL[TRUTH], SCORE), m.roc_auc_score),
    ((ANIMAL[TRUTH], SCORE), partial(m.brier_score_loss, pos_label="ant", scale_by_half=False)),
    ((TRUTH, SCORE), partial(m.log_loss, labels=[0, 1], normalize=False)),
    ((TRUTH, SCORE, WEIGHT), lambda y, s, w: m.roc_auc_score(y[w < 1], s[w < 1])),
    ((ANIMAL, SEEN, WEIGHT), lambda y, p, w: m.f1_score(y[w < 1], p[w < 1], average="macro")),
    *[((SCORE + 0.1, GUESS), f) for f in [*OF_NUMBERS, m.median_absolute_error, m.max_error]],
]
OF_TABLES = [
    *[
        partial(m.roc_auc_score, multi_class="ovr", average=average)
        for average in ("macro", "weighted", "micro", None)
    ],
    partial(m.roc_auc_score, multi_class="ovo", average="weighted"),
    partial(m.average_precision_score, average="weighted"),
    partial(m.log_loss, labels=["ant", "cat", "dog"]),
    lambda y, s: m.roc_auc_score(label_binarize(y, classes=["ant", "cat", "dog"]), s),
    m.log_loss,
    m.brier_score_loss,
]


@pytest.mark.parametrize(("data", "function"), CASES)
def test_every_resample(data, function):
    assert_same_on_every_resample(data, function)


@pytest.mark.parametrize("function", OF_TABLES)
def test_every_resample_of_a_score_for_each_class(function):
    assert_same_on_every_resample((ANIMAL, CHANCES), function, most_exits=0.9)


def models(n=40):
    rng = np.random.default_rng(0)
    truth = rng.integers(2, size=n)
    return truth, *(1 / (1 + np.exp(0.5 - truth - rng.normal(size=(2, n))))).round(2)


def report(y, a, b):
    return {
        "gain": m.roc_auc_score(y, a) - m.roc_auc_score(y, b),
        "precision": m.average_precision_score(y, a),
        "F1": m.f1_score(y, b > 0.5),
        "at the median": m.accuracy_score(y, (a > np.median(a)).astype(int)),
    }


@pytest.mark.parametrize("kind", [None, fr.schemes.Stratified, fr.schemes.Clustered])
def test_several_metrics_of_two_models(kind):
    scheme = kind and kind(np.arange(40) ** 2 % 11)
    assert_same_bootstrap(
        models(), report, paired=True, scheme=scheme, n_resamples=8, method="basic"
    )


def test_frames_row_numbers_and_jackknives():
    y, a, _ = models(12)
    frame = pd.DataFrame({"label": np.array(["no", "yes"])[y], "score": a})
    assert_same_jackknife(frame, lambda d: m.roc_auc_score(d.label, d["score"]))
    assert_same_jackknife(np.arange(12), lambda i: m.average_precision_score(y[i], a[i]))
    assert_same_jackknife((y, a.astype(np.float32)), m.roc_auc_score, paired=True)


def test_the_members_of_drawn_clusters():
    y, a, _ = models()
    members = [np.flatnonzero(np.arange(40) ** 2 % 11 == i) for i in (0, 1, 3, 4, 5, 9)]

    def both(clusters):
        rows = np.concatenate([members[i] for i in clusters])
        return m.roc_auc_score(y[rows], a[rows]), m.f1_score(y[rows], a[rows] > 0.5)

    for scheme in (None, fr.schemes.Stratified([0, 0, 0, 1, 1, 1])):
        assert_same_bootstrap(
            np.arange(6)[::-1], both, n_resamples=8, method="basic", scheme=scheme
        )
    assert_same_jackknife(np.arange(6)[::-1], both)


def test_permutation_tests():
    y, a, b = models()
    few = {"n_resamples": 9, "permutation_type": "pairings"}
    assert_same_permutations((y, a), m.roc_auc_score, **few)
    assert_same_permutations((y, a), lambda y, p: m.f1_score(y, p > 0.5), **few)
    assert_same_permutations((y,), lambda y: m.cohen_kappa_score(y, a > 0.5), **few)
    assert_same_permutations((y, a), m.r2_score, **few)
    assert_same_permutations((a,), lambda s: m.average_precision_score(y, s), **few)
    assert_same_permutations(
        (a, b),
        lambda a, b: m.roc_auc_score(y, a) - m.roc_auc_score(y, b),
        **few | {"permutation_type": "samples"},
    )


def test_an_exception_on_a_rare_resample_is_raised():
    with pytest.raises(ValueError, match="only one label"):
        fr.bootstrap((TRUTH, SCORE), m.log_loss, paired=True, rng=0)


@pytest.mark.parametrize(
    ("metric", "name"), [(m.roc_auc_score, "roc_auc"), (m.log_loss, "log_loss"), (m.r2_score, "r2")]
)
def test_bayesian_weights(metric, name):
    options = {"scheme": fr.schemes.Bayesian(), "paired": True, "n_resamples": 99, "rng": 0}
    traced, builtin = (fr.bootstrap(models()[:2], own, **options) for own in (metric, name))
    assert traced.backend == "fused"
    assert_allclose(traced.bootstrap_distribution, builtin.bootstrap_distribution)


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda y, s: m.roc_auc_score(y, s, max_fpr=0.5, sample_weight=s + 1), "max_fpr"),
        (lambda y, s: m.det_curve(y, s)[1][0], "det_curve"),
        (m.hinge_loss, "hinge_loss"),
    ],
)
def test_anything_else_falls_back_with_the_reason(function, reason):
    result = fr.bootstrap(models()[:2], function, paired=True, n_resamples=5, method="basic", rng=0)
    assert result.backend == "python"
    assert reason in result.why_not_traced


def test_neither_library_is_imported():
    code = (
        "import sys, fastresample as fr\n"
        "import fastresample._tracing.rules.scipy, fastresample._tracing.rules.sklearn\n"
        "fr.bootstrap(([0, 1, 1, 0, 1], [0, 1, 0, 0, 1]), 'accuracy')\n"
        "assert not {'sklearn', 'scipy.stats'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


MARKS = np.array([[1, 0, 0], [1, 1, 0], [0, 0, 0], [0, 1, 1]])


def reported(y, p):
    report = m.classification_report(y, p, output_dict=True, zero_division=0)
    return [report["accuracy"], *report["1"].values(), *report["weighted avg"].values()]


@pytest.mark.parametrize(
    ("metric", "truth", "prediction"),
    [
        *[
            (partial(metric, average=average), MARKS, CHANCES > 0.4)
            for metric in (m.f1_score, m.precision_score, m.jaccard_score)
            for average in ("micro", "macro", "weighted", None)
        ],
        (m.accuracy_score, MARKS, CHANCES > 0.4),
        (m.hamming_loss, MARKS, CHANCES > 0.4),
        (m.root_mean_squared_error, MARKS, CHANCES),
        (partial(m.r2_score, multioutput="raw_values"), CHANCES, CHANCES**2),
        (reported, TRUTH, GUESS),
        *[
            (metric, np.array([0, 0, 1, 2]), np.array([1, 1, 0, 1]))
            for metric in (m.mutual_info_score, m.normalized_mutual_info_score, m.v_measure_score)
        ],
        *[
            (metric, np.array([0, 0, 1, 2]), np.array([1, 1, 0, 1]))
            for metric in (m.rand_score, m.adjusted_rand_score)
        ],
    ],
)
def test_several_outputs_reports_and_clusterings(metric, truth, prediction):
    assert_same_on_every_resample((np.arange(4),), lambda i: metric(truth[i], prediction[i]))


def test_models_fitted_outside():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(60, 2)), columns=["a", "b"])
    y = (X["a"] + rng.normal(size=60) > 0).to_numpy()
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(X, y)
    line, table = Ridge().fit(X.to_numpy(), y), X.to_numpy()

    def statistic(i):
        auc = m.roc_auc_score(y[i], model.predict_proba(X.iloc[i])[:, 1])
        return auc, model.score(X.iloc[i], y[i]), line.score(table[i], 1.0 * y[i])

    assert_same_bootstrap((np.arange(60),), statistic, method="percentile")


@pytest.mark.parametrize(
    "model",
    [
        DummyClassifier(strategy="uniform", random_state=0),
        make_pipeline(FunctionTransformer(lambda X: X - X.mean(0)), LogisticRegression()),
    ],
)
def test_models_that_look_beyond_a_row_stay_in_python(model):
    model.fit(CHANCES, TRUTH)
    result = fr.bootstrap(np.arange(4), lambda i: model.score(CHANCES[i], TRUTH[i]), n_resamples=9)
    assert "each row on its own" in result.why_not_traced

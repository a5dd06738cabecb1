"""Test eight data sets. With a path as its argument, it saves the figure."""

import sys

import fastresample as fr

diets = fr.datasets.cholesterol()
exact = fr.permutation_test((diets["a"], diets["b"]), "t", n_resamples=float("inf"))
grades = fr.contingency_test(fr.datasets.exam_grades(), margins="rows", rng=1)
outlier, shifted = fr.datasets.outlier(), fr.datasets.shifted()
mice, unequal = fr.datasets.mice(), fr.datasets.unequal_variance()

results = {
    "Two diets": exact,
    "Grades by sex": grades,
    "Ranks, despite an outlier": fr.permutation_test(tuple(outlier.values()), "rank_sum", rng=1),
    "A shift of 20": fr.permutation_test((shifted["b"], shifted["a"]), "t", shift=20),
    "Four groups": fr.permutation_test(tuple(fr.datasets.four_groups().values()), "f", rng=1),
    "Symmetry about 10": fr.sign_flip_test(fr.datasets.one_sample(), mu=10),
    "Unequal variances": fr.bootstrap_test((unequal["x"], unequal["y"]), "welch_t", rng=1),
    "Treated mice live longer": fr.bootstrap_test(
        (mice["treatment"], mice["control"]), "t", null="pooled", alternative="greater", rng=1
    ),
}
for question, result in results.items():
    print(f"{question}\n{result}\n")

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    exact.plot(left).set(xlabel="t, two diets")
    grades.plot(right).set(xlabel="chi-squared, grades by sex")
    figure.savefig(sys.argv[1], dpi=90)

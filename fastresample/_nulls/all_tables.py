"""Every contingency table with given margins, and its probability under independence."""

import numpy as np

from .._support.typing import Array

_MOST_CELLS = 1 << 25


def all_tables(rows: Array, columns: Array) -> tuple[Array, Array]:
    """Return the flattened tables and their probabilities, filling in one cell at a time."""
    from scipy.special import gammaln

    width = len(columns)
    tables = np.zeros((1, len(rows), width), np.int64)
    for i, j in np.ndindex(len(rows) - 1, width):
        left, wanted = columns - tables.sum(axis=1), rows[i] - tables[:, i].sum(axis=1)
        low = np.maximum(0, wanted - left[:, j + 1 :].sum(axis=1))
        choices = np.minimum(wanted, left[:, j]) - low + 1
        count = int(choices.sum())
        if count * tables[0].size > _MOST_CELLS:
            raise ValueError(
                f"An exact test has at least {count:,} tables here, too many to go through. Pass a "
                "finite `n_resamples`, such as 99_999, for a Monte Carlo test."
            )
        tables = np.repeat(tables, choices, axis=0)
        tables[:, i, j] = np.arange(count) + np.repeat(low + choices - np.cumsum(choices), choices)
    tables[:, -1] = columns - tables.sum(axis=1)
    flat = tables.reshape(len(tables), -1)
    logs = -gammaln(flat + 1.0).sum(axis=1)
    chances = np.exp(logs - logs.max())
    return flat, chances / chances.sum()

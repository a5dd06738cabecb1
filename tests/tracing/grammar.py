"""Random statistics of two paired samples, as source text.

``python -m tests.tracing.grammar FIRST LAST`` tries more seeds than the tests do.
"""

import math
import random
import re
import sys
import warnings

import numpy as np
import pandas as pd

import fastresample as fr

N = 6
GRAMMAR = {
    "rows": [
        *["x", "y"] * 6,
        *("{rows} + {rows}", "{rows} * {rows}", "{rows} - {number}", "{rows} / {number}"),
        *("abs({rows})", "{rows} ** 2", "np.sqrt({rows})", "np.maximum({rows}, {constant})"),
        *("np.where({mask}, {rows}, {number})", "np.nan_to_num({rows}, posinf=9, neginf=-9)"),
        *("1.0 * {mask}", "TABLE[k]", "FIXED * {rows}", "np.sort({rows})", "np.cumsum({rows})"),
        *("np.clip({rows}, 0.2, {number})", "np.round({rows})", "k - 1.0", "{rows}[::-1]"),
    ],
    "mask": [
        *("{rows} > {constant}", "{rows} <= {number}", "{rows} == {rows}", "k == 1", "k > 0"),
        *("~np.isnan({rows})", "{mask} & {mask}", "~{mask}", "np.isin(k, [0, 2])", "x > y"),
    ],
    "picked": [
        *["{rows}"] * 3,
        "{rows}[{mask}]",
        "x[{mask}]",
        "y[k == 1]",
        "np.diff({rows})",
        "np.diff(x[{mask}])",
        "np.array([{element} for a, b in zip(x, y) if {test}])",
    ],
    "element": [
        "a",
        "a * b",
        "b - {constant}",
        "a if {test} else {constant}",
        "1 if {test} else 0",
    ],
    "test": [
        "a > {constant}",
        "b <= a",
        "a == b",
        "not b > {constant}",
        "a < x.mean()",
        "{test} and {test}",
        "{test} or {test}",
    ],
    "number": [
        *("{constant}", "{picked}.mean()", "np.sum({picked})", "{picked}.var()", "len({picked})"),
        *("np.std({picked}, ddof=1)", "np.median({picked})", "{picked}.max()", "{mask}.sum()"),
        *("np.percentile({picked}, 30)", "np.nanmean({picked})", "np.nanmedian({picked})"),
        *("np.nanstd({picked})", "np.nanmin({picked})", "np.mean({mask})", "{picked}[0]"),
        *("np.corrcoef({rows}, {rows})[0, 1]", "len(np.unique(k))", "sum({picked})"),
        *("np.bincount(k, minlength=3).max()", "np.histogram({picked}, [0, 0.2, 1, 3])[0][1]"),
        *("pd.Series({picked}).std()", "pd.Series({picked}).mean()", "{rows} @ {rows}"),
        *(
            "sum({element} for a, b in zip(x, y) if {test})",
            "np.mean([{element} for a, b in zip(x, y)])",
        ),
        *("np.mean({picked}[:, None] > {picked})", "np.sign({picked} - x[:, None]).sum()"),
        *("abs(x[:, None] - {picked}).mean()", "np.sum(np.flatnonzero({picked} > {constant}))"),
        *(
            "np.interp(0.15, np.sort({picked}), np.sort(y[k > 0]))",
            "np.quantile({rows}, 0.3, method='lower')",
        ),
        *("pd.Series({rows}).groupby(k).mean().max()", "np.polyfit(k, {rows}, 1)[0]"),
    ],
    "value": [
        *["{number}"] * 4,
        *("{value} + {value}", "{value} * {value}", "{value} / {value}", "{value} - {value}"),
        *("{value} if {condition} else {value}", "{value} if {condition} else np.nan"),
        *("max({value}, {value})", "np.where({condition}, {value}, 0)", "round(float({value}), 1)"),
        *("float({value}) / float({value})", "math.sqrt({value})", "np.floor({value})"),
    ],
    "condition": [
        *("{value} > {constant}", "{number} == 0", "{number} <= {number}", "np.isnan({value})"),
        *("{mask}.any()", "not {mask}.all()", "{condition} and {condition}"),
    ],
    "constant": ["0", "1", "0.1", "0.3", "2"],
}


def expand(symbol, rng, depth):
    options = GRAMMAR[symbol]
    if depth <= 0:
        options = [own for own in options if own.count("{") <= (symbol not in ("rows", "mask"))]
        options = [own for own in options if f"{{{symbol}}}" not in own]
    text = re.sub(r"{(\w+)}", lambda m: expand(m[1], rng, depth - 1), rng.choice(options))
    return f"({text})"


def case(seed):
    """Return tiny tied data, in half of the cases with NaN, and a statistic's source."""
    rng = random.Random(seed)
    values = rng.choice([[0.0, 1.0, 2.0], [0.1, 0.2, 0.3], [0.0, 0.1, 1.5, -0.7]])
    x, y, table, fixed = np.array([[rng.choice(values) for _ in range(N)] for _ in range(4)])
    if seed % 2:
        y[rng.randrange(N)] = np.nan
    k = np.array([0, 1, 2, *(rng.randrange(3) for _ in range(N - 3))])
    scope = {"np": np, "pd": pd, "math": math, "TABLE": table, "FIXED": fixed}
    source = f"""
def statistic(x, y, k):
    try:
        return {expand("value", rng, rng.randint(1, 4))}
    except (ArithmeticError, ValueError, IndexError, np.linalg.LinAlgError):
        return -99.0 if k.dtype == int else np.nan
"""
    exec(source, scope)
    return (x, y, k), scope["statistic"], source


def compare(seed):
    """Return whether a statistic traced. If so it must equal the real one on every resample."""
    data, statistic, source = case(seed)
    options = {"paired": True, "n_resamples": 150, "rng": seed, "method": "percentile"}
    with warnings.catch_warnings(action="ignore"):
        traced = fr.bootstrap(data, statistic, **options)
        if traced.backend != "fused" or not np.isfinite(traced.estimate):
            return False
        plain = fr.bootstrap(data, fr.untraced(statistic), **options)
    found, expected = traced.bootstrap_distribution, plain.bootstrap_distribution
    # A root turns rounding about zero, 1e-16, into 1e-8.
    np.testing.assert_allclose(found, expected, 1e-7, 1e-7, err_msg=f"{seed}: {source}")
    return True


if __name__ == "__main__":
    fused = 0
    for number in range(*map(int, sys.argv[1:])):
        try:
            fused += compare(number)
        except Exception as error:
            print(number, case(number)[2], error)
    print(fused, "traced")

"""What a checkpoint sees of the values that a function depends on."""

import argparse
import collections
import dataclasses
import enum
import functools
import types

import numpy as np
import pytest

import fastresample as fr
from fastresample._engine.checkpoints.fingerprint import Fingerprint

from .procedures import X

Pair = collections.namedtuple("Pair", "used unused")
Level = enum.Enum("Level", [("LOW", 0), ("HIGH", 1)])


@dataclasses.dataclass(slots=True)
class Slotted:
    used: object
    unused: object = None

    def __call__(self, x):
        return x[self.used]


class Counting:
    def __init__(self, flag, calls=0):
        self._flag, self.calls, self.seen = flag, calls, [0] * calls

    @property
    def flag(self):
        return self._flag

    def __call__(self, x):
        self.calls += 1
        self.seen.append(x)
        return x[self._flag]


def reading(value):
    return lambda x: x[value]


def attribute_of(holder):
    return lambda x: x[holder.used]


def item_of(holder):
    return lambda x: x[holder["used"]]


def calling(helper):
    return lambda x: helper(x)


def from_source(source, **names):
    """Return the function `f` of a module of the user's."""
    module = types.ModuleType("analysis")
    vars(module).update(names, __file__=__file__)
    exec(compile(source, __file__, "exec"), vars(module))
    return module


def differences(first, second):
    stored, wanted = (Fingerprint({"statistic": value}) for value in (first, second))
    return wanted.differences(stored.description, np.zeros((1, 1)))


DEPENDENT = {
    "flag": lambda i: reading(bool(i)),
    "text": lambda i: reading("ab"[i]),
    "None": lambda i: reading([None, "a"][i]),
    "enum": lambda i: reading(Level(i)),
    "slice": lambda i: reading(slice(i, None)),
    "type": lambda i: reading([np.float32, np.float64][i]),
    "list": lambda i: reading([1, [i]]),
    "set": lambda i: reading({"a", i}),
    "dict": lambda i: reading({"a": {"b": i}}),
    "item": lambda i: item_of({"used": i}),
    "namespace": lambda i: attribute_of(argparse.Namespace(used=i)),
    "whole namespace": lambda i: reading(types.SimpleNamespace(used=i)),
    "named tuple": lambda i: attribute_of(Pair(i, 0)),
    "slot": lambda i: attribute_of(Slotted(i)),
    "property": lambda i: (lambda own: lambda x: x[own.flag])(Counting(i)),
    "class constant": lambda i: attribute_of(type("Options", (), {"used": i})),
    "module constant": lambda i: attribute_of(from_source("", used=i)),
    "callable": lambda i: Counting(bool(i)),
    "callable dataclass": lambda i: Slotted(reading(bool(i))),
    "method": lambda i: Counting(bool(i)).__call__,
    "helper": lambda i: calling(calling(reading(bool(i)))),
    "helper in a module": lambda i: attribute_of(from_source(f"def used(x): return x + {i}")),
    "helper in a list": lambda i: reading([np.mean, reading(bool(i))]),
    "cached helper": lambda i: calling(functools.cache(reading(bool(i)))),
    "library function": lambda i: calling([np.mean, np.median][i]),
    "partial": lambda i: calling(functools.partial(np.std, ddof=i)),
    "untraced": lambda i: fr.untraced(reading(bool(i))),
    "global in a comprehension": lambda i: from_source("f = lambda x: [ON for _ in x]", ON=i > 0).f,
    "recursive": lambda i: from_source("f = lambda x: g(x)\ng = lambda x: ON or f(x)", ON=i > 0).f,
}
INDEPENDENT = {
    "another item": lambda i: item_of({"used": 0, "task": i}),
    "another attribute": lambda i: attribute_of(argparse.Namespace(used=0, task=i)),
    "another field": lambda i: attribute_of(Pair(0, i)),
    "another slot": lambda i: attribute_of(Slotted(0, i)),
    "counting callable": lambda i: Counting(True, calls=i),
    "generator": lambda i: reading(np.random.default_rng(i)),
    "log": lambda i: from_source("f = lambda x: log.append(x) or x", log=[0] * i).f,
    "counter": lambda i: from_source("def f(x): s['n'] += 1; return s['n']", s={"n": i}).f,
    "cache": lambda i: from_source("def f(x): c[x] = 1; return c[x]", c={i: i}).f,
    "own flag": lambda i: from_source("def f(x):\n global S\n S = not S", S=i > 0).f,
    "counting attribute": lambda i: from_source("def f(x): s.unused += s.used", s=Slotted(0, i)).f,
}


@pytest.mark.parametrize("name", DEPENDENT)
def test_a_changed_setting_is_seen(name):
    make = DEPENDENT[name]
    assert differences(make(0), make(1)) == ["statistic"]
    assert differences(make(1), make(1)) == []


@pytest.mark.parametrize("name", INDEPENDENT)
def test_what_is_not_a_setting_may_change(name):
    assert differences(INDEPENDENT[name](0), INDEPENDENT[name](1)) == []


def test_a_flag_that_matters_only_on_rare_resamples(tmp_path):
    def replicates(trim):
        def statistic(x):
            return np.sort(x)[int(trim and (x == x.min()).sum() > 5) :].mean()

        return fr.bootstrap(X, statistic, n_resamples=20, rng=1, run=fr.Run(checkpoint=tmp_path))

    replicates(False)
    with pytest.raises(ValueError, match="different statistic"):
        replicates(True)

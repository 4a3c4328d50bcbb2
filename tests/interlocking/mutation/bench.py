"""Tries a mutant against the tests, and stops at the first test that fails.

The rules are pure. So the first, clean run notes what each test passes to each function, and a mutant
function meets only the tests in which it would give another answer. A slip in that choice could make a
survivor, but never a kill: a mutant is killed only by a test that fails or hangs.
"""

import gc
import importlib
import inspect
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from functools import partial, reduce
from itertools import takewhile
from math import inf
from types import GeneratorType

import attrs
import pytest

from crossing.interlocking.trains.tally import Tally
from tests.orders import runner

PATIENCE_S = 1.0
SLOW_S = 0.1


def collect(selection):
    """Each test as a plain call, so none of these may take a fixture."""
    tests = []

    class Collector:
        def pytest_runtestloop(self, session):
            for item in session.items:
                tests.append(partial(item.obj, **(item.callspec.params if hasattr(item, "callspec") else {})))
            return True

    if pytest.main(["-qq", "--assert=plain", *selection], [Collector()]):
        sys.exit("the tests could not be collected")
    return tests


class Bench:
    def __init__(self, tests, modules, functions):
        self.tests, self.modules = tests, [importlib.import_module(name) for name in modules]
        self.caches = [
            it for each in self.modules for it in vars(each).values() if hasattr(it, "cache_clear")
        ]
        # For each function, each different call: its arguments, and a bit for each test that makes it.
        self.calls, self.seconds = defaultdict(dict), []
        # The tests that fail with no mutant, and so can kill none.
        self.failing, self.fixed = [], set()
        self._answers_of, self._answers = None, []
        gc.disable()
        self._clean_run(functions)
        sound = set(range(len(tests))) - set(self.failing)
        self._killers, self._by_speed = {}, sorted(sound, key=self.seconds.__getitem__)
        gc.freeze()
        gc.enable()
        signal.signal(signal.SIGVTALRM, _give_up)

    def _clean_run(self, functions):
        originals = {place: _find(*place).__code__ for place in functions}
        for place in functions:
            self._listen(_find(*place), self.calls[place])
        for test in self.tests:
            self._forget(closures=False)
            started_s = time.process_time()
            if _answer(test, (), {}, patience_s=0):
                self.failing.append(len(self.seconds))
            self.seconds.append(time.process_time() - started_s)
        for place, code in originals.items():
            _find(*place).__code__ = code

    def _listen(self, function, calls):
        real = type(function)(function.__code__, function.__globals__, argdefs=function.__defaults__)

        def note(words, named):
            # An argument that can be read only once would be used up by the first to replay the call.
            words = [list(word) if isinstance(word, GeneratorType) else word for word in words]
            key = (*map(_hashable, words), _hashable(named))
            if key not in calls:
                calls[key] = [_fresh(words), dict(zip(named, _fresh(named.values()), strict=True)), 0]
            calls[key][2] |= 1 << len(self.seconds)
            return real(*words, **named)

        # The code is swapped, and not the name, because tables and other modules hold the function itself.
        function.__code__ = (lambda *words, _note, **named: _note(words, named)).__code__
        function.__kwdefaults__ = {"_note": note}

    def _forget(self, closures=True):
        if closures:
            runner._first_closure.cache_clear()
        for cache in self.caches:
            cache.cache_clear()

    def verdict(self, mutant, most_s=inf):
        """'failed', 'hung' or 'survived'. One that is still alive after `most_s` counts as a survivor."""
        place = (mutant.module, mutant.function)
        if mutant.function and place != self._answers_of:
            function = _find(*place)
            self._answers = [_outcome(function, *call[:2]) for call in self.calls[place].values()]
        self._answers_of, ends_s = place, time.process_time() + most_s
        order = [it for it in self._likeliest_first(mutant) if mutant.function or it not in self.fixed]
        code = compile(mutant.source, mutant.module, "exec")
        with pytest.MonkeyPatch.context() as patch:
            if mutant.function:
                # A function that runs as its module is imported may keep it from being so.
                if isinstance(
                    swapped := _answer(_swap, (mutant, code, patch), {}, PATIENCE_S), BaseException
                ):
                    return "failed"
                order = self._affected(swapped, self.calls[place].values(), order)
            elif verdict := _trouble(partial(self._import_afresh, mutant, code, patch), 10 * PATIENCE_S):
                return verdict
            self._forget()
            for number in takewhile(lambda _: time.process_time() < ends_s, order):
                if verdict := self._run(number):
                    self._killers = {number: None} | self._killers
                    return verdict
        return "survived"

    def find_fixed(self, nothing):
        """Notes the tests that hold on to the rules as first imported, and so fail with fresh ones.

        `nothing` is a mutant of a whole module that changes nothing.
        """
        with pytest.MonkeyPatch.context() as patch:
            self._import_afresh(nothing, compile(nothing.source, nothing.module, "exec"), patch)
            self._forget()
            self.fixed = {number for number in self._by_speed if self._run(number)}
        self._forget()

    def _likeliest_first(self, mutant):
        """The latest killers, the module's own tests, the other killers, and then the quickest.

        A slow test goes last whatever it has killed, or it would use up the time of the mutants that follow.
        """
        own_file = f"test_{mutant.module.rpartition('.')[2]}"
        own = [number for number in self._by_speed if self.tests[number].func.__module__.endswith(own_file)]
        order = dict.fromkeys([*list(self._killers)[:5], *own, *self._killers, *self._by_speed])
        return sorted(order, key=lambda number: self.seconds[number] > SLOW_S)

    def check_clean(self):
        """Were a mutant to leave something behind, the next would be killed for it."""
        self._forget()
        for number in list(self._killers)[:1]:
            assert not self._run(number), f"{self.tests[number]} fails with no mutant"

    def _run(self, number):
        return _trouble(self.tests[number], PATIENCE_S + 3 * self.seconds[number])

    def _affected(self, function, calls, order):
        """Lazily, since the first is usually enough. The tests that killed its neighbours go first anyway.

        Each call that differs is given one test before any has a second, as many tests may share a
        difference that none of them minds.
        """
        yield from order[:3]
        tried, affected = sum(1 << number for number in order[:3]), 0
        for (words, named, tests), answer in zip(calls, self._answers, strict=True):
            if tests & ~affected & ~tried and _outcome(function, words, named) != answer:
                first = next(number for number in order if (tests & ~affected & ~tried) >> number & 1)
                tried, affected = tried | 1 << first, affected | tests
                yield first
        yield from (number for number in order if (affected & ~tried) >> number & 1)

    def _import_afresh(self, mutant, code, patch):
        """Import the rules again round the mutant, and give the new names to whoever took the old."""
        for old in self.modules:
            patch.delitem(sys.modules, old.__name__)
            patch.delattr(_package_of(old), old.__name__.rpartition(".")[2])
        sys.modules[mutant.module] = type(sys)(mutant.module)
        exec(code, vars(sys.modules[mutant.module]))
        renewed = {}
        for old in self.modules:
            new, stem = importlib.import_module(old.__name__), old.__name__.rpartition(".")[2]
            setattr(_package_of(old), stem, new)
            renewed[stem, id(old)] = new
            renewed |= {(key, id(it)): vars(new)[key] for key, it in vars(old).items() if key[:2] != "__"}
        for name, module in list(sys.modules.items()):
            if name.startswith(("crossing.", "tests.")):
                for key, it in list(vars(module).items()):
                    if renewed.get((key, id(it)), it) is not it:
                        patch.setattr(module, key, renewed[key, id(it)])


def _package_of(module):
    return sys.modules[module.__name__.rpartition(".")[0]]


def _find(module, function, names=None):
    first, *rest = function.split(".")
    found = reduce(getattr, rest, (names or vars(sys.modules[module]))[first])
    return inspect.unwrap(found.fget if isinstance(found, property) else found)


def _swap(mutant, code, patch):
    names = {"__name__": mutant.module}
    exec(code, names)
    function, changed = _find(mutant.module, mutant.function), _find(mutant.module, mutant.function, names)
    patch.setattr(function, "__code__", changed.__code__)
    patch.setattr(function, "__defaults__", changed.__defaults__)
    return function


def _hashable(value):
    if isinstance(value, dict):
        return tuple((key, _hashable(each)) for key, each in value.items())
    if isinstance(value, list | set) or type(value) is tuple:
        return (frozenset if isinstance(value, set) else tuple)(map(_hashable, value))
    if isinstance(value, Tally):
        return _hashable(vars(value))
    return value if type(value).__hash__ else attrs.astuple(value, recurse=False)


def _fresh(words):
    """The few arguments that a function may change."""
    return [_copied(word) for word in words]


def _copied(word):
    if isinstance(word, Tally):
        word = copy(word)
        vars(word).update({name: _copied(each) for name, each in vars(word).items()})
    return copy(word) if isinstance(word, list | set) else word


def _outcome(function, words, named):
    """Its answer, and what it has made of its arguments."""
    words = _fresh(words)
    return _answer(function, words, named), [_hashable(it) for it in words if isinstance(it, Tally | list)]


class _Hung(BaseException):
    pass


def _give_up(*_):
    raise _Hung


def _answer(function, words, named, patience_s=PATIENCE_S / 10):
    """What it returns or raises. Patience is in processor time, so a busy machine changes nothing."""
    signal.setitimer(signal.ITIMER_VIRTUAL, patience_s)
    try:
        answer = function(*words, **named)
        return list(answer) if isinstance(answer, Iterator) else answer
    except (Exception, pytest.fail.Exception, _Hung) as error:
        return error
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _trouble(test, patience_s):
    error = _answer(test, (), {}, patience_s)
    return "hung" if isinstance(error, _Hung) else "failed" if error else ""

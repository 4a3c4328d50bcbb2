"""Plants a fault by changing a few words in one function of the running code."""

import ast
import importlib
import inspect
import sys
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from types import CodeType

import pytest


@contextmanager
def edited(*edits):
    """Each edit is a module under `crossing`, words that stand once in it, and what takes their place."""
    with pytest.MonkeyPatch.context() as patch:
        for name, old, new in edits:
            _edit(patch, importlib.import_module(f"crossing.{name}"), old, new)
        forget()
        try:
            yield
        finally:
            forget()


def _edit(patch, module, old, new):
    """The code is swapped, and not the name, because tables and other modules hold the function itself."""
    source = Path(module.__file__).read_text()
    assert source.count(old) == 1, f"{module.__name__} must have {old!r} just once"
    names = _enclosing(ast.parse(source), source[: source.index(old)].count("\n") + 1)
    code = compile(source.replace(old, new), module.__file__, "exec")
    for name in names:
        code = next(it for it in code.co_consts if isinstance(it, CodeType) and it.co_name == name)
    found = reduce(getattr, names, module)
    patch.setattr(inspect.unwrap(found.fget if isinstance(found, property) else found), "__code__", code)


def _enclosing(scope, line):
    node = next(node for node in scope.body if node.lineno <= line <= node.end_lineno)
    return [node.name, *(_enclosing(node, line) if isinstance(node, ast.ClassDef) else ())]


def forget():
    """What was remembered of other rules would be taken for a catch."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("crossing.interlocking", "crossing.assurance")):
            for each in vars(module).values():
                if hasattr(each, "cache_clear") and each.__module__ == name:
                    each.cache_clear()

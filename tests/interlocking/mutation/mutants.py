"""mutmut's mutants of a module, with those that `mutmut run` has no way to switch on: the ones in decorated
functions, in tables and in class defaults."""

from collections import Counter
from itertools import accumulate

import libcst as cst
from attrs import frozen
from libcst.metadata import MetadataWrapper, PositionProvider, WhitespaceInclusivePositionProvider
from mutmut.mutation.file_mutation import MutationVisitor
from mutmut.mutation.mutators import mutation_operators
from mutmut.mutation.pragma_handling import get_ignored_lines


@frozen
class Mutant:
    module: str
    line: int
    # Such as 'guard' or 'Moment.held'. It is empty for code that runs on import.
    function: str
    change: str
    source: str

    def __str__(self):
        return (
            f"{self.module.rpartition('.')[2]}.py:{self.line} {self.function or '(on import)'}: {self.change}"
        )


class _Everywhere(MutationVisitor):
    def _skip_node_and_children(self, node):
        return not isinstance(node, cst.FunctionDef) and super()._skip_node_and_children(node)


def mutants(module, path):
    text = path.read_text()
    wrapper = MetadataWrapper(cst.parse_module(text))
    visitor = _Everywhere(mutation_operators, get_ignored_lines(str(path), text, wrapper, None))
    wrapper.visit(visitor)
    tree, places = wrapper.module, wrapper.resolve(PositionProvider)
    spans, line = wrapper.resolve(WhitespaceInclusivePositionProvider), 1
    starts = [0, *accumulate(map(len, text.splitlines(keepends=True)))]
    classes = {
        method: f"{owner.name.value}."
        for owner in tree.body
        if isinstance(owner, cst.ClassDef)
        for method in owner.body.body
    }
    for mutation in visitor.mutations:
        old, new = mutation.original_node, mutation.mutated_node
        line = places[old].start.line if old in places else line
        if old in spans and not isinstance(old, cst.Match):
            # Far quicker than making a new tree, but blind to indentation.
            start, end = (starts[at.line - 1] + at.column for at in (spans[old].start, spans[old].end))
            source = text[:start] + tree.code_for_node(new) + text[end:]
        else:
            source = tree.deep_replace(old, new).code
        function = mutation.contained_by_top_level_function
        name = (
            classes.get(function, "") + function.name.value if isinstance(function, cst.FunctionDef) else ""
        )
        yield Mutant(module, line, name, _difference(text, source), source)


def _difference(before, after):
    was, now = ([line.strip() for line in text.splitlines()] for text in (before, after))
    gone, come = (Counter(one) - Counter(other) for one, other in ((was, now), (now, was)))
    return " ".join(come) if come else f"without {' '.join(gone)}"

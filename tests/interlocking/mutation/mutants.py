"""mutmut's mutants of a module, with those that `mutmut run` has no way to switch on: the ones in decorated
functions, in tables and in class defaults."""

import libcst as cst
from attrs import frozen
from libcst.metadata import MetadataWrapper, PositionProvider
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
    parts = [tree.code_for_node(statement) for statement in tree.body]
    line = 1
    for mutation in visitor.mutations:
        old, new = mutation.original_node, mutation.mutated_node
        line = places[old].start.line if old in places else line
        index = next(index for index, part in enumerate(tree.body) if places[part].end.line >= line)
        statement, function = tree.body[index], mutation.contained_by_top_level_function
        changed = tree.code_for_node(statement.deep_replace(old, new))
        name = function.name.value if isinstance(function, cst.FunctionDef) else ""
        if name and function is not statement:
            name = f"{statement.name.value}.{name}"
        source = "".join([*parts[:index], changed, *parts[index + 1 :]])
        yield Mutant(module, line, name, _difference(parts[index], changed), source)


def _difference(before, after):
    was, now = before.splitlines(), after.splitlines()
    gone, come = ([line.strip() for line in a if line not in b] for a, b in ((was, now), (now, was)))
    return " ".join(come) if come else f"without {' '.join(gone)}"

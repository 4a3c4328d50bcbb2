"""Turns a site file into a Site, or reports everything that is wrong with it at once."""

import math
import re
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import attrs

from crossing.common import shipped
from crossing.common.errors import InputError, quoted, suggest
from crossing.common.text import read_text
from crossing.site import document, values
from crossing.site.checks import problems
from crossing.site.model import FORMAT_VERSION, Approach, Limit, Railway, Site, Source
from crossing.site.problem import Problem

MOST_BYTES = 256 * 1024
MOST_PROBLEMS = 100
MOST_APPROACHES = 8
_PLAIN_TABLES = ("", "modbus.")
_SOURCE_KEYS = ("para", "assumed", "departure")


def load_site(site: str | Path) -> Site:
    """Load a shipped site by its name, or a site file by its path. Raises InputError."""
    path = shipped.find(site, shipped.sites() | shipped.example_sites(), "site")
    return parse_site(read_text(path, MOST_BYTES), path.stem, str(path))


def parse_site(text: str, name: str, source: str = "") -> Site:
    """Check the text of a site file. `source` is what errors call it. Raises InputError."""
    source = source or name
    written = document.parse(text, source)
    if type(version := written.get("version")) is int and FORMAT_VERSION < version < 10_000:
        newer = Problem(
            "version", f"format {version} is newer than this release, which reads {FORMAT_VERSION}"
        )
        raise refusal([newer], text, source)
    reader = _Reader(written)
    site = Site(name, text, reader.sources, **reader.table(Site, written, ""))
    spoilt = {problem.key for problem in reader.problems}
    # A check that rests on a value already refused would only repeat that error in other words.
    spoilt |= {key.partition(".")[0] for key in spoilt}
    found = reader.problems + [p for p in problems(site) if spoilt.isdisjoint((p.key, *p.rests_on))]
    if found:
        raise refusal(found, text, source)
    return site


def refusal(found: list[Problem], text: str, source: str) -> InputError:
    lines = document.Lines(text)
    found = sorted(found, key=lambda problem: lines.of(problem.key))
    said = [
        f"{source}:{lines.of(p.key)}: {quoted(p.key, 80)[1:-1]}: {p.cause}" for p in found[:MOST_PROBLEMS]
    ]
    if len(found) > MOST_PROBLEMS:
        said.append(f"{source}: and more")
    return InputError("\n".join(said))


def options(table: type) -> list["attrs.Attribute[Any]"]:
    return [field for field in attrs.fields(table) if "doc" in field.metadata]


def is_table(field: "attrs.Attribute[Any]") -> bool:
    return isinstance(field.type, type) and attrs.has(field.type) and field.type is not Limit


class _Reader:
    """Walks the model and the file together, and carries on past every error."""

    def __init__(self, written: dict[str, Any]) -> None:
        self.problems: list[Problem] = []
        self.sources: dict[str, Source] = {}
        limits = written.get("limits")
        self._limited = {f"settings.{name}" for name in limits} if isinstance(limits, dict) else set()

    def table(self, model: type, written: Any, prefix: str) -> dict[str, Any]:
        if not isinstance(written, dict):
            self.problems.append(Problem(prefix[:-1], "expected a [table]"))
            written = {}
        known = [field.name for field in options(model)]
        read: dict[str, Any] = {}
        if model is Railway:
            tables = {
                name: table for name, table in written.items() if name not in known and _is_approach(table)
            }
            written = {name: value for name, value in written.items() if name not in tables}
            read["approaches"] = self._approaches(tables, prefix)
        self._refuse_unknown(written, known, prefix)
        for field in options(model):
            key, kind = prefix + field.name, values.required_type(field.type)
            if is_table(field):
                read[field.name] = kind(**self.table(kind, written.get(field.name, {}), key + "."))
            elif field.name in written or field.default is attrs.NOTHING:
                try:
                    read[field.name] = self._option(field, written.get(field.name), prefix)
                except ValueError as error:
                    self.problems.append(Problem(key, str(error)))
                    read[field.name] = _stand_in(kind)
        return read

    def _approaches(self, tables: dict[str, Any], prefix: str) -> dict[str, Approach]:
        approaches: dict[str, Approach] = {}
        for written, table in tables.items():
            if len(approaches) == MOST_APPROACHES:
                self.problems.append(
                    Problem(prefix + written, f"a site has at most {MOST_APPROACHES} approaches")
                )
                break
            if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}", name := written.lower()):
                cause = "an approach's name is up to 40 letters, digits and hyphens"
                self.problems.append(Problem(prefix + written, cause))
            elif name in approaches:
                self.problems.append(Problem(prefix + name, "two approaches have this name"))
            else:
                approaches[name] = Approach(**self.table(Approach, table, f"{prefix}{name}."))
        return approaches

    def _option(self, field: "attrs.Attribute[Any]", written: Any, prefix: str) -> Any:
        key, kind = prefix + field.name, values.required_type(field.type)
        if written is None:
            raise ValueError(f"missing. {field.metadata['doc']}")
        if read := field.metadata.get("read"):
            return read(written, key, lambda key, cause: self.problems.append(Problem(key, cause)))
        if prefix == "paragraphs.":
            self.sources[key] = Source(values.paragraph(written))
            return self.sources[key].para
        if kind is Limit:
            self._note_source(key, written, ("min", "max"))
            return _limit(written)
        if prefix not in _PLAIN_TABLES and (isinstance(written, dict) or key not in self._limited):
            self._note_source(key, written, ("value",))
            written = _value(written)
        if form := field.metadata["form"]:
            return form.convert(written)
        return values.checked(written, kind, field.metadata["range"])

    def _note_source(self, key: str, written: Any, value_keys: tuple[str, ...]) -> None:
        marks = written if isinstance(written, dict) else {}
        mistyped = self._refuse_unknown(marks, [*value_keys, *_SOURCE_KEYS], key + ".")
        source = Source(
            values.paragraph(marks["para"]) if "para" in marks else "",
            values.checked(marks.get("assumed", False), bool, (0, 0)),
            values.text(marks.get("departure", "")),
        )
        if source == Source() and not mistyped:
            shape = ", ".join(f"{name} = ..." for name in value_keys)
            cause = f'say where it comes from: {{ {shape}, para = "..." }} or {{ {shape}, assumed = true }}'
            self.problems.append(Problem(key, cause))
        self.sources[key] = source

    def _refuse_unknown(self, written: dict[str, Any], known: list[str], prefix: str) -> bool:
        unknown = [name for name in written if name not in known]
        for name in unknown[: MOST_PROBLEMS + 1]:
            self.problems.append(Problem(prefix + name, f"unknown key; {suggest(name, known)}"))
        return bool(unknown)


def _is_approach(written: Any) -> bool:
    """Anything else under [railway] is an option, perhaps mistyped."""
    return isinstance(written, dict) and written.keys().isdisjoint(("value", *_SOURCE_KEYS))


def _value(written: Any) -> Any:
    if not isinstance(written, dict):
        return written
    if "value" not in written:
        raise ValueError("it has no 'value'")
    return written["value"]


def _limit(written: Any) -> Limit:
    if not isinstance(written, dict) or not ({"min", "max"} & written.keys()):
        raise ValueError("a limit needs 'min', 'max' or both")
    limit = Limit(**{end: values.number(written[end], 0, 86400) for end in ("min", "max") if end in written})
    if limit.min is not None and limit.max is not None and limit.min > limit.max:
        raise ValueError(f"min {limit.min:g} is more than max {limit.max:g}")
    return limit


def _stand_in(kind: Any) -> Any:
    """A value that lets the remaining checks run. NaN passes them all, as it fails every comparison."""
    if get_origin(kind) is Literal:
        return get_args(kind)[0]
    return math.nan if kind is float else (get_origin(kind) or kind)()

"""The `[modbus]` table of a site file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import attrs
from attrs import frozen

from crossing.common.errors import quoted, suggest
from crossing.site import values
from crossing.site.option import Complain, option

MOST_MODULES = 16
_PATTERN = re.compile(r"[a-z0-9*][a-z0-9.*-]{0,99}")
_MODULE_NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,29}")
_BIT = re.compile(r"([0-9]{1,5})\.([0-9]{1,2})")


@frozen
class Place:
    """A coil, a discrete input, a whole register, or one bit of a register."""

    address: int
    bit: int | None = None

    def __str__(self) -> str:
        return str(self.address) if self.bit is None else f"{self.address}.{self.bit}"


# Stands in for an address that has been refused, so that its point is not also reported as unwired.
NOWHERE = Place(-1)


@contextmanager
def _blaming(key: str, complain: Complain) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        complain(key, str(error))


def _items(written: Any, form: type, most: int = values.MOST_ITEMS) -> Any:
    if not isinstance(written, form) or len(written) > most:  # type: ignore[arg-type]
        raise ValueError(f"expected {'a table' if form is dict else 'a [list]'} of at most {most}")
    return written


def _pattern(written: Any) -> str:
    if not _PATTERN.fullmatch(name := values.text(written).lower()):
        raise ValueError(f"expected a point's name, in which * stands for any letters, found {quoted(name)}")
    return name


def _patterns(written: Any, key: str, complain: Complain) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(_pattern, _items(written, list))))


def _place(written: Any) -> Place:
    if not isinstance(written, str | float):
        return Place(int(values.number(written, 0, 65535, whole=True)))
    found = _BIT.fullmatch(written.strip()) if isinstance(written, str) else None
    if not found or int(found[1]) > 65535 or int(found[2]) > 15:
        raise ValueError(
            'expected a number from 0 to 65535, or a register and its bit in quotes: "100.0" to "100.15"'
        )
    return Place(int(found[1]), int(found[2]))


def _places(written: Any, key: str, complain: Complain) -> dict[str, Place]:
    places = {}
    for name, address in _items(written, dict).items():
        with _blaming(f"{key}.{name.lower()}", complain):
            places[_pattern(name)] = NOWHERE
            places[_pattern(name)] = _place(address)
    return places


@frozen
class Module:
    """One Modbus device."""

    unit: int = option("The unit identifier.", 1, 0, 255)
    read: Literal[1, 2, 3, 4] = option(
        "The function that reads the inputs: from coils, discrete inputs, holding or input registers.", 2
    )
    write: Literal[5, 6, 15, 16] = option(
        "The function that writes the outputs: one coil, one register, several coils or several registers.",
        15,
    )
    gaps: bool = option("A request may span addresses that have no point.", True)
    coils: dict[str, Place] = option(
        "The outputs' addresses by point name, counted from 0.", attrs.Factory(dict), read=_places
    )
    inputs: dict[str, Place] = option("The inputs' addresses, likewise.", attrs.Factory(dict), read=_places)
    points: tuple[str, ...] = option(
        "For one of `modules`: the points that it has at their default addresses.", (), read=_patterns
    )

    def __str__(self) -> str:
        return f"unit {self.unit}"


def _module(written: Any, key: str, complain: Complain) -> Module:
    fields, given = attrs.fields_dict(Module), {}
    for name, value in _items(written, dict).items():
        with _blaming(f"{key}.{name}", complain):
            if (field := fields.get(name.lower())) is None:
                hint = "it goes on the command line, as --io NAME=ADDRESS" * (
                    name in ("address", "url", "io")
                )
                raise ValueError(f"unknown key; {hint or suggest(name, fields)}")
            if read := field.metadata["read"]:
                given[field.name] = read(value, f"{key}.{name}", complain)
            else:
                given[field.name] = values.checked(value, field.type, field.metadata["range"])
    return Module(**given)


def _modules(written: Any, key: str, complain: Complain) -> dict[str, Module]:
    modules = {}
    for name, table in _items(written, dict, MOST_MODULES).items():
        with _blaming(f"{key}.{name.lower()}", complain):
            if not _MODULE_NAME.fullmatch(name.lower()):
                raise ValueError("a module's name is up to 30 letters, digits and hyphens")
            modules[name.lower()] = _module(table, f"{key}.{name.lower()}", complain)
    return modules


@frozen
class Modbus(Module):
    """Remote I/O, in plain values. Those down to `points` are for its only device, or each of `modules`."""

    modules: dict[str, Module] = option(
        "Several devices, each in a table `[modbus.modules.NAME]`.", attrs.Factory(dict), read=_modules
    )
    poll_ms: float = option("How often the inputs are read.", 50.0, 5, 250)
    debounce_ms: float = option("How long a contact must stand before it is believed.", 40.0, 0, 250)
    inverted: tuple[str, ...] = option(
        "The inputs that read 1 when their contact is open.", (), read=_patterns
    )
    absent: tuple[str, ...] = option("The points that the rig does without.", (), read=_patterns)

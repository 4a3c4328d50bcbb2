"""What can be wrong with a site file's `[modbus]` table. Each problem is the key to blame, and the cause."""

from collections.abc import Iterator, Sequence
from fnmatch import filter as matched

import attrs

from crossing.common.errors import suggest
from crossing.site.modbus import NOWHERE, Modbus, Module
from crossing.site.model import Site
from crossing.site.points.placing import (
    Point,
    WiredModule,
    claims,
    every_point,
    key_of,
    matching,
    modules_of,
    wiring,
)
from crossing.site.points.sharing import against_sharing, same_job
from crossing.site.points.terminals import HEARTBEAT

Problems = Iterator[tuple[str, str]]
_MOST_NAMED = 6


def miswired(site: Site) -> Problems:
    if site.modbus == Modbus():
        return
    yield from _misplaced_keys(site.modbus)
    yield from _unknown_names(site)
    yield from _wired_twice(site)
    yield from _missing(site)
    for module in wiring(site).modules.values():
        if not (module.coils or module.inputs):
            yield key_of(site, module.name), "it has no points"
        yield from _bits_of_bits(module)
        for points in _tables(module):
            yield from _overlaps(site, module, points)


def _misplaced_keys(given: Modbus) -> Problems:
    if given.points and not given.modules:
        yield "modbus.points", "only one of several modules needs this; a site's only device has every point"
    for name in attrs.fields_dict(Module) if given.modules else ():
        if getattr(given, name) != getattr(Module(), name):
            yield f"modbus.{name}", "this site has modules, so it belongs in a [modbus.modules.NAME] table"


def _unknown_names(site: Site) -> Problems:
    every = list(every_point(site))
    coils, inputs = ([point.name for point in every if point.output is output] for output in (True, False))
    known = {"coil": coils, "input": inputs, "point": coils + inputs}
    used = [("modbus.inverted", "input", name) for name in site.modbus.inverted]
    used += [("modbus.absent", "point", name) for name in site.modbus.absent]
    for module, given in modules_of(site).items():
        key = key_of(site, module)
        used += [(f"{key}.coils.{name}", "coil", name) for name in given.coils]
        used += [(f"{key}.inputs.{name}", "input", name) for name in given.inputs]
        used += [(f"{key}.points", "point", name) for name in given.points]
    for key, what, name in used:
        if matched(known[what], name):
            continue
        if matched(known["point"], name):
            yield (
                key,
                f"'{name}' is {'an input' if what == 'coil' else 'a coil'}, and only {what}s belong here",
            )
        else:
            hint = suggest(name, known[what])
            listed = hint if hint.endswith("?") else "'crossing wiring' lists them"
            yield key, f"this site has no {what} called '{name}'; {listed}"


def _wired_twice(site: Site) -> Problems:
    blamed: dict[str, str] = {}
    for point in every_point(site):
        found = claims(site, point)
        if found and point.name in site.modbus.absent:
            blamed.setdefault(found[0].key, f"{point.name} is also listed as absent")
        elif len(found) > 1 and point.name != HEARTBEAT:
            blamed.setdefault(found[1].key, f"{point.name} is already wired by {found[0].key}")
    yield from blamed.items()


def _missing(site: Site) -> Problems:
    absent = wiring(site).absent
    declared = [point for point in absent if matching(point.name, site.modbus.absent)]
    if forgotten := [point for point in absent if not matching(point.name, site.modbus.absent)]:
        first = key_of(site, next(iter(modules_of(site))))
        yield first, f"no module has {_named(forgotten)}; wire each, or list it in 'absent' under [modbus]"
    if needed := [point for point in declared if point.terminal.absence is None]:
        yield "modbus.absent", f"the crossing cannot work without {_named(needed)}"


def _named(points: Sequence[Point]) -> str:
    more = f" and {len(points) - _MOST_NAMED} more" * (len(points) > _MOST_NAMED)
    return ", ".join(point.name for point in points[:_MOST_NAMED]) + more


def _bits_of_bits(module: WiredModule) -> Problems:
    for points, in_registers, needs in (
        (module.coils, module.writes_registers, "write = 6 or 16"),
        (module.inputs, module.reads_registers, "read = 3 or 4"),
    ):
        keys = dict.fromkeys(point.key for point in points if point.place.bit is not None)
        yield from (
            (key, f"only a register has bits, and that needs {needs}") for key in keys if not in_registers
        )


def _tables(module: WiredModule) -> list[tuple[Point, ...]]:
    return [module.coils + module.inputs] if module.reads_what_it_writes else [module.coils, module.inputs]


def _overlaps(site: Site, module: WiredModule, points: Sequence[Point]) -> Problems:
    """The blame goes to the line that was written last."""
    key = key_of(site, module.name)
    lines = [
        f"{key}.{table}.{name}" for table in ("coils", "inputs") for name in getattr(module.given, table)
    ]
    order = {line: place for place, line in enumerate(lines)}
    taken = {point.address for point in points}
    holders: dict[int, list[Point]] = {}
    blamed: set[str] = set()
    for point in sorted(points, key=lambda point: order.get(point.key, -1)):
        before = holders.setdefault(point.address, [])
        clash = next(filter(None, (_clash(site, point, holder) for holder in before)), "")
        if clash and point.key not in blamed and point.place != NOWHERE:
            free = next(n % 65536 for n in range(point.address, 2 * 65536) if n % 65536 not in taken)
            taken.add(free)
            blamed.add(point.key)
            yield point.key or f"{key}.read", f"{clash}; {free} is free"
        if not clash:
            before.append(point)


def _clash(site: Site, point: Point, holder: Point) -> str:
    what, how = "coil" if holder.output else "input", "" if holder.key else " by default"
    overlaps = f"it overlaps {holder.name}, which has {what} {holder.place}{how}"
    if point.output != holder.output:
        return f"{overlaps}, and what is written cannot also be an input"
    if point.place != holder.place:
        return overlaps if None in (point.place.bit, holder.place.bit) else ""
    # A terminal is shared only on purpose, and never by landing on another point's default.
    if not same_job(point, holder) or not holder.key or holder.key.endswith(".points"):
        return overlaps
    why = against_sharing(site, point, holder)
    return f"{point.name} cannot share a terminal with {holder.name}, as {why}" if why else ""

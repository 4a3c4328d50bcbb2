"""The format of `state.json`: what a site keeps over a restart of the daemon."""

import json
from math import isfinite
from pathlib import Path
from typing import Any

import cattrs
from attrs import evolve, frozen

from actors.desk import Fault
from actors.messages import Latches
from crossing.assembly import EQUIPMENT
from crossing.common.errors import InputError
from crossing.interlocking.restart import AWAITS_RAISE, UNTRUSTED
from crossing.interlocking.state import Halt, Mode
from crossing.site import Site
from crossing.site.devices import devices
from crossing.site.layout import Section

FORMAT_VERSION = 2
# Format 1 had one train at most on each of two lines, named by how far it had come, and three holds.
_FIRST_LINES = ("up", "down")
_FIRST_STAGES = {
    "none": "",
    "distant": "outer",
    "approaching": "approach",
    "inside": "inner",
    "on-road": "island",
}
_FIRST_HOLDS = {"reds", "power", "store"}
_converter = cattrs.Converter(forbid_extra_keys=True, omit_if_default=True)


@frozen
class Kept:
    """The fields of `state.json`. None has a default, so that a missing one is damage."""

    version: int
    mode: str
    trains: tuple[tuple[str, str], ...]
    holds: tuple[str, ...]
    buzzer: bool
    awaits: str
    faults: tuple[Fault, ...]
    angles_deg: dict[str, float]
    charge: float

    @property
    def latches(self) -> Latches:
        return Latches(self.mode, self.trains, self.holds, self.buzzer, self.awaits)


FRESH = Kept(FORMAT_VERSION, "auto", (), (), False, "", (), {}, 1.0)


def untrusted(kept: Kept) -> Kept:
    """The same, but holding the road closed until `reset`."""
    return evolve(kept, holds=tuple(sorted({*kept.holds, UNTRUSTED})))


def to_text(kept: Kept) -> str:
    return json.dumps(_converter.unstructure(kept))


def from_bytes(data: bytes, site: Site, path: Path) -> Kept:
    """Raises ValueError if it is damaged, and InputError if a later release wrote it."""
    try:
        return _fitted(_parsed(data, path), site)
    except (TypeError, KeyError, RecursionError, cattrs.BaseValidationError) as error:
        raise ValueError(str(error)) from None


def _parsed(data: bytes, path: Path) -> Kept:
    written = json.loads(data)
    version = written.get("version") if isinstance(written, dict) else None
    if type(version) is int and FORMAT_VERSION < version < 1000:
        raise InputError(f"{path}: format {version} is newer than this release, which reads {FORMAT_VERSION}")
    kept = _converter.structure(_from_first(written) if version == 1 else written, Kept)
    numbers = (kept.charge, *kept.angles_deg.values(), *(fault.left_s or 0 for fault in kept.faults))
    known = kept.mode in tuple(Mode) and kept.awaits in (*Halt, AWAITS_RAISE)
    known = known and all(section in tuple(Section) for _, section in kept.trains)
    if kept.version != FORMAT_VERSION or not known or not all(isfinite(n) and n >= 0 for n in numbers):
        raise ValueError("a value in it makes no sense")
    return kept


def _from_first(written: dict[str, Any]) -> dict[str, Any]:
    if not set(written["holds"]) <= _FIRST_HOLDS:
        raise ValueError("a value in it makes no sense")
    stages = zip(_FIRST_LINES, written["trains"], strict=True)
    trains = [(line, section) for line, stage in stages if (section := _FIRST_STAGES[stage])]
    return written | {"version": FORMAT_VERSION, "trains": trains}


def _fitted(kept: Kept, site: Site) -> Kept:
    """The site file may have been edited since: a fault of a device or section that has gone goes with it."""
    kinds, sections = devices(site).kinds, set(devices(site).sections.values())
    faults = tuple(
        fault
        for fault in kept.faults
        if kinds.get(fault.device) in EQUIPMENT and fault.kind in EQUIPMENT[kinds[fault.device]].FAULTS
        if not fault.section or (fault.device, fault.section) in sections
    )
    return evolve(kept, faults=faults)

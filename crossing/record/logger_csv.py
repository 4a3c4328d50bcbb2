"""Reads another data logger's CSV as events."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from crossing.errors import InputError, quoted, suggest
from crossing.record.event import Event
from crossing.record.mapping import MOVING, Channel, Mapping, plain
from crossing.record.source import Lines, Notes
from crossing.record.stamps import Stamps
from crossing.site import Site
from crossing.site.devices import devices

MOST_TITLE_LINES = 50
# For each column, its headings in order of preference. The last four carry our own record's other lines.
_HEADINGS = {
    "time": (
        "t",
        "time",
        "timestamp",
        "timestamputc",
        "datetime",
        "dateandtime",
        "times",
        "seconds",
        "timeutc",
    ),
    "device": ("device", "channel", "tag", "point", "input", "name"),
    "state": ("state", "value", "status"),
    "date": ("date",),
    "site": ("site",),
    "angle": ("angle",),
    **{name: (name,) for name in ("text", "target", "kind", "role")},
}
_OTHER_LINES = ("command", "fault", "daemon", "worker")
_RELEASED = ("dark", MOVING)
_NEXT_MOVE = {"raised": "lowering", "lowered": "rising", "lowering": "lowering", "rising": "rising"}


class CsvReader:
    """One reader takes a log's files in order, so that they share a clock."""

    def __init__(self, site: Site, mapping: Mapping, notes: Notes) -> None:
        self._devices = devices(site)
        self._mapping = mapping
        self._notes = notes
        self._stamps = Stamps(mapping.zone, month_first=mapping.month_first)
        self._held: dict[str, tuple[str, str]] = {}  # each device's state, and the channel that set it

    def read(self, lines: Lines, name: str) -> Iterator[tuple[int, Event]]:
        """Each event with its line number. Raises InputError."""
        header_at, delimiter, header, columns = self._header(lines, name)
        rows = csv.reader(
            (line.rstrip("\x1a") for _, line in lines), delimiter=delimiter, skipinitialspace=True
        )
        utc = "utc" in header[columns["time"]]
        last_t = None
        try:
            for row in rows:
                cells = [cell.replace("\0", "").strip() for cell in row]
                if not any(cells) or _is_comment(cells) or [plain(cell) for cell in cells] == header:
                    continue
                named = _named(cells, columns, len(header))
                t, event = self._timed(named, utc=utc)
                if last_t is not None and 0 != t < last_t - 1:
                    raise ValueError(
                        f"the time goes back by {last_t - t:g} s. Put the oldest row first; or, if the "
                        "logger's clock was changed, give full dates and set 'timezone' in a mapping file"
                    )
                last_t = t
                for found in self._events(named, name):
                    yield header_at + rows.line_num, event | found
            self._stamps.finish()
        except (ValueError, csv.Error) as error:
            raise InputError(f"{name}:{header_at + rows.line_num}: {error}") from None

    def _header(self, lines: Lines, name: str) -> tuple[int, str, list[str], dict[str, int]]:
        nearest, lacking = 1, ["time", "device", "state"]
        for number, line in islice(lines, MOST_TITLE_LINES):
            for delimiter in ",;\t|":
                text = line[:4000].replace("\0", "")
                header = [
                    plain(x) for x in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
                ]
                columns = self._columns(header)
                missing = [column for column in ("time", "device", "state") if column not in columns]
                if not missing:
                    return number, delimiter, header, columns
                if len(missing) < len(lacking):
                    nearest, lacking = number, missing
        wanted = ", ".join(quoted(self._mapping.columns.get(column, column)) for column in lacking)
        raise InputError(
            f"{name}:{nearest}: this is neither JSON Lines nor CSV with a header row: no column is headed "
            f"{wanted}. A mapping file (--map) can give a logger's own headings"
        )

    def _columns(self, header: list[str]) -> dict[str, int]:
        letters = [re.sub(r"[\W_]", "", heading) for heading in header]
        columns = {}
        for column, usual in _HEADINGS.items():
            given = self._mapping.columns.get(column)
            wanted = (re.sub(r"[\W_]", "", given),) if given else usual
            if found := [letters.index(heading) for heading in wanted if heading in letters]:
                columns[column] = found[0]
        return columns

    def _timed(self, cells: dict[str, str], *, utc: bool) -> tuple[float, Event]:
        stamp = cells["time"]
        if ":" in stamp and cells.get("date") and len(stamp.partition(":")[0]) <= 2:
            stamp = f"{cells['date']} {stamp}"
        t, moment = self._stamps.read(
            stamp + "Z" * (utc and ":" in stamp and stamp[-1].isdigit() and "+" not in stamp)
        )
        event: Event = {"t": t} | {
            key: cells[key] for key in ("text", "target", "kind", "role") if cells.get(key)
        }
        if moment:
            event |= {"time": moment.astimezone(self._mapping.zone).isoformat(), "logged": True}
        if cells.get("site"):
            event["site"] = plain(cells["site"]).replace(" ", "-")
        if angle := cells.get("angle"):
            try:
                event["angle"] = float(angle.replace(",", ".").removesuffix("°"))
            except ValueError:
                raise ValueError(f"the angle {quoted(angle)} is not a number") from None
        return t, event

    def _events(self, cells: dict[str, str], source: str) -> Iterator[Event]:
        name, value = plain(cells["device"]), plain(cells["state"])
        ours = name.replace(" ", "-").replace("_", "-")
        channel = self._mapping.channels.get(name) or Channel(self._devices.members(ours))
        if not channel.devices and ours in _OTHER_LINES:
            yield {"device": ours, "state": value}
        elif not channel.devices:
            self._notes.add(
                f"{source}: passed over {quoted(cells['device'])}, which is no device of this site"
            )
        for device in channel.devices:
            by_kind = self._mapping.states.get(self._devices.kinds[device], {})
            state = channel.states.get(value) or by_kind.get(value) or value.replace(" ", "-")
            known = self._devices.states(device)
            if state not in known and not (state == MOVING and "raised" in known):
                hint = suggest(value, dict.fromkeys([*channel.states, *by_kind, *known]))
                raise ValueError(f"{quoted(cells['state'])} is no state of {quoted(cells['device'])}; {hint}")
            if state := self._resolved(device, state, name):
                yield {"device": device, "state": state}

    def _resolved(self, device: str, state: str, channel: str) -> str:
        """Several relays may speak for one device, and one that drops must not undo another's pick-up."""
        was, set_by = self._held.get(device, ("", channel))
        if state in _RELEASED and set_by != channel:
            return ""
        if state == MOVING:
            state = _NEXT_MOVE.get(was, "")
        if state:
            self._held[device] = (state, channel)
        return state


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's #N/A in place of a time is no comment."""
    return cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def _named(cells: list[str], columns: dict[str, int], width: int) -> dict[str, str]:
    if any(cells[width:]):
        raise ValueError(
            f"the row has {len(cells)} cells, the header {width}; a decimal comma needs quotes or semicolons"
        )
    named = {column: cells[index] if index < len(cells) else "" for column, index in columns.items()}
    if empty := [column for column in ("time", "device", "state") if not named[column]]:
        raise ValueError(f"the row has no {' or '.join(empty)}")
    return named

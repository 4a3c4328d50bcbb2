"""The record as a timeline for people: a line or two for each instant, with groups named as one."""

from collections.abc import Callable, Iterable, Iterator

from crossing.common.errors import cited
from crossing.common.terminal import Paint, plain
from crossing.record.event import Event
from crossing.site.devices import GROUPS, STATES, from_names


class Timeline:
    """One site's timeline. Lines closer together than `together_s` count as one instant."""

    def __init__(self, write: Callable[[str], object], paint: Paint, together_s: float = 0.0) -> None:
        self._write, self._paint, self._together_s = write, paint, together_s
        self._states: dict[str, str] = {}
        self._here = from_names(())
        self._instant: list[Event] = []

    @property
    def unwritten(self) -> Event | None:
        """The first line of an instant that may not be complete yet."""
        return self._instant[0] if self._instant else None

    def add(self, event: Event) -> None:
        if self._instant and (
            event["t"] - self._instant[0]["t"] > self._together_s or event["device"] == "command"
        ):
            self.flush()
        self._instant.append(event)

    def flush(self) -> None:
        instant, self._instant = self._instant, []
        stamp = clock(instant[0]["t"]) if instant else ""
        for line in self._describe(instant):
            self._write(f"{self._paint(stamp, 'dim')}  {line}")
            stamp = " " * len(stamp)

    def _describe(self, instant: list[Event]) -> Iterator[str]:
        changes: dict[str, str] = {}
        opening = not self._states
        for event in instant:
            if changes.get(event["device"], event["state"]) != event["state"]:
                # Its last state lasted no time, and must still be seen.
                yield from self._summary(changes)
                changes = {}
            if remark := self._remark(event):
                yield remark
            elif self._states.get(event["device"]) == event["state"]:
                continue  # only its sections have changed
            elif not opening or _worth_a_mention(event):
                changes[event["device"]] = event["state"]
            if event["device"] not in ("command", "fault", "daemon", "worker"):
                self._states[event["device"]] = event["state"]
        yield from self._summary(changes)

    def _summary(self, changes: dict[str, str]) -> Iterator[str]:
        if len(self._states) != len(self._here.kinds):
            self._here = from_names(self._states)
        lamps = {name: changes.pop(name) for name in list(changes) if name.startswith("indication-")}
        if phrases := list(self._phrases(changes)):
            yield ", ".join(phrases)
        if lamps:
            lit = ", ".join(f"{name.removeprefix('indication-')} {state}" for name, state in lamps.items())
            yield self._paint(f"indications: {lit}", "dim")

    def _remark(self, event: Event) -> str:
        device, state, paint = event["device"], event["state"], self._paint
        if device == "command":
            said = paint(plain(f"{event.get('by', '')}> {event['text']}"), "bold")
            return said if state == "accepted" else f"{said}  {paint('REFUSED', 'red')}: {_reason(event)}"
        if device == "fault":
            return paint(
                f"fault {state}: {event['target']} {event['kind']} {event.get('section', '')}".rstrip(),
                "yellow",
            )
        if device == "worker":
            return paint(f"{event['role']} {state}", "yellow")
        if device == "daemon":
            return f"daemon {state}"
        if device.startswith("alarm-") and state == "on":
            return f"{paint('ALARM ' + device.removeprefix('alarm-'), 'red')}: {_reason(event)}"
        return ""

    def _phrases(self, changes: dict[str, str]) -> Iterable[str]:
        named: dict[tuple[str, str], list[str]] = {}
        for device in sorted(changes, key=lambda name: _ORDER.get(self._here.kinds.get(name, ""), 0)):
            named.setdefault((self._here.kinds.get(device, device), changes[device]), []).append(device)
        for (kind, state), members in named.items():
            whole = f"{kind}s" in GROUPS and len(members) == len(self._here.of(kind))
            yield f"{kind + 's' if whole else ' and '.join(members)} {self._paint(state, state)}"


_FIRST = (
    "train",
    "treadle",
    "track",
    "road",
    "power",
    "mode",
    "signal",
    "indicator",
    "light",
    "miniature",
    "barrier",
    "gate",
)
_ORDER = {kind: place for place, kind in enumerate(dict.fromkeys((*_FIRST, *STATES)))}


def _worth_a_mention(event: Event) -> bool:
    """Of the opening snapshot: the main equipment, and anything that is not at rest."""
    kind = from_names([event["device"]]).kinds.get(event["device"], "")
    if kind in ("barrier", "gate", "light", "miniature", "signal", "indicator", "power", "mode"):
        return True
    return kind not in ("", "indication") and event["state"] != STATES[kind][0]


def _reason(event: Event) -> str:
    return plain(cited(event.get("reason", ""), event.get("clause")))


def clock(t_s: float) -> str:
    minutes, tenths = divmod(round(t_s * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"

"""A site's last few events, in words."""

from collections import deque

from crossing.common.errors import cited
from crossing.record.event import Event
from crossing.web.panel.feed import Json

MOST_KEPT, MOST_SHOWN = 150, 30
TOGETHER_S = 0.25
# These only repeat what another line says.
_ECHOES = ("indication-", "boom-lamps", "buzzer")


class Recent:
    def __init__(self) -> None:
        self._events: deque[Event] = deque(maxlen=MOST_KEPT)
        self._opened_s: float | None = None
        self._rows: list[Json] | None = None

    def add(self, event: Event) -> None:
        if event["device"] == "daemon":
            self._opened_s = event["t"]
        elif event["t"] == self._opened_s or event["device"].startswith(_ECHOES):
            return
        if event["state"] != "continued":
            self._events.append(event)
            self._rows = None

    def rows(self) -> list[Json]:
        """The newest first. Devices of one kind that change together share a row."""
        if self._rows is None:
            self._rows = [_row(group) for group in reversed(self._groups()[-MOST_SHOWN:])]
        return self._rows

    def _groups(self) -> list[list[Event]]:
        groups: list[list[Event]] = []
        latest: dict[str, list[Event]] = {}
        for event in self._events:
            kind, dash, _ = event["device"].partition("-")
            group = latest.get(kind) if dash and kind not in ("alarm", "track") else None
            if group and group[0]["state"] == event["state"] and event["t"] - group[0]["t"] < TOGETHER_S:
                group.append(event)
            else:
                latest[kind] = [event]
                groups.append(latest[kind])
        return groups


def _row(group: list[Event]) -> Json:
    event = group[0]
    device, state = event["device"], event["state"]
    if device == "command":
        text = f"{event.get('by', 'command')}: {event['text']}" + " refused" * (state == "refused")
    elif device == "fault":
        text = f"fault {state}: {event['target']} {event['kind']}"
        text += f" section={event['section']}" if "section" in event else ""
    elif device == "worker":
        text = f"{event['role']} {state}"
    else:
        text = f"{', '.join(sorted(each['device'] for each in group))} {state}"
        text += f": {', '.join(event['sections'])}" if event.get("sections") else ""
        text += f" by {event['by']}" if "by" in event else ""
    if "reason" in event:
        text += ": " + cited(event["reason"], event.get("clause"))
    grave = "reason" in event or state in ("added", "lost")
    return {"time": event["time"], "text": text, "tone": "grave" if grave else device}

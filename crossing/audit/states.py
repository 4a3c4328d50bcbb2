"""What a record has said so far: each device's state, and when each thing last held.

Anything that can explain a delay is a *cause*, named by a short phrase: a device's state (`power dead`),
a fault (`fault barrier-yn stuck`), an accepted command (`press stop`) or something derived from those.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable

from attrs import define

from crossing.audit.causes import FAULT_KINDS, LOWER, RAISE, STOP, SiteCauses, controls
from crossing.record.event import Event, doubted
from crossing.site import Site
from crossing.site.devices import STATES, devices

NEVER, STANDING = -math.inf, math.inf
ROUNDING_S = 0.002
_SECTIONS = ("outer", "approach", "inner", "island", "exit")
_MOVING = (*LOWER, *RAISE, *STOP)
_RAILWAY = frozenset(("track", "train", "treadle", "signal", "indicator"))


@define
class Evidence:
    """What kind of record this is, as far as its lines have shown."""

    simulated: bool = False
    sections_current: bool = False  # a track has had a line for a change of its sections alone
    sections_stale: bool = False
    first_release: bool = False
    commands: bool = False
    live: bool = False  # a daemon made it


def number(event: Event, key: str) -> float | None:
    """An optional figure on a line, if it is there and is one."""
    value = event.get(key)
    return value if isinstance(value, int | float) and abs(value) < 1e12 else None


class States:
    """The state of a device that was first seen in the opening snapshot has stood since `NEVER`."""

    def __init__(self, site: Site, t: float, slack_s: float, evidence: Evidence, causes: SiteCauses) -> None:
        self.site, self.evidence, self.causes = site, evidence, causes
        self.polled = False  # its states are those of real contacts, read from time to time
        self.devices = devices(site)
        self.of = defaultdict(tuple, {kind: self.devices.of(kind) for kind in STATES})
        self.now = self.began = t
        self.snapshot_ends = t + slack_s
        self.slack_s = slack_s
        self.state: dict[str, str] = {}
        self.since: dict[str, float] = {}
        self.previous: dict[str, str] = {}
        self.line: dict[str, Event] = {}
        self.faults: dict[tuple[str, str], float] = {}
        self.any_fault = False
        self.doubted: set[str] = set()
        self._fault_sections: dict[tuple[str, str], set[str]] = {}
        self.seen: set[str] = set()
        # What this instant changed: each device's state, start and line as they stood before it.
        self.changed: dict[str, tuple[str, float, Event]] = {}
        self.touched: set[str] = set()
        self.moved: set[str] = set()  # the railway's devices among them
        self.tracks: dict[str, list[Event]] = {}
        self.recovered: set[str] = set()
        self.flickered: set[str] = set()  # the kinds that changed more than once, in an order now unknown
        self.commands = 0
        self.clock_set: tuple[float, float] | None = None  # when the time of day was set, and to what second
        self._until: dict[str, float] = {}

    def next_instant(self) -> None:
        self.touched.clear()
        self.changed.clear()
        if self.moved:
            self.moved.clear()
            self.tracks.clear()
        self.recovered.clear()
        self.flickered.clear()
        self.commands = 0

    def apply(self, event: Event) -> bool:
        """Take in one line. False if it is of nothing that this site has."""
        device = event["device"]
        if kind := self.devices.kinds.get(device):
            return self._device(device, kind, event)
        if device == "fault":
            self._fault(event)
        elif device == "command":
            self.evidence.commands = True
            words = [word for word in str(event.get("text", "")).lower().split() if not word.startswith("@")]
            if event["state"] == "accepted":
                self._command(words)
            elif " ".join(words) in LOWER:
                self.touched.add("command")
                self.end("lower refused")
        return False

    def _device(self, device: str, kind: str, event: Event) -> bool:
        state, was = event["state"], self.state.get(device, "")
        if ("contacts" in event or self.doubted) and doubted(event) != (device in self.doubted):
            self.doubted ^= {device}
            self.recovered |= {device} - self.doubted
            self._set_fault(device, "silent", stands=device in self.doubted)
        if state not in STATES[kind]:
            return False
        if kind == "track":
            self._track(device, event)
        if state == was:
            return True
        if kind in _RAILWAY:
            self.moved.add(device)
        self.touched.add(kind)
        was = was or self._first_sight(device, kind, event)
        now, in_snapshot = self.now, self.now <= self.snapshot_ends
        if in_snapshot and was and state == self.at_rest(device) and self._reordered(device, state, event):
            return True
        if was or not in_snapshot:
            if device not in self.changed:
                self.changed[device] = (was, self.since.get(device, NEVER), self.line.get(device) or {})
            else:
                self.flickered.add(kind)
            self._until[f"{device} {was}"] = self.since[device] = now
        else:
            self.since[device] = NEVER
        self.previous[device], self.state[device], self.line[device] = was, state, event
        self._until[f"{device} {state}"] = STANDING
        return True

    def at_rest(self, device: str) -> str:
        kind = self.devices.kinds[device]
        if kind == "light" and device not in self.devices.wig_wags:
            return "green"
        return (
            "dark"
            if kind == "indicator" and self.site.equipment.protection == "white-lights"
            else STATES[kind][0]
        )

    def _first_sight(self, device: str, kind: str, event: Event) -> str:
        """The state that the device must have been in, or ''."""
        self.seen.update((kind, device))
        if kind == "train" or "charge" in event:
            self.evidence.simulated = True
        # In a record of changes alone, a closure finds the barriers raised.
        closing = event["state"] == "lowering" and self.latest(f"{x} amber" for x in self.of["light"]) > NEVER
        return "raised" if closing else ""

    def _track(self, device: str, event: Event) -> None:
        last = self.line.get(device)
        if last and last["state"] == event["state"]:
            steady = device not in self.doubted and device not in self.recovered
            if steady and last.get("sections") != event.get("sections"):
                self.evidence.sections_current, self.evidence.sections_stale = True, False
            self.line[device] = event
        if event.get("shunted"):
            self.end("shunt")
        self.touched.add("track")
        self.moved.add(device)
        self.tracks.setdefault(device, []).append(event)

    def _reordered(self, device: str, at_rest: str, event: Event) -> bool:
        """Lines of one instant come in any order, so the snapshot's may follow the first change."""
        if self.since[device] != NEVER or self.line[device]["t"] != event["t"]:
            return False
        if self.now > self.began + self.slack_s:
            return False  # the field is settling after a restart
        if "time" in event or device.startswith("indication"):
            return False  # a daemon may start in any state, and some indications rest at 'on'
        self.changed[device] = (at_rest, NEVER, event)
        if device in self.tracks:
            self.tracks[device].pop()
        self.previous[device], self.since[device] = at_rest, self.now
        return True

    def _fault(self, event: Event) -> None:
        kind = str(event.get("kind"))
        if kind not in FAULT_KINDS:
            return
        self.seen.add("fault")
        if event["state"] not in ("added", "cleared"):
            return
        section = str(event.get("section") or "")
        for target in self.devices.members(str(event.get("target"))):
            sections = self._fault_sections.setdefault((target, kind), set())
            if event["state"] == "added":
                sections.add(section if section in _SECTIONS else "")
            else:
                sections.discard(section)
            self._set_fault(target, kind, stands=bool(sections))
            if kind == "lost":
                self.keep(f"{target} dead at strike-in", not sections.isdisjoint(("", "approach")))

    def _set_fault(self, target: str, kind: str, *, stands: bool) -> None:
        self.touched.add("fault")
        self.any_fault = True
        if stands:
            if kind == "silent" and (target, kind) not in self.faults:
                self.end(f"{target} only just silent", self.site.settings.silence_s)
            self.faults.setdefault((target, kind), self.now)
            self.begin(f"fault {target} {kind}")
        else:
            self.faults.pop((target, kind), None)
            self.end(f"fault {target} {kind}")

    def _command(self, words: list[str]) -> None:
        if (text := " ".join(words)) in controls(self.site):
            if text in _MOVING and self.latest(_MOVING) == self.now:
                self.flickered.add("command")
            self.commands += 1
            self.seen.add("command")
            self.touched.add("command")
            self.end(text)
        elif len(words) == 2 and words[0] == "authorise" and words[1] in self.site.approaches:
            self.end(text)
        elif words[:1] == ["clock"] and (told := re.fullmatch(r"clock (\d\d?)[:.]?(\d\d)(?::(\d\d))?", text)):
            self.clock_set = (self.now, int(told[1]) * 3600 + int(told[2]) * 60 + int(told[3] or 0))
        elif words[:1] == ["shunt"]:
            self.end("shunt")
        elif len(words) == 3 and words[0] == "hand":
            self.touched.add("fault")
            for barrier in self.devices.members(words[2]):
                (self.begin if words[1] == "raise" else self.end)(f"{barrier} lifted by hand")
                if words[1] != "raise":
                    self.end(f"{barrier} let go", self.site.settings.descent_s)
        elif len(words) > 2 and words[0] == "train" and words[1] in self.site.approaches:
            self._train_options(words[1], words[2:])

    def _train_options(self, line: str, options: list[str]) -> None:
        approach = self.site.approaches[line]
        line_mph = max(approach.passenger_mph, approach.freight_mph)
        for option in options:
            mph = option.removeprefix("speed=").removesuffix("mph")
            if mph.replace(".", "", 1).isdecimal() and float(mph) > line_mph:
                self.end(f"train-{line} sent too fast")

    def begin(self, cause: str) -> None:
        self._until[cause] = STANDING

    def end(self, cause: str, after_s: float = 0.0) -> None:
        """Note that a cause held until now. For a momentary one, this is all that is needed."""
        self._until[cause] = self.now + after_s

    def keep(self, cause: str, stands: bool) -> None:
        if stands:
            self.begin(cause)
        elif self._until.get(cause) == STANDING:
            self.end(cause)

    def last(self, cause: str) -> float:
        """When a cause last held: `STANDING` if it still does, `NEVER` if it has not."""
        return self._until.get(cause, NEVER)

    def latest(self, causes: Iterable[str]) -> float:
        latest, until = NEVER, self._until
        for cause in causes:
            if cause in until and until[cause] > latest:
                latest = until[cause]
        return latest

    def stands(self, cause: str) -> bool:
        return self._until.get(cause) == STANDING

    def lately(self, cause: str, within_s: float = 0.0) -> bool:
        return self._until.get(cause, NEVER) >= self.now - within_s - self.slack_s

    def settled(self, since: float) -> bool:
        """Whether something began so long before this instant that it surely came first."""
        return since < self.now - self.slack_s

    def those(self, kind: str, *states: str) -> list[str]:
        """The devices of a kind that are in any of these states."""
        found, state = [], self.state
        for device in self.of[kind]:
            if device in state and state[device] in states:
                found += [device]
        return found

    def all_are(self, kind: str, state: str) -> bool:
        """False if the record has not shown every one of them."""
        return len(self.those(kind, state)) == len(self.of[kind])

    def became(self, kind: str, *states: str) -> list[str]:
        """The devices of a kind that entered any of these states at this instant."""
        if kind not in self.touched:
            return []
        state, changed = self.state, self.changed
        return [name for name in self.of[kind] if name in changed and state[name] in states]

    def before(self, device: str) -> str:
        """A device's state before this instant; '' if the record had not given it."""
        return self.changed[device][0] if device in self.changed else self.state.get(device, "")

    def lasted_s(self, device: str) -> float:
        """How long a device that has just changed had been in its former state."""
        return self.now - self.changed[device][1]

    def take_faults(self, old: "States") -> None:
        """A new field worker has the faults of the last, with no new lines for them."""
        self.faults, self._fault_sections = dict.fromkeys(old.faults, self.now), old._fault_sections
        self.any_fault = old.any_fault
        for track in self.of["track"]:
            self.keep(f"{track} dead at strike-in", old.stands(f"{track} dead at strike-in"))

    def stuck(self, track: str, section: str) -> bool:
        """Whether a recorded fault makes this section show occupied."""
        sections = self._fault_sections.get((track, "stuck-occupied"), ())
        return section in sections or (section == "approach" and "" in sections)

    def operated(self, treadle: str) -> bool:
        """Whether a train has worked it at this instant, if only for no time at all."""
        return self.before(treadle) != "operated" and self.last(f"{treadle} operated") >= self.now

    @property
    def exact(self) -> bool:
        """Whether a cause and its effect share one instant, as they do in a simulated record."""
        return self.slack_s <= ROUNDING_S

    @property
    def shows_commands(self) -> bool:
        """Whether a button that was pressed would have a line."""
        # A trackside's record has the simulated equipment and its commands, but nothing of the controller.
        equipment_alone = self.evidence.simulated and "mode" not in self.seen
        return (self.evidence.commands or self.evidence.live) and not equipment_alone

    def faulty(self, kind: str) -> list[str]:
        return [target for target, fault in self.faults if fault == kind]

"""One site as the supervisor knows it: its present state, its record, and what must outlive a worker."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import structlog
import trio
from attrs import asdict, evolve

from actors.messages import INTERLOCKING, Latches, Mimic
from crossing.audit import Auditor, Breach, Danger
from crossing.audit.verdict import as_json
from crossing.daemon.clock import Clock
from crossing.daemon.protocol import SiteBrief
from crossing.daemon.sites import handover
from crossing.daemon.sites.meters import Meters
from crossing.daemon.sites.staging import Staging
from crossing.daemon.storage.directory import StateDirectory
from crossing.daemon.storage.kept import Kept
from crossing.modbus.health import LinkHealth
from crossing.record.event import FORMAT, Event, to_json
from crossing.record.recorder import Recorder
from crossing.site import Site
from crossing.site.devices import devices

log = structlog.get_logger()
# Takes each line of the record, also as JSON text. It must not block.
Follower = Callable[[Event, str], None]
_STORED = ("barrier", "gate", "power")
_DANGERS_SHOWN = 5


class LiveSite:
    def __init__(self, site: Site, clock: Clock, directory: StateDirectory) -> None:
        self.site, self._clock = site, clock
        self.store, self.journal = directory.open(site.name, self.opening)
        self.meters = Meters(site)
        self.followers: set[Follower] = set()
        # `present` hears each worker at once. The record waits until their lines can be put in order.
        self.present, self._recorder = Recorder(site), Recorder(site)
        self._kept = self.store.load(site)
        self.staging = Staging(site, clock)
        self._auditor = self._new_auditor()
        self._dangers: deque[Danger] = deque(maxlen=_DANGERS_SHOWN)
        self._recorded_s = 0.0
        self._begun = False
        # Set while it takes commands: from the first full set of reports, except while its file is changed.
        self.proved = trio.Event()
        self.commands_under_way = 0
        self.io: LinkHealth | None = None
        self.mimic = Mimic()

    @property
    def cut_off(self) -> bool:
        """Its remote I/O has been tried, and is not answering."""
        return self.io is not None and bool(self.io.cause)

    @property
    def trouble(self) -> str:
        """What is wrong with the store, in a signaller's words."""
        if not (cause := self.store.failing):
            return ""
        return f"the state cannot be stored ({cause}); mend the disk, or a restart will hold the road closed"

    def see(self, t_s: float, device: str, state: str, detail: dict[str, Any]) -> None:
        self.present.note(t_s, device, state, detail)
        if device == "command" and state == "accepted" and detail["text"] in ("key on", "key off"):
            # The simulated signaller turns it too, and a failed keyswitch would not show it.
            self.staging.set_scene(key=detail["text"].removeprefix("key "))
        if self._begun and (device in ("fault", "daemon") or self._kind(device) in _STORED):
            self._save()

    def keep(self, latches: Latches) -> None:
        self._kept = evolve(self._kept, **asdict(latches, recurse=False))
        self._save()

    def brief(self) -> SiteBrief:
        """For a new worker. A simulated field finds all but its trains as the record last had them."""
        kept = self._now_kept()
        self._note_surroundings()
        self.staging.set_scene(faults=kept.faults)
        seed = int(self._clock.now_s() * 1000)
        field = evolve(self.staging.start, seed=seed, angles_deg=kept.angles_deg, charge=kept.charge)
        return SiteBrief(self.site.name, self.site.text, kept.latches, field)

    def _note_surroundings(self) -> None:
        if self._begun:
            obstruction = self.present.latest.get("road", {}).get("by", "")
            self.staging.set_scene(
                obstruction=obstruction, daylight=self.present.states.get("daylight", "on")
            )

    def without(self, role: str) -> Iterator[tuple[str, str, dict[str, Any]]]:
        """A worker has gone, or is out of touch: what is in force now that it would otherwise have shown."""
        if self.io and role != INTERLOCKING:
            self.io.forget()
        if role == INTERLOCKING:
            self.mimic = Mimic()
            self._kept = evolve(self._kept, buzzer=self.site.equipment.buzzer)
        return handover.without(self.site, self.present, self._clock.now_s(), role)

    def begin(self, t_s: float) -> None:
        """The site is proved, so its record starts."""
        self._begun, self._recorded_s = True, t_s
        for event in self.opening("started"):
            self._publish(event)
        self.journal.flush()
        self._save()
        self.proved.set()

    @property
    def begun(self) -> bool:
        return self._begun

    def refit(self, site: Site) -> None:
        """It is at rest, and its actors have stopped. It becomes this site, which has yet to be proved."""
        self._note_surroundings()
        # Every boom is raised, at whatever angle that now is.
        self._kept = self.store.fitted(evolve(self._now_kept(), angles_deg={}), site)
        self.staging.refit(site)
        self.site, self._begun, self.mimic = site, False, Mimic()
        earlier, self.meters = self.meters, Meters(site)
        self.meters.carry_on_from(earlier)
        self.present, self._recorder, self._auditor = Recorder(site), Recorder(site), self._new_auditor()
        if self.io:
            self.io.refit(site)

    def opening(self, how: str) -> list[Event]:
        """The lines with which a record can start from here."""
        t_s = self._recorded_s
        first = {"t": round(t_s, 3), "site": self.site.name, "device": "daemon", "state": how}
        stamp = {"time": self._clock.utc(t_s)}
        lost = [first | {"device": "worker", "state": "lost", "role": "link"}] * self.cut_off
        return [
            event | stamp
            for event in (
                first | {"speed": self._clock.speed, "format": FORMAT},
                *self._recorder.snapshot(t_s),
                *lost,
            )
        ]

    def record(self, t_s: float, device: str, state: str, detail: dict[str, Any]) -> None:
        # A line from a worker that was given up for hung may come late.
        self._recorded_s = t_s = max(t_s, self._recorded_s)
        if (event := self._recorder.note(t_s, device, state, detail)) and self._begun:
            self._publish(event | {"time": self._clock.utc(t_s)})

    def recorded_until(self, t_s: float) -> None:
        """Nothing earlier than this is still to come."""
        self._recorded_s = max(t_s, self._recorded_s)
        if self._begun:
            self._audit(lambda: self._auditor.advance(t_s))
            self.journal.between_instants()

    def _publish(self, event: Event) -> None:
        line = to_json(event) + "\n"
        self.journal.add(line)
        self.meters.count(event)
        self._audit(lambda: self._auditor.feed(event))
        for follower in list(self.followers):
            follower(event, line)

    @property
    def dangers(self) -> dict[str, Any]:
        """For `status`: the latest few, oldest first, and how many there have been since the start."""
        return {"dangers": list(map(as_json, self._dangers)), "danger_count": self.meters.dangers.total()}

    def _new_auditor(self) -> Auditor:
        return Auditor(self.site, on_danger=self._endangered, on_arrival=self.meters.arrived)

    def _endangered(self, danger: Danger) -> None:
        self._dangers.append(danger)
        self.meters.dangers[danger.kind] += 1
        log.error(
            "danger", site=self.site.name, t=danger.t, kind=danger.kind, text=danger.text, cause=danger.cause
        )

    def _audit(self, judge: Callable[[], list[Breach]]) -> None:
        try:
            breaches = judge()
        except Exception:
            log.exception("the live audit failed, and starts again", site=self.site.name)
            self._auditor = self._new_auditor()
            for event in self.opening("resumed"):
                self._auditor.feed(event)
            return
        for breach in breaches:
            self.meters.breaches[breach.clause] += 1
            log.error(
                "breach of the Order", site=self.site.name, t=breach.t, clause=breach.clause, text=breach.text
            )

    def _save(self) -> None:
        self.store.save(self._now_kept())

    def _now_kept(self) -> Kept:
        if not self._begun:
            return self._kept
        now_s = self._clock.now_s()
        return evolve(
            self._kept,
            faults=handover.faults(self.present, now_s),
            angles_deg=handover.angles_deg(self.site, self.present, now_s),
            charge=handover.charge(self.present, now_s),
        )

    def _kind(self, device: str) -> str:
        return devices(self.site).kinds.get(device, "")

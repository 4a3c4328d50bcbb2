"""Feeds a record to the rules, one instant at a time."""

from collections.abc import Iterable

from crossing.audit.causes import SiteCauses
from crossing.audit.clock import Clock
from crossing.audit.docket import Docket
from crossing.audit.rule import AT_ONCE_S, Finding, Rule
from crossing.audit.rules import rules_for
from crossing.audit.scene import Scene
from crossing.audit.verdict import Breach, Explained, Verdict
from crossing.errors import InputError
from crossing.record.closures import CLOCK_STEP_S, Closures, Measurement, starts_afresh
from crossing.record.event import Event
from crossing.site import Site


class Auditor:
    """Judges one site's record as it arrives, in constant memory.

    `slack_s` widens every window, for a logger with a coarse clock. A daemon's record sets its own.
    An instant is judged once a later line, `advance` or `finish` shows that it is complete.
    """

    def __init__(self, site: Site, slack_s: float = 0.0) -> None:
        self.site = site
        self.measured: list[Measurement] = []  # by the last line fed
        self.closures = Closures(site)
        self._rules = rules_for(site)
        self._causes = SiteCauses(site)
        self._clock = Clock(slack_s)
        self._verdict = Verdict(site, exercised={rule.name: 0 for rule in self._rules})
        self._verdict.clause_of = {rule.name: rule.clause(site) for rule in self._rules}
        self._watching: dict[frozenset[str], list[Rule]] = {}
        self._seen: set[str] = set()
        self._new: list[Breach] = []
        self._started = False
        self._begin(0.0)

    def _begin(self, t: float) -> None:
        self._scene = Scene(self.site, t, self._clock.slack_s(simulated=False), self._causes)
        self._docket = Docket(self._scene, self._verdict, self._report)
        self._lost: set[str] = set()
        self._stopped = False
        self._reported: dict[tuple[str, bool], float] = {}

    def feed(self, event: Event) -> list[Breach]:
        """Take the next line of this site's record, and return any breaches that are now certain."""
        t, device = event["t"], event["device"]
        if not self._started or t < self._scene.now - CLOCK_STEP_S or starts_afresh(event):
            self._restart(event)
        elif t > self._scene.now:
            self._judge()
            self._wait_until(t)
            self._verdict.duration_s += t - self._scene.now
            self._scene.now = t
        if "time" in event or device == "daemon":
            self._clock.read(event)
        if device in ("daemon", "worker"):
            self._process(device, event["state"], str(event.get("role")))
        self._verdict.events += self._scene.apply(event)
        self.measured = self.closures.feed(event)
        for measured in self.measured:
            if measured.kind != "travel":
                getattr(self._verdict, f"{measured.kind}_s").add(measured.seconds)
        return self._take_new()

    def advance(self, t: float) -> list[Breach]:
        """Every line before `t` has been fed. Returns any breaches that the silence makes certain."""
        if t > self._scene.now + self._scene.slack_s:
            self._judge()
            self._wait_until(t)
        return self._take_new()

    def settle(self) -> list[Breach]:
        """The record has ended. Returns any breaches in its last instant."""
        self._judge()
        if not self._clock.live:
            self._docket.close()
        return self._take_new()

    def finish(self) -> Verdict:
        """The verdict on all that has been fed. What was still in progress is no breach."""
        self.settle()
        # A simulated record shows every fault, so one with no fault lines had none.
        seen = self._seen | ({"fault"} if {"train", "track"} <= self._seen else set())
        lacking = {
            rule.name: [need for need in rule.needs if seen.isdisjoint(need.split("|"))]
            for rule in self._rules
        }
        self._verdict.not_judged = {
            name: ", ".join(needs).replace("|", " or ").replace("command", "button or route")
            for name, needs in lacking.items()
            if needs
        }
        return self._verdict

    def _restart(self, event: Event) -> None:
        self._judge()
        self._started = True
        self._clock.read(event)
        self._begin(event["t"])
        if self._clock.live:
            # Whether or not this record saw it, the interlocking may have just started, with all locked.
            self._scene.end("restart", self.site.settings.release_s * (event["device"] == "daemon"))

    def _process(self, device: str, state: str, role: str) -> None:
        if device == "daemon":
            self._stopped = state == "stopped"
            return
        role = role if role in ("interlocking", "field") else "link"
        lost = self._lost | {role} if state == "lost" else self._lost - {role}
        settling_s = self._clock.speed * 2
        if role != "interlocking" and state != "lost":
            self._scene_again(settling_s)
        self._lost, s = lost, self._scene
        s.touched.add("fault")
        s.end("restart", self.site.settings.release_s + settling_s)
        if lost:
            s.begin("worker lost")
        else:
            s.end("worker lost", settling_s)

    def _scene_again(self, settling_s: float) -> None:
        """The equipment was out of sight. Its states stand until corrected, but their history is void."""
        old = self._scene
        self._begin(old.now)
        for line in old.line.values():
            self._scene.apply(line)
        for target, kind in old.faults:
            self._scene.begin(f"fault {target} {kind}")
        for cause in filter(old.stands, self._causes.hands):
            self._scene.begin(cause)
        self._scene.faults_known = not old.faults and old.faults_known
        self._scene.seen |= old.seen
        self._scene.snapshot_ends += settling_s
        self._scene.blind_until = self._scene.snapshot_ends

    @property
    def _blind(self) -> bool:
        return (
            self._stopped or not self._lost <= {"interlocking"} or self._scene.now < self._scene.blind_until
        )

    def _wait_until(self, t: float) -> None:
        if not self._blind:
            self._docket.run_until(t)

    def _judge(self) -> None:
        s = self._scene
        if not s.touched:
            return
        s.slack_s = self._clock.slack_s(simulated="train" in s.seen)
        s.speed = self._clock.speed
        s.settle()
        self._seen |= s.seen
        for rule in () if self._blind else self._watchers(frozenset(s.touched)):
            outcomes = list(rule.check(s))
            if outcomes:
                self._verdict.exercised[rule.name] += 1
            self._docket.file(rule, [found for found in outcomes if found])
        s.touched.clear()
        s.changed.clear()

    def _watchers(self, touched: frozenset[str]) -> list[Rule]:
        if not touched.isdisjoint(("fault", "mode", "power")):
            return self._rules
        if (rules := self._watching.get(touched)) is None:
            if len(self._watching) > 500:
                self._watching.clear()
            rules = self._watching[touched] = [rule for rule in self._rules if rule.watches & touched]
        return rules

    def _report(self, rule: Rule, finding: Finding, t: float, cause: str) -> Breach | Explained | None:
        # Four lights that share one short amber make one breach.
        last = self._reported.get(kind := (rule.name, bool(cause)))
        if last is not None and abs(t - last) <= AT_ONCE_S + self._scene.slack_s:
            return None
        self._reported[kind] = t
        about = (round(t, 3), self._verdict.clause_of[rule.name], finding.text, rule.name)
        time = self._clock.time_of(t)
        found = Explained(*about, cause, time) if cause else Breach(*about, time)
        self._verdict.add(found)
        if isinstance(found, Breach):
            self._new.append(found)
        return found

    def _take_new(self) -> list[Breach]:
        new, self._new = self._new, []
        return new


def audit(site: Site, events: Iterable[Event], slack_s: float = 0.0) -> Verdict:
    """Judge a whole record. Raises InputError if it says nothing of this site's equipment."""
    auditor = Auditor(site, slack_s)
    for event in events:
        auditor.feed(event)
    return judged(auditor.finish())


def judged(verdict: Verdict) -> Verdict:
    """Raises InputError for a verdict on nothing, which must never be taken for a pass."""
    if len(verdict.not_judged) == len(verdict.exercised):
        raise InputError(
            f"the record shows too little of {verdict.site.name}'s equipment to judge any rule: "
            "it needs lines for its lights or barriers. 'crossing map SITE LOG' drafts a mapping file for a "
            "logger's own names"
        )
    return verdict

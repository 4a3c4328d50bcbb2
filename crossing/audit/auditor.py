"""Feeds a record to the rules, one instant at a time."""

import math
import re
from collections.abc import Callable, Iterable

from crossing.audit.causes import SiteCauses
from crossing.audit.clock import Clock
from crossing.audit.coverage import Coverage
from crossing.audit.dangers import Lookout
from crossing.audit.docket import Docket
from crossing.audit.railway.layout import layouts
from crossing.audit.rows.book import Book
from crossing.audit.rule import AT_ONCE_S, KEPT, Finding, Rule
from crossing.audit.rules import rules_for
from crossing.audit.scene import Scene
from crossing.audit.states import ROUNDING_S, Evidence
from crossing.audit.verdict import Breach, Danger, Explained, Origin, Verdict
from crossing.common.errors import InputError
from crossing.record.closures import CLOCK_STEP_S, Closures, Measurement, starts_afresh
from crossing.record.event import Event
from crossing.site import Site

_UNBLINDING = frozenset(["interlocking"])  # without it, the equipment is still in sight


class Auditor:
    """Judges one site's record as it arrives, in constant memory.

    `slack_s` widens every window, for a logger with a coarse clock. A daemon's record sets its own.
    An instant is judged once a later line, `advance` or `finish` shows that it is complete.
    `on_danger` hears of each danger once it is certain. `on_arrival` hears of each train that reaches the
    road, with its warning time if the record shows it.
    """

    def __init__(
        self,
        site: Site,
        slack_s: float = 0.0,
        *,
        on_danger: Callable[[Danger], object] = lambda _: None,
        on_arrival: Callable[[float | None], object] = lambda _: None,
    ) -> None:
        self.site, self._on_danger, self._on_arrival = site, on_danger, on_arrival
        self.measured: list[Measurement] = []  # by the last line fed
        self.closures = Closures(site)
        self._rules = rules_for(site)
        self._causes = SiteCauses(site)
        self._clock = Clock(slack_s)
        self._verdict = Verdict(site, exercised={rule.name: 0 for rule in self._rules})
        self._verdict.clause_of = {rule.name: rule.para for rule in reversed(self._rules)}
        self._watching: dict[tuple[frozenset[str], tuple[Rule, ...]], list[Rule]] = {}
        self._layouts, self._evidence, self._coverage = layouts(site), Evidence(), Coverage(site)
        self._line: Event = {}
        self._new: list[Breach] = []
        self._broken: set[str] = set()
        self._started = False
        self._begin(0.0)

    @property
    def sections_stale(self) -> bool:
        """Whether the record is of a kind whose `sections` fall behind."""
        return self._evidence.sections_stale

    def _begin(self, t: float) -> None:
        slack_s = self._clock.slack_s(simulated=False)
        self._scene = Scene(self.site, t, slack_s, self._evidence, self._causes, self._layouts)
        self._book = Book(self._scene)
        self._lookout = Lookout(self._scene, self._danger)
        self._docket = Docket(self._scene, self._verdict, self._report)
        self._lost: set[str] = set()
        self._stopped = False
        self._reported: dict[tuple[str, bool], float] = {}

    def feed(self, event: Event) -> list[Breach]:
        """Take the next line of this site's record, and return any breaches that are now certain."""
        t, s, of_process = event["t"], self._scene, event["device"] in ("daemon", "worker")
        if t < s.now - CLOCK_STEP_S or not self._started or (of_process and starts_afresh(event)):
            self._restart(event)
        elif t > s.now:
            self._judge()
            self._wait_until(t)
            self._move_to(t)
        if of_process:
            self._process(event)
        elif "time" in event:
            self._clock.read(event)
        self._verdict.events += self._scene.apply(event)
        self._line = event
        self.measured = self.closures.feed(event)
        for measured in self.measured:
            if measured.kind == "closure":
                self._verdict.closure_s.add(measured.seconds)
        return self._take_new() if self._new else []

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
            self._lookout.run_until(math.inf)
        return self._take_new()

    def finish(self) -> Verdict:
        """The verdict on all that has been fed. What was still in progress is no breach."""
        self.settle()
        verdict, coverage = self._verdict, self._coverage
        verdict.unproved = coverage.unproved(self._scene)
        if self._evidence.simulated:
            coverage.seen.add("fault")  # it shows every fault, so with no fault lines it had none
        if self._scene.shows_commands:
            coverage.seen.add("command")
        lacking = ((rule.name, coverage.lacks(rule)) for rule in self._rules if rule.name not in self._broken)
        verdict.not_judged = {name: lacks for name, lacks in lacking if lacks}
        verdict.exercised |= dict.fromkeys(verdict.not_judged, 0)
        return verdict

    def _restart(self, event: Event) -> None:
        self._judge()
        self._coverage.interrupted(self._scene)
        self._started = True
        self._clock.read(event)
        self._begin(event["t"])
        if self._clock.live:
            # Whether or not this record saw it, the interlocking may have just started, with all locked.
            self._scene.end("restart", self.site.settings.release_s * (event["device"] == "daemon"))

    def _process(self, event: Event) -> None:
        device, state, role = event["device"], event["state"], str(event.get("role"))
        if "time" in event or device == "daemon":
            self._clock.read(event)
        if device == "daemon":
            self._stopped = state == "stopped"
            if "speed" in event and not self._stopped:
                self._evidence.sections_stale = "format" not in event and not self._evidence.sections_current
                self._evidence.first_release = self._evidence.sections_stale
            return
        role = role if role in ("interlocking", "field") else "link"
        lost = self._lost | {role} if state == "lost" else self._lost - {role}
        settling_s = self._clock.speed * 2
        if role != "interlocking" and state != "lost":
            self._scene_again(settling_s)
        self._lost, s = lost, self._scene
        s.touched.update(("fault", "restart"))
        s.end("restart", self.site.settings.release_s + settling_s)
        if lost:
            s.begin("worker lost")
        else:
            s.end("worker lost", settling_s)

    def _scene_again(self, settling_s: float) -> None:
        """The equipment was out of sight. Its states stand until corrected, but their history is void."""
        old = self._scene
        self._coverage.interrupted(old, blind=True)
        self._begin(old.now)
        for line in old.line.values():
            self._scene.apply(line)
        self._scene.take_faults(old)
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
        return self._stopped or not self._lost <= _UNBLINDING or self._scene.now < self._scene.blind_until

    def _move_to(self, t: float) -> None:
        self._verdict.duration_s += t - self._scene.now
        self._scene.now = t

    def _wait_until(self, t: float) -> None:
        """A row may come into force or run out between one line and the next."""
        s = self._scene
        while self._book.due < t and (due := max(self._book.due, s.now + ROUNDING_S)) < t - s.slack_s:
            self._run_clocks(due)
            self._move_to(due)
            s.touched.add("time")
            self._judge()
        self._run_clocks(t)

    def _run_clocks(self, t: float) -> None:
        if (self._docket.open or self._lookout.pending) and not self._blind:
            self._docket.run_until(t)
            self._lookout.run_until(t)

    def _judge(self) -> None:
        s = self._scene
        if not s.touched:
            return
        s.slack_s = self._clock.slack_s(simulated=self._evidence.simulated)
        s.speed, s.polled = self._clock.speed, not self._evidence.simulated
        self._evidence.live = self._clock.live
        s.settle()
        self._book.update()
        if not self._blind:
            self._cover(s)
            self._lookout.look()
            self._check(s)
        s.next_instant()

    def _check(self, s: Scene) -> None:
        exercised, docket, cases = self._verdict.exercised, self._docket, self._docket.open
        for rule in self._watchers(frozenset(s.touched), *cases):
            findings, kept = [], False
            for outcome in rule.check(s):
                if outcome is KEPT:
                    kept = True
                else:
                    findings.append(outcome)
            if kept:
                exercised[rule.name] += 1
            if findings or rule in cases:
                docket.file(rule, findings)

    def _cover(self, s: Scene) -> None:
        if "fault" in s.touched:
            self._coverage.note_faults(s)
        if s.road.lowered_at == s.now:
            self._coverage.note_closure(s)
        if "arrival" in s.touched or "passing" in s.touched:
            self._coverage.note(s)
            for _ in (train for line in s.lines for train in line.arrivals):
                if (warned_s := s.warned_s()) is not None:
                    self._verdict.warning_s.add(warned_s)
                self._on_arrival(warned_s)

    def _watchers(self, touched: frozenset[str], *with_cases: Rule) -> list[Rule]:
        if (rules := self._watching.get((touched, with_cases))) is None:
            if len(self._watching) > 500:
                self._watching.clear()
            rules = [rule for rule in self._rules if rule.is_due(touched, has_cases=rule in with_cases)]
            self._watching[touched, with_cases] = rules
        return rules

    def _report(self, rule: Rule, finding: Finding, t: float, cause: str) -> Breach | Explained | None:
        # Four lights that share one short amber make one breach.
        last = self._reported.get(kind := (rule.name, bool(cause)))
        if last is not None and abs(t - last) <= AT_ONCE_S + self._scene.slack_s:
            return None
        self._reported[kind] = t
        about = (round(t, 3), rule.para, finding.text, rule.name)
        where = (self._clock.time_of(t), self._origin_of(finding.text))
        found = Explained(*about, cause, *where) if cause else Breach(*about, *where)
        self._verdict.add(found)
        if isinstance(found, Breach):
            self._new.append(found)
            self._broken.add(rule.name)
            self._verdict.exercised[rule.name] += 1
        return found

    def _danger(self, t: float, kind: str, text: str, cause: str) -> None:
        danger = Danger(round(t, 3), kind, text, cause, self._clock.time_of(t), self._origin_of(text))
        self._verdict.add(danger)
        self._on_danger(danger)

    def _origin_of(self, text: str) -> Origin:
        """The latest row of a device that it names, or of the train that has just moved."""
        s = self._scene
        named = [s.line[word] for word in re.findall(r"[\w-]+", text) if word in s.line]
        lines = [
            *named,
            *(s.line[device] for device in sorted(s.moved) if "train" in text and device in s.line),
        ]
        origin: Origin = max(lines, key=lambda line: line["t"], default=self._line).get("origin")
        return origin if isinstance(origin, tuple) else None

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

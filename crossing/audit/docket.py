"""Holds findings until their time is up, and decides whether each is a breach or explained."""

import math
from collections.abc import Callable, Hashable

from attrs import define

from crossing.audit.causes import WORKER
from crossing.audit.rule import Finding, Rule
from crossing.audit.scene import Scene
from crossing.audit.states import ROUNDING_S
from crossing.audit.verdict import Breach, Explained, Verdict

# Called with the rule, the finding, its time, and the cause that explains it or '' for a breach.
Report = Callable[[Rule, Finding, float, str], Breach | Explained | None]


@define
class _Case:
    finding: Finding
    start: float
    due: float
    explained: bool = False
    closed: bool = False
    entry: Breach | Explained | None = None


class Docket:
    def __init__(self, scene: Scene, verdict: Verdict, report: Report) -> None:
        self._verdict = verdict
        self._s = scene
        self._report = report
        self.open: dict[Rule, dict[Hashable, _Case]] = {}

    def file(self, rule: Rule, findings: list[Finding]) -> None:
        """Take all that a rule finds at this instant. Whatever it no longer finds has been put right."""
        now, earlier, cases = self._s.now, self.open.pop(rule, {}), {}
        for finding in findings:
            if finding.allow_s is None:
                self._decide(rule, _Case(finding, now, now), now)
                continue
            start = now if finding.start is None else finding.start
            case = cases[finding.key] = earlier.get(finding.key) or _Case(finding, start, start)
            case.finding, case.due = finding, max(case.due, case.start + finding.allow_s)
            if finding.at_once and not case.closed:
                self._decide(rule, case, now)
        if cases:
            self.open[rule] = cases
        for key, case in earlier.items():
            if case.entry and key not in cases and now > case.start + ROUNDING_S:
                lasted = f"{'for ' * (case.finding.start is None)}{now - case.start:.2f} s"
                self._verdict.annotate(case.entry, lasted)

    def run_until(self, t: float) -> None:
        """Nothing more has happened before `t`."""
        t -= self._s.slack_s
        for rule, cases in self.open.items():
            for case in cases.values():
                if case.due < t and not case.closed:
                    self._decide(rule, case, t)

    def close(self) -> None:
        """The record has ended on a settled instant."""
        for rule, cases in self.open.items():
            for case in cases.values():
                final = case.finding.final or (rule.final and case.finding.start is None)
                if final and not case.closed:
                    self._decide(rule, case, math.inf)

    def _decide(self, rule: Rule, case: _Case, t: float) -> None:
        s, finding = self._s, case.finding
        since = (case.start if finding.since is None else finding.since) - s.slack_s
        excuses = finding.excuses if rule.vital else finding.excuses + WORKER
        held = [cause for cause in excuses if -math.inf < s.last(cause) >= since]
        if finding.since is not None and finding.allow_s is not None:
            # The end of a row is often what starts the thing being timed, which it then cannot have delayed.
            held = [x for x in held if x not in s.causes.of_rows or s.last(x) > finding.since + s.slack_s]
        for_good = bool(held) and finding.since is not None
        held = held or [
            cause for cause in finding.pauses if -math.inf < s.last(cause) >= case.start - s.slack_s
        ]
        at = case.start if finding.at is None else finding.at
        if held or finding.departure:
            cause = max(held, key=s.last) if held else finding.departure
            if not case.explained and s.causes.ordinary.isdisjoint(held):
                case.entry = self._report(rule, finding, at, cause)
            case.explained = True
            case.closed = for_good or finding.allow_s is None or not held
            at = s.latest(held) + (finding.allow_s or 0)
            if case.closed or at >= t:
                return
        case.closed = True
        case.entry = self._report(rule, finding, at, "")

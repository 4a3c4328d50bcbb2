"""Plays a case in the simulator and audits its record. Besides the scenario language, a script may say:

after SECONDS TARGET STATE      no member is so until exactly then, and then all are
never TARGET STATE              no member has become so since the start, or since `mark`
has TARGET COUNT                the site has that many
because TOPIC WORDS             the last refusal cites the topic's paragraph (- for any) and has these words
why SUBJECT TOPIC WORDS         so does a row of `why`
alarm NAME TOPIC WORDS          so does this alarm, which is on
given NAME                      one of the openings below
unlink, restart                 the interlocking dies; a new one starts from what was stored
recovered                       the road is open, no alarm stands, and the next closure is like the first

`{open}` and `{closed}` stand for the site's own target and state, such as `barriers raised` or `gates open`,
and `{road}` for the subject under which `why` speaks of its road.
A header `# with: TABLE.KEY = VALUE` changes the site file for that case; with no value it removes the key.
"""

import re
from functools import cache

from pytest import approx

from actors.messages import FAIL_SAFE, INTERLOCKING, Latches, Linked, Start, Unlinked
from crossing import assembly
from crossing.audit import audit
from crossing.scenario.language import parse_command
from crossing.scenario.player import play
from crossing.scenario.script import parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import load_site
from crossing.site.devices import devices
from crossing.site.loading import parse_site
from tests.orders.cases import paragraphs

OPENINGS = {
    "closed": "press lower; until barriers lowered within=24",
    "proceed": "given closed; try press crossing-clear; route set up; until signal-up proceed within=2",
    "signalled-train": "given proceed; train up",
    "closed-locally": "mode local; local lower; until {closed} within=24",
    "worked-train": "signaller on; train up; until train-up on-road; signaller off",
    "initiated": "key on; press initiate; until lights red within=8",
    "no-power": "fault add power battery-failed; fault add power mains-failed; expect power dead",
}
MOMENT_S = 0.05
WATCHED = (
    *("barrier", "gate", "light", "miniature", "pedestrian", "sounder"),
    *("signal", "indicator", "yellow", "boom-lamps", "warble"),
)


def road_words(here):
    if here.of("barrier"):
        return {"road": "barriers", "open": "barriers raised", "closed": "barriers lowered"}
    if here.of("gate"):
        return {"road": "gates", "open": "gates open", "closed": "gates closed"}
    lamps = "miniatures" if here.of("miniature") else "lights"
    at_rest = "dark" if here.wig_wags else "green"
    return {"road": "road", "open": f"{lamps} {at_rest}", "closed": f"{lamps} red"}


@cache
def site_with(name, changes=()):
    text = load_site(name).text
    for change in changes:
        place, _, value = (part.strip() for part in change.partition("="))
        table, _, key = place.rpartition(".")
        before, header, rest = text.partition(f"\n[{table}]\n")
        assert header, f"{name} has no table {table}"
        body, bracket, after = rest.partition("\n[")
        body = re.sub(rf"(?m)^{key} = .*$", "", body)
        if value and table != "limits" and not value.startswith("plain "):
            value = f"{{ value = {value}, assumed = true }}"
        line = f"{key} = {value.removeprefix('plain ')}\n" if value else ""
        text = before + header + line + body + bracket + after
    return parse_site(text, name)


class Run(Simulation):
    def __init__(self, site):
        self.record, self.marked, self.stored, self.last_reply = [], 0, Latches(), {}
        self.here = devices(site)
        super().__init__(site, self.record.append)
        self.do_mark()

    def ask(self, command):
        self.last_reply = super().ask(command)
        return self.last_reply

    def _outside(self, to, message):
        if isinstance(message, Latches):
            self.stored = message
        super()._outside(to, message)

    def run(self, lines):
        for line in lines.format_map(road_words(self.here)).split(";"):
            verb, *words = line.split()
            if (extra := getattr(self, f"do_{verb}", None)) and line.strip() != "why":
                extra(*words)
            else:
                play(parse_scenario(line, self.here), self)

    def check_audit(self):
        breaches = audit(self.site, self.record).breaches
        assert not breaches, f"the audit finds {breaches}"

    def do_given(self, name):
        self.run(OPENINGS[name])

    def do_mark(self):
        self.marked = len(self.record)

    def do_has(self, target, count):
        assert len(self.here.members(target)) == int(count)

    def do_never(self, target, state):
        members = self.here.members(target)
        assert state in self.here.states(members[0])
        seen = [e for e in self.record[self.marked :] if e["device"] in members and e["state"] == state]
        assert not seen, f"found {seen[0]}"

    def do_after(self, seconds, target, state):
        members, start_s = self.here.members(target), self.now_s
        early = self.wait(float(seconds) - MOMENT_S, lambda: any(self.states[m] == state for m in members))
        assert not early, f"it was so after {self.now_s - start_s:g} s"
        self.run(f"until {target} {state} within={2 * MOMENT_S}")

    def do_because(self, topic, *words):
        assert self._says(self.last_reply, topic, words), f"found {self.last_reply}"

    def do_why(self, subject, topic, *words):
        rows = [row for row in self.ask(parse_command("why", self.here))["why"] if row["subject"] == subject]
        assert any(self._says(row, topic, words) for row in rows), f"found {rows}"

    def do_alarm(self, name, topic, *words):
        line = [event for event in self.record if event["device"] == f"alarm-{name}"][-1]
        assert line["state"] == "on", "it is off"
        assert self._says(line, topic, words), f"found {line}"

    def _says(self, said, topic, words):
        wanted = [] if topic == "-" else paragraphs(self.site.name, topic)[:1]
        return " ".join(words) in said["reason"] and wanted in ([], [said.get("clause")])

    def do_unlink(self):
        self._driver._actors.pop(INTERLOCKING)
        self._note_worker("lost")
        self._driver.send(FAIL_SAFE, Unlinked())

    def do_restart(self):
        self._driver._actors[INTERLOCKING] = assembly.interlocking(self.site, self.stored)
        self._note_worker("restored")
        for to, message in ((INTERLOCKING, Start()), (FAIL_SAFE, Linked()), (INTERLOCKING, Linked())):
            self._driver.send(to, message)

    def _note_worker(self, state):
        line = {"t": self.now_s, "site": self.site.name, "device": "worker", "state": state}
        self.record.append(line | {"role": "interlocking"})

    def do_recovered(self):
        self.run(f"until {{open}} within={20 if self.here.of('gate') else 12}")
        unlit = ("expect lights dark; expect sounders silent", "hold lights dark 15")
        at_once, later = unlit if self.here.wig_wags else ("expect {open}", "hold {open} 15")
        self.run(f"{at_once}; until train-up none; until train-down none; {later}")
        assert [alarm for alarm in self.here.of("alarm") if self.states[alarm] == "on"] == []
        closure, first = self.closure(), _first_closure(self.site)
        assert [change[:2] for change in closure] == [change[:2] for change in first]
        assert [change[2] for change in closure] == approx([change[2] for change in first], abs=0.005)

    def closure(self):
        if self.here.of("key"):
            self.run("key off")
        start, start_s = len(self.record), self.now_s
        self.run("signaller on; train up; until train-up none; until {open}; wait 2; signaller off")
        watched = self.here.of(*WATCHED)
        changes = (event for event in self.record[start:] if event["device"] in watched)
        return sorted((event["device"], event["state"], event["t"] - start_s) for event in changes)


@cache
def _first_closure(site):
    return Run(site).closure()


def play_case(case):
    run = Run(site_with(case.site, case.changes))
    for number, line in case.lines:
        try:
            run.run(line)
        except AssertionError as error:
            place = f"{case.path.name}:{number} at {case.site}, t={run.now_s:g}"
            raise AssertionError(f"{place}: {line}: {error}") from None
    run.check_audit()

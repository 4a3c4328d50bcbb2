"""Each property fails once a fault is planted in the rules, and the counter-example reads as a story."""

from typing import NamedTuple

import pytest
from attrs import evolve

from crossing.assurance.verify import verify
from crossing.assurance.verify.cases import Bound, rounds
from crossing.assurance.verify.claims import marks
from crossing.assurance.verify.claims.properties import PROPERTIES
from crossing.assurance.verify.walker import Walker
from crossing.interlocking import aspects, commands, core, demands, detection, guard, inputs, restart, road
from crossing.interlocking.causes import Code
from crossing.interlocking.rows import working
from crossing.interlocking.state import Lights, Lock, Phase, Prompt, Standing
from crossing.interlocking.timers import Timing
from crossing.interlocking.trains.tally import Tally
from crossing.site import load_site
from crossing.site.vocabulary import Action
from tests.assurance.planting import forget


@pytest.fixture(autouse=True)
def nothing_is_remembered_of_other_rules():
    forget()
    yield
    forget()


def changed(owner, name, change):
    """A fault that alters what one of the rules returns. `change` takes that, then the rule's arguments."""
    real = getattr(owner, name)
    return owner, name, lambda *arguments: change(real(*arguments), *arguments)


def shortened(kind):
    def change(timers, *_):
        return [timer._replace(seconds=1.0) if timer.kind is kind else timer for timer in timers]

    return changed(core, "timers", change)


def without(needs, code):
    return changed(aspects, needs, lambda rows, *_: [row for row in rows if row[1] is not code])


def demanding(change):
    return changed(demands, "demands", lambda wanted, _, *state: wanted._replace(**change(wanted, *state)))


def deaf_to(action):
    return changed(road.Moment, "told", lambda told, _, asked: told and asked is not action)


def never_locks(lock, *_):
    return Lock.FREE if lock is Lock.TIMING else lock


def ignoring(words):
    def change(after, _, before, facts, command):
        return (before, Prompt.NONE) if f"{command.verb} {command.target}".strip() == words else after

    return changed(commands, "obey", change)


def forgets_a_follower(_, tally, *__):
    """A train that vanishes behind another is dropped."""
    tally.trains[1:] = [train for train in tally.trains[1:] if train.shown]


class Planted(NamedTuple):
    site: str
    # Words from each trouble of the case.
    troubles: tuple[str, ...]
    broken: str
    words: str
    patch: tuple


PLANTED = {
    "no crossing clear": Planted(
        "yapton", (), "proceed", "proved clear", without("_for_proceed", Code.NOT_PROVED_CLEAR)
    ),
    "no route": Planted("cresswellford", (), "proceed", "no route", without("_for_proceed", Code.NO_ROUTE)),
    "dislocation missed": Planted(
        "yapton",
        ("knocked",),
        "refusals",
        "crossing-clear",
        changed(inputs, "prove", lambda facts, *_: evolve(facts, in_line=True)),
    ),
    "white on battery": Planted(
        "lodge-farm", ("battery",), "white", "mains", without("_for_white", Code.NO_MAINS)
    ),
    "white without reds": Planted(
        "open-crossing", (), "white", "a red", without("_for_white", Code.REDS_NOT_PROVED)
    ),
    "always green": Planted(
        "miniature-lights", (), "green", "not passed clear", (demands, "against_green", lambda *_: iter(()))
    ),
    "short lock": Planted("yapton", (), "rising", "release time", shortened(Timing.LOCK)),
    "lights out under a train": Planted(
        "open-crossing",
        (),
        "rising",
        "lights are put out",
        demanding(
            lambda _, __, facts: (
                {"lights": Lights.DARK} if "island" in (facts.approaches[0].occupied or ()) else {}
            )
        ),
    ),
    "short reset": Planted(
        "lissue", ("inner section goes dead",), "rising", "reset", shortened(Timing.RESET)
    ),
    "follower forgotten": Planted(
        "lissue",
        ("following", "approach section goes dead"),
        "warning",
        "not warned",
        changed(Tally, "empty", forgets_a_follower),
    ),
    "trains not stored": Planted(
        "lissue",
        ("restarts", "inner section goes dead"),
        "warning",
        "not warned",
        changed(restart, "latches", lambda stored, *_: evolve(stored, trains=())),
    ),
    "no closure for a train": Planted("balnamore", (), "warning", "not warned", deaf_to(Action.CLOSE)),
    "short warning": Planted("lissue", (), "lowering", "before the reds", shortened(Timing.WARNING)),
    "both stages together": Planted(
        "yapton",
        (),
        "lowering",
        "later stage",
        demanding(lambda wanted, *_: {"drives": wanted.drives[:1] * 2}),
    ),
    "short amber": Planted("lissue", (), "lights", "amber", shortened(Timing.AMBER)),
    "reds out early": Planted(
        "yapton",
        (),
        "lights",
        "reds are out",
        demanding(lambda _, state, __: {"lights": Lights.DARK} if state.road.phase is Phase.RISING else {}),
    ),
    "overrun missed": Planted(
        "yapton", ("do not stop",), "overrun", "at danger", (detection, "_overran", lambda *_: False)
    ),
    "down on an overrun": Planted(
        "yapton", ("do not stop",), "rows", "'no-lowering'", deaf_to(Action.NO_LOWERING)
    ),
    "down without reds": Planted(
        "cullybackey-north", ("both reds",), "rows", "'keep-up'", deaf_to(Action.KEEP_UP)
    ),
    "a row never fires": Planted(
        "lissue",
        ("all power",),
        "rows",
        "is not in force",
        changed(working, "holds", lambda so, _, condition, at: so and condition != "power-dead"),
    ),
    "strike-in starts nothing": Planted("trooperslane", (), "rows", "its event", deaf_to(Action.CLOSE)),
    "opens by itself": Planted("cresswellford", (), "rows", "by itself", deaf_to(Action.STAY_CLOSED)),
    "a row fires early": Planted(
        "balnamore", ("longer than a row",), "rows", "before its time", shortened(Timing.AFTER)
    ),
    "a hold ends with its cause": Planted(
        "wallingford",
        ("all power",),
        "rows",
        "ends, though",
        changed(working, "_lapsed", lambda lapsed, now, posting, standing: standing is Standing.IN_FORCE),
    ),
    "a refusal is lost": Planted(
        "yapton", (), "refusals", "does not open", (commands, "against_opening", lambda *_: iter(()))
    ),
    "local ignored": Planted("yapton", ("local control",), "refusals", "mode local", ignoring("mode local")),
    "stop ignored": Planted("yapton", ("'stop'",), "refusals", "go on", ignoring("press stop")),
    "a guard that is too strict": Planted(
        "yapton", (), "guard", "guard", (guard, "_may_go", lambda *_: False)
    ),
    "flickering picture": Planted(
        "yapton", (), "settles", "chase", demanding(lambda _, __, facts: {"picture": facts.picture == "off"})
    ),
    "the lights never go out": Planted(
        "lissue", (), "reopens", "opens the road", (road.Moment, "self_opening", lambda _: False)
    ),
}


def walked(name, troubles, home="up", faults=1):
    site = load_site(name)
    case = next(
        case
        for cases in rounds(site, Bound(None, faults))
        for case in cases
        if len(case) == len(troubles) + 1
        and case[0].at == home
        and all(words in trouble.said(site) for words, trouble in zip(troubles, case[1:], strict=True))
    )
    return Walker(site).walk(case, lambda _: True).counter_example


@pytest.mark.parametrize("fault", PLANTED.values(), ids=PLANTED)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    monkeypatch.setattr(*fault.patch)
    example = walked(fault.site, fault.troubles)
    assert example
    assert example.property == fault.broken, example.breach
    assert fault.words in example.breach


@pytest.mark.parametrize(
    "fault", ["follower forgotten", "trains not stored", "overrun missed", "stop ignored"]
)
def test_the_case_is_clean_with_nothing_planted(fault):
    """`make proofs` shows it of every case."""
    assert walked(*PLANTED[fault][:2]) is None


def test_a_follower_is_not_forgotten_behind_a_train_that_runs_over_a_dead_section():
    assert walked("miniature-lights", ("following", "down inner section goes dead"), home="down") is None


def test_a_lock_is_excused_only_for_a_pass_that_two_faults_mimic(monkeypatch):
    both = ("up approach section goes dead", "up exit section sticks")
    assert walked("yapton", both, faults=2) is None
    monkeypatch.setattr(marks, "_pass_is_mimicked", lambda *_: False)
    assert "release time" in walked("yapton", both, faults=2).breach


def test_a_power_failure_with_failed_reds_is_survived_and_can_be_recovered_from():
    """One row there ends by a local button, and the other only by hand."""
    assert walked("wallingford", ("both reds", "all power"), faults=2) is None


def test_every_property_has_a_planted_fault():
    assert {fault.broken for fault in PLANTED.values()} == set(PROPERTIES)


def test_a_counter_example_is_a_short_story(monkeypatch):
    monkeypatch.setattr(*changed(core, "next_lock", never_locks))
    verdict = verify(load_site("cresswellford"))
    story = "\n".join(verdict.summary()).split("counter-example")[1]
    assert (verdict.result, verdict.cases) == ("breach", 1)
    # Start, 'gates close', two reports from the gates, route, train, cancel, 'gates open'.
    assert len(verdict.counter_example.steps) == 8
    assert "'route cancel up' is accepted  ->  up signal put back" in story
    assert "8. 'gates open' is accepted  ->  gates told to open" in story
    assert "BREACH of 'rising'" in story

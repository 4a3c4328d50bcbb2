"""The model checker is clean on the real rules, and each property fails once a fault is planted in them."""

import json

import pytest
from attrs import evolve

from crossing import shipped
from crossing.assurance.verify import verify
from crossing.assurance.verify.properties import PROPERTIES
from crossing.interlocking import aspects, commands, core, locks, road
from crossing.interlocking.state import Approach, Lock, Phase, Stage
from crossing.site import load_site
from tests.support import crossing


def single_line(folder, name):
    path = folder / "branch.toml"
    text = shipped.sites()[name].read_text()
    path.write_text(text.replace("single_line = { value = false", "single_line = { value = true"))
    return load_site(str(path))


@pytest.mark.parametrize("name", shipped.sites())
def test_the_small_bound_is_clean(name):
    verdict = verify(load_site(name), 1)
    assert verdict.result == "proved", "\n".join(verdict.summary())


def test_a_single_line_is_clean(tmp_path):
    site = single_line(tmp_path, "lissue")
    verdict = verify(site, 1)
    assert site.railway.single_line
    assert verdict.result == "proved", "\n".join(verdict.summary())


def changed(module, name, change):
    """A fault that alters what one of the rules returns. `change` takes that, then the rule's arguments."""
    real = getattr(module, name)
    return module, name, lambda *arguments: change(real(*arguments), *arguments)


def shortened(timer):
    def change(timers, *_):
        return [(name, 1.0 if name.startswith(timer) else seconds) for name, seconds in timers]

    return changed(core, "timers", change)


def without(needs, code):
    return changed(aspects, needs, lambda rows, *_: [row for row in rows if row[1] != code])


def forgets_lost(move, *_):
    return move._replace(line=Approach()) if move.line.lost else move


def demanding(change):
    return changed(
        road, "demands", lambda wanted, site, state, facts: wanted._replace(**change(wanted, state, facts))
    )


def never_locks(lock, *_):
    return Lock.FREE if lock is Lock.TIMING else lock


def forgets_trains(stored, *_):
    return evolve(stored, trains=("none", "none"))


def ignores_local_mode(after, site, before, facts, command):
    return (before, "") if command.text == "mode local" else after


def rises_for_a_silent_signal(held, line, lineside):
    return (
        ""
        if held == "signal-silent" and not (line.lock or line.in_doubt or line.stage > Stage.NONE)
        else held
    )


# The site, the property that must fail, some of its words, and the fault.
PLANTED = {
    "no crossing clear": ("yapton", "proceed", "proved clear", without("_for_proceed", "not-proved-clear")),
    "no route": ("chapel-lane", "proceed", "no route", without("_for_proceed", "no-route")),
    "local ignored": ("yapton", "proceed", "signal is told", changed(commands, "obey", ignores_local_mode)),
    "white on battery": ("lodge-farm", "white", "mains", without("_for_white", "no-mains")),
    "white without reds": ("lodge-farm", "white", "a red", without("_for_white", "reds-not-proved")),
    "short lock": ("lodge-farm", "rising", "release time", shortened("lock")),
    "short reset": ("lissue", "rising", "vanished", shortened("reset")),
    "lost train forgotten": ("lissue", "rising", "vanished", changed(core, "follow", forgets_lost)),
    "trains not stored": ("lissue", "rising", "vanished", changed(core, "latches", forgets_trains)),
    "short warning": ("lissue", "lowering", "before the reds", shortened("warning")),
    "both pairs together": (
        "yapton",
        "lowering",
        "offside",
        demanding(lambda wanted, *_: {"offside": wanted.nearside}),
    ),
    "down without reds": ("lodge-farm", "lowering", "cannot be proved", (road, "stays_up", lambda *_: False)),
    "short amber": ("lissue", "lights", "amber", shortened("amber")),
    "reds out early": (
        "lissue",
        "lights",
        "reds are out",
        demanding(lambda _, state, facts: {"lights": "dark"} if state.road.phase is Phase.RISING else {}),
    ),
    "down on an overrun": (
        "yapton",
        "overrun",
        "told down",
        (road, "halted", lambda state: bool(state.road.halt)),
    ),
    "silent signal": ("yapton", "guard", "guard", changed(locks, "_line_holds", rises_for_a_silent_signal)),
    "flickering picture": (
        "yapton",
        "settles",
        "chase",
        demanding(lambda wanted, _, facts: {"picture": facts.picture == "off"}),
    ),
    "reset does nothing": ("lissue", "reopens", "opens the road", (commands, "needs_reset", lambda _: False)),
}


@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    name, broken, words, patch = PLANTED[fault]
    monkeypatch.setattr(*patch)
    verdict = verify(load_site(name), 1)
    assert verdict.result == "breach"
    assert verdict.counter_example.property == broken, "\n".join(verdict.summary())
    assert words in verdict.counter_example.breach


def test_every_property_has_a_planted_fault():
    assert {broken for _, broken, *_ in PLANTED.values()} == set(PROPERTIES)


def test_a_counter_example_is_short_and_names_one_line_throughout(monkeypatch):
    monkeypatch.setattr(*changed(core, "next_lock", never_locks))
    example = verify(load_site("yapton"), 1).counter_example
    story = " ".join([*(step.event for step in example.steps), example.breach])
    assert ("the up " in story) != ("the down " in story)
    # Start, train, route, lower, two timers, four boom reports, crossing clear, cancel, raise.
    assert len(example.steps) == 13
    assert (example.property, "release time" in example.breach) == ("rising", True)
    assert "nearside told to rise" in example.steps[-1].effects


def test_a_search_that_stops_early_is_no_proof():
    done = crossing("verify", "yapton", "--max-states", 50)
    assert done.returncode == 1
    assert "STOPPED EARLY" in done.stdout
    assert "Proved" not in done.stdout


def test_the_command_gives_its_verdict_as_json():
    done = crossing("verify", "lissue", "--complications", 1, "--json")
    verdict = json.loads(done.stdout)
    assert (done.returncode, verdict["result"], verdict["unexplored"]) == (0, "proved", 0)
    assert verdict["states"] > 1000
    assert any("At most 1" in bound for bound in verdict["bounds"])


@pytest.mark.parametrize("words", [("nowhere",), ("yapton", "--complications", 0)])
def test_bad_input_is_refused(words):
    assert crossing("verify", *words).returncode == 2

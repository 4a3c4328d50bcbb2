"""Any message is legal in any state, even those that no real equipment could send."""

from random import Random

import pytest

from actors.effects import Refusal
from actors.messages import (
    BarrierReport,
    Command,
    Expired,
    Latches,
    LightReport,
    Linked,
    Silent,
    StateReport,
    TrackReport,
    Unlinked,
)
from crossing.api import load_site
from crossing.common import shipped
from crossing.interlocking.inputs import reporting
from crossing.interlocking.step import initial, step
from crossing.interlocking.why import road_subject, why
from crossing.scenario.simulation import Simulation
from crossing.site.devices import devices

COMMANDS = [
    *(
        Command("press", button)
        for button in (
            "lower",
            "raise",
            "stop",
            "crossing-clear",
            "acknowledge",
            "plunger-up",
            "initiate",
            "cancel",
        )
    ),
    *(
        Command(verb, line)
        for verb in ("route set", "route cancel")
        for line in ("up", "down", "up-fast", "sideways")
    ),
    *(Command("mode", mode) for mode in ("auto", "auto", "manual", "local", "off")),
    *(Command("local", button) for button in ("lower", "raise")),
    Command("gates", "close"),
    Command("gates", "open"),
    Command("reset"),
    Command("dance"),
]


def reports(site, device, chance):
    """A likely one, and nonsense."""
    here, toss = devices(site), lambda odds=0.5: chance.random() < odds
    sections = frozenset(
        name for name in ("outer", "approach", "inner", "island", "exit", "moon") if toss(0.12)
    )
    place = chance.randrange(4)
    likely = {
        "barrier": BarrierReport(device, place == 0, place > 1, place == 3, toss(0.05), toss(0.95)),
        "gate": BarrierReport(device, place == 0, place == 3, place == 3),
        "light": LightReport(
            device, chance.choice(["dark", "amber", "red", "red"]), toss(0.1), 2 * toss(0.1)
        ),
        "track": TrackReport(device, sections),
    }.get(
        here.kinds[device],
        StateReport(device, chance.choice(here.states(device)[: 1 + 3 * toss(0.3)]), toss(0.1)),
    )
    nonsense = [
        Silent(device),
        StateReport(device, "?"),
        BarrierReport(device, toss(), toss(), toss()),
        Silent("?"),
    ]
    return likely if toss(0.95) else chance.choice(nonsense)


def messages(site, state, chance):
    roll, device = chance.random(), chance.choice(list(reporting(site)))
    if roll < 0.01 or not state.inputs.linked:
        return [chance.choice([Linked(), Linked(), Unlinked()])]
    if roll < 0.25:
        return [Expired(chance.choice([*dict(state.running), "amber", "lock-up", "?"]))]
    if roll < 0.45:
        return [chance.choice(COMMANDS)]
    if roll < 0.6 and state.said.demands:
        # The barriers do as they are told, so that the later phases are reached.
        up = "raise" in state.said.demands.drives
        return [BarrierReport(name, not up, up, up) for name in devices(site).of("barrier", "gate")]
    return [reports(site, device, chance)]


@pytest.mark.parametrize("name", [*shipped.sites(), "four-lines"])
def test_nothing_raises_the_guard_never_acts_and_why_always_answers(name):
    site, chance, phases = load_site(name), Random(name), set()
    for run in range(15):
        state = initial(site, Latches()) if run % 3 == 0 else Simulation(site, id).interlocking.state
        for _ in range(80):
            for message in messages(site, state, chance):
                before, (state, outputs) = state, step(site, state, message)
                assert not isinstance(outputs, Refusal) or (state == before and outputs.reason.text)
            assert "guard-acted" not in {alarm.cause.code for alarm in state.watch.standing}
            assert why(site, state)[0][0] == road_subject(site)
            phases.add(state.core.road.phase)
    assert len(phases) >= (6 if site.equipment.barriers else 3)

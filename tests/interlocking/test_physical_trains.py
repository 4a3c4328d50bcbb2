"""Real trains at random, several to a line and either way: none meets an open road, and the road reopens."""

from random import Random

import pytest

from crossing.assembly import line_actors
from crossing.scenario.language import parse_command
from crossing.scenario.simulation import Simulation
from crossing.site.devices import devices, trains_of
from tests.orders.runner import site_with

BOTH_WAYS = ("railway.single_line = true",)
UNPROTECTED = [("lissue", ()), ("lissue", BOTH_WAYS), ("balnamore", ()), ("miniature-lights", ())]
PROTECTED = [("lodge-farm", ()), ("open-crossing", ()), ("trooperslane", BOTH_WAYS), ("four-lines", ())]
SEEDS = range(12)


class Railway(Simulation):
    """Notes each train that is on the road while the road is not closed."""

    def __init__(self, site):
        self.here, self.met_open_road, self.alarms, self.crossings = devices(site), [], set(), 0
        self._trains = self.here.of("train")
        super().__init__(site, self._note)
        self.do("signaller on")

    def _note(self, event):
        if event["device"].startswith("alarm-") and event["state"] == "on":
            self.alarms.add(event["device"])
        self.crossings += event["state"] == "on-road"

    def do(self, line):
        assert self.ask(parse_command(line, self.here))["ok"], line

    def states_of(self, *kinds):
        return {self.states[name] for name in self.here.of(*kinds)}

    def run(self, seconds, done=lambda: False):
        def look():
            closed = self.states_of("barrier") <= {"lowered"} and self.states_of("light", "miniature") == {
                "red"
            }
            if not closed and "on-road" in self.states_of("train"):
                self.met_open_road.append(self.now_s)
            return done()

        return self.wait(seconds, look)

    def run_until_empty(self):
        quiet = lambda: self.states_of("train") == {"none"}  # noqa: E731
        while not (self.run(7200, quiet) and not self.run(5, lambda: not quiet())):
            assert self.now_s < 20_000, "a train is stuck"


def send(railway, chance, name, wrong_way=False, lengths_m=(20, 100, 400)):
    """None is faster than its site is laid out for. A wrong-way train has only the exit to warn of it."""
    mph = min(railway.site.approaches[name].passenger_mph, railway.site.approaches[name].freight_mph)
    options = [f"speed={chance.uniform(0.4, 1) * mph:.1f}", f"length={chance.choice(lengths_m)}", "follow"]
    if wrong_way:
        options[0:1] = ["speed=15", "wrong-way"]
    elif chance.random() < 0.3:
        options.append(f"stop-at={chance.uniform(-150, 140):.0f} dwell={chance.uniform(1, 40):.0f}")
    railway.do(f"train {name} from=outer {' '.join(options)}")


def traffic(railway, chance, wrong_way=False):
    names = list(railway.site.approaches)
    for _ in range(3):
        name, backwards = chance.choice(names), wrong_way and chance.random() < 0.3
        for _ in range(chance.randint(1, 3)):
            send(railway, chance, name, backwards)
            railway.run(chance.choice([0, 10, 40]))
    railway.run_until_empty()


@pytest.mark.parametrize(("name", "changes"), UNPROTECTED + PROTECTED)
def test_with_no_fault_every_train_is_protected_and_the_road_reopens_with_no_alarm(name, changes):
    for seed in SEEDS:
        railway = Railway(site_with(name, changes))
        traffic(railway, Random(seed), wrong_way=(name, changes) == UNPROTECTED[0])
        railway.run(60)
        assert (seed, railway.met_open_road) == (seed, [])
        assert railway.crossings >= 3
        assert railway.states_of("barrier", "light", "miniature") <= {"raised", "dark", "green"}, seed
        assert railway.alarms <= {"alarm-wrong-way", "alarm-long-closure"}, seed
        assert railway.states_of("alarm") == {"off"}


@pytest.mark.parametrize(("name", "changes"), [*UNPROTECTED, ("trooperslane", BOTH_WAYS)])
def test_with_any_one_section_dead_no_train_meets_an_open_road(name, changes):
    """Two things no detection could see, and so are not tried. Two trains short enough to hide in one dead
    section together may have been counted as one. And with no treadle or signal, a dead approach shows only
    as the outer section clears, which a long train or a follower puts off."""
    site = site_with(name, changes)
    for target in devices(site).sections:
        way, _, section = target.removeprefix("track-").rpartition("-")
        blind = section == "approach" and name == "lissue"
        for seed in range(3):
            railway, chance = Railway(site), Random(f"{target} {seed}")
            railway.do(f"fault add track-{way} lost section={section}")
            name_sent = way if seed else chance.choice(list(site.approaches))
            for _ in range(1 if blind else chance.randint(1, 3)):
                send(railway, chance, name_sent, lengths_m=(100,) if blind else (100, 400))
                railway.run(chance.choice([0, 20, 60]))
            railway.run(1200)
            assert (target, seed, railway.met_open_road) == (target, seed, [])


@pytest.mark.parametrize(("name", "changes"), [*UNPROTECTED, ("lodge-farm", ())])
def test_a_train_that_vanishes_after_it_was_seen_never_meets_an_open_road(name, changes):
    """The track goes blind to one train of several, from a moment when that has its sections to itself."""
    vanished = 0
    for seed in range(25):
        railway, chance = Railway(site_with(name, changes)), Random(seed)
        way = chance.choice(list(railway.site.approaches))
        for _ in range(count := chance.randint(2, 3)):
            send_to_be_seen(railway, chance, way)
        victim = chance.choice(trains_of(way)[:count])
        railway.run(chance.uniform(0, 20))
        vanished += vanish(railway, way, victim)
        railway.run_until_empty()
        assert (seed, railway.met_open_road) == (seed, [])
    assert vanished >= 10


def send_to_be_seen(railway, chance, way):
    """With no treadle, a train is seen for itself only if it comes into a section that is clear."""
    approach = railway.site.approaches[way]
    first = f"track-{way}-{'outer' if approach.outer_m else 'approach'}"
    if not approach.treadles:
        railway.run(600, lambda: railway.looks.of(first) == "clear")
        railway.run(3)
    send(railway, chance, way)
    railway.run(600, lambda: not railway._driver._actors[line_actors(railway.site)[way]]._waiting)


def vanish(railway, way, victim):
    trains = railway._driver._actors[line_actors(railway.site)[way]]._trains

    def alone():
        own = [
            train for train in trains if train.name == victim and train.state in ("approaching", "stopped")
        ]
        others = {place for train in trains if train not in own for place in train.occupies()}
        return own if own and others.isdisjoint(own[0].occupies()) else []

    if railway.run(600, alone):
        alone()[0].occupies = list
        return True
    return False

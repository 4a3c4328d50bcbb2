"""What the signaller's diagram is told of each approach."""

import pytest

from actors.messages import Latches, Locking
from crossing.interlocking.mimic import mimic
from crossing.interlocking.step import initial
from tests.interlocking.situations import LOST, situation
from tests.orders.runner import site_with


def locking(route=False, lock="free", timer="", trains=0, lost=False, wrong_way=False):
    return Locking("up", route, lock, timer, trains, lost, wrong_way)


@pytest.mark.parametrize(
    ("where", "steps", "shown"),
    [
        ("yapton", "", locking()),
        ("yapton", "given signalled-train", locking(True, "held", trains=1)),
        ("yapton", "given signalled-train; route cancel up", locking(False, "timing", "lock-up", 1)),
        ("yapton", "given closed; restart", locking(False, "restart", "restart")),
        ("lissue", LOST, locking(None, trains=1, lost=True)),
        ("lissue", "train up wrong-way", locking(None, trains=1, wrong_way=True)),
    ],
)
def test_each_approach_has_its_route_lock_and_trains(where, steps, shown):
    site, state = situation(where, steps)
    up, down = mimic(site, state)
    assert (up, down.approach, down.trains) == (shown, "down", 0)
    assert not up.timer or up.timer in dict(state.running)


def test_nothing_is_shown_until_the_field_has_been_heard():
    site = site_with("yapton")
    assert mimic(site, initial(site, Latches())) == ()

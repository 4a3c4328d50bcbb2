"""The words for failures, modes and buttons.

A failure that the record has no line for is taken not to have happened, so it explains nothing.
"""

from crossing.audit import causes as c
from crossing.audit.railway.layout import Way
from crossing.audit.rows.truth import Reading, Truth, every, some, truth
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site.devices import facing
from crossing.site.vocabulary import Condition, Event, Word


def _state(device: str, *states: str, unrecorded: Truth = False) -> Reading:
    def read(s: Scene, _: Way) -> Truth:
        if s.troubled and s.lately(f"fault {device} silent"):
            return None
        return s.state[device] in states if device in s.state else unrecorded

    return Reading(read, device * (not unrecorded), device)


def _aspect_cleared(s: Scene, way: Way) -> Truth:
    return _state(way.signal, "proceed", "white", unrecorded=None).read(s, way)


def _reds_failed(s: Scene, light: str) -> Truth:
    """A lamp is proved only while it is meant to be lit."""
    if s.lately(f"fault {light} silent") or not s.faults_known:
        return None
    failed_at = s.faults.get((light, "both-reds-failed"))
    return failed_at is not None and truth(s.last("reds due") > failed_at, True)


def _double_red(s: Scene, _: Way) -> Truth:
    return s.troubled and some(_reds_failed(s, light) for light in s.of["light"])


def _direction_dark(s: Scene, _: Way) -> Truth:
    directions = facing(s.site).values() if s.troubled else ()
    return some(every(_reds_failed(s, light) for light in lights) for lights in directions)


def _reds_unproved(s: Scene, way: Way) -> Truth:
    silent_at = min((s.faults[x, "silent"] for x in s.faulty("silent") if x in s.of["light"]), default=s.now)
    return s.settled(silent_at + s.site.settings.silence_s) or _double_red(s, way)


def _new_double_red(s: Scene, _: Way) -> Truth:
    if not s.troubled:
        return False
    due = s.stands("reds due")
    found = [t for (_, kind), t in s.faults.items() if kind == "both-reds-failed" and t > s.road.proved_until]
    unseen = "fault" in s.touched and any(map(s.lately, s.causes.silent_light + s.causes.double_red))
    return truth(found and due and not any(map(s.lately, s.causes.silent_light)), found or unseen)


def _dislocated(s: Scene, _: Way) -> Truth:
    if not s.troubled:
        return False
    knocked = [x for x in s.faulty("dislocated") if not s.lately(f"fault {x} silent")]
    return truth(knocked, any(map(s.lately, s.causes.unproved)) or not s.faults_known)


def _lowered_locally(s: Scene, _: Way) -> Truth:
    pressed = s.last("local lower")
    if not s.shows_commands:
        return truth(False, s.last("mode local") >= s.road.closed_at > NEVER)
    if pressed == NEVER or pressed < s.road.opened_at:
        return False
    return truth(pressed > s.latest((*c.RAISE, *c.MODE_CHANGE, *c.RESTART, "rise")), True)


def _command(*commands: str) -> Reading:
    def read(s: Scene, _: Way) -> Truth:
        return "command" in s.touched and s.latest(commands) == s.now

    return Reading(read, "command")


def _on_the_spot(command: str) -> Reading:
    """A log with no buttons still shows by its mode when these could have been pressed."""

    def read(s: Scene, _: Way) -> Truth:
        return truth(s.last(command) == s.now, not s.shows_commands and s.lately("mode local"))

    return Reading(read, "", "command mode stage")


def _raised_by_hand(s: Scene, _: Way) -> Truth:
    if not s.troubled or s.state.get("power") == "dead":
        return False
    barriers = s.of["barrier"]
    up = all(s.lately(f"{x} raised") or s.lately(f"fault {x} silent") for x in barriers)
    lifted = up and all(s.stands(f"{x} lifted by hand") for x in barriers) and not s.faults
    just_now = s.changed.keys() & {*barriers, "power"}
    helped = any(s.lately(cause) for barrier in barriers for cause in c.hindered(barrier))
    return truth(lifted and just_now, up and (helped or "power" in s.changed))


def _reset(s: Scene, _: Way) -> Truth:
    """It takes effect once the release time has run, unless a track is occupied meanwhile."""
    asked = s.last("reset")
    return truth(False, NEVER < asked >= s.now - s.site.settings.release_s - s.slack_s)


READINGS: dict[Word, Reading] = {
    Condition.ALWAYS: Reading(lambda *_: True),
    Condition.DOUBLE_RED: Reading(_double_red, "fault", "light"),
    Condition.DIRECTION_DARK: Reading(_direction_dark, "fault", "light"),
    Condition.REDS_UNPROVED: Reading(_reds_unproved, "fault", "light barrier"),
    Condition.MAINS_FAILED: _state("power", "standby", "dead"),
    Condition.POWER_DEAD: _state("power", "dead"),
    Condition.DISLOCATED: Reading(_dislocated, "fault"),
    Condition.OBSTRUCTED: _state("detector", "obstructed"),
    Condition.DETECTOR_FAILED: _state("detector", "failed"),
    Condition.PICTURE_FAILED: _state("cctv", "failed"),
    Condition.DARK: _state("daylight", "off", unrecorded=None),
    Condition.QUIET_HOURS: _state("time-switch", "night", unrecorded=None),
    Condition.ASPECT_CLEARED: Reading(_aspect_cleared, "signal|indicator", "signal indicator"),
    Condition.AUTO: _state("mode", "auto", unrecorded=True),
    Condition.MANUAL: _state("mode", "manual"),
    Condition.LOCAL: _state("mode", "local"),
    Condition.KEY_ON: _state("key", "on", unrecorded=None),
    Condition.LOWERED_LOCALLY: Reading(_lowered_locally, "", "command stage"),
    Event.NEW_DOUBLE_RED: Reading(_new_double_red, "fault", "light barrier"),
    Event.LOWER: _command("press lower", "press initiate", "gates close"),
    Event.RAISE: _command("press raise", "press cancel", "gates open"),
    Event.STOP: _command("press stop"),
    Event.CROSSING_CLEAR: _command("press crossing-clear"),
    Event.LOCAL_LOWER: _on_the_spot("local lower"),
    Event.LOCAL_RAISE: _on_the_spot("local raise"),
    Event.RAISED_BY_HAND: Reading(_raised_by_hand, "", "barrier"),
    Event.RESET: Reading(_reset, "command", "stage track"),
}

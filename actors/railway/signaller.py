"""A simulated signaller or keeper, who watches the trains and the road, and has only the controls."""

from collections.abc import Iterator, Mapping

from attrs import frozen

from actors.effects import CancelTimer, Effect, Send, StartTimer, accept
from actors.messages import (
    DESK,
    INTERLOCKING,
    SIGNALLER,
    Command,
    Expired,
    Message,
    Offered,
    Request,
    Seen,
    Sighted,
)

REACTION_S = 1.5
FIRST_RETRY_S, LAST_RETRY_S = 30.0, 240.0
OFFER_LAPSES_S, _OFFER = 15.0, "offer "
CLEAR = Command("press", "crossing-clear")
KEY_ON, KEY_OFF = Command("key", "on"), Command("key", "off")
_AS_BOOMS: dict[str | None, str] = {"closed": "lowered", "open": "raised"}
_REACT, _NO_RETRY = StartTimer("react", REACTION_S), CancelTimer("retry")


@frozen
class Duties:
    """What there is to look at and to work."""

    # The approaches whose trains wait for the signaller, each with its signal or indicator, or ''.
    aspects: Mapping[str, str]
    closers: tuple[str, ...]
    lights: tuple[str, ...]
    lower: Command | None
    raise_: Command | None
    sets_routes: bool = False
    proves_clear: bool = False
    keyswitch: bool = False
    # A train may start the lights, and leave the barriers or gates to the signaller.
    follows_lights: bool = False
    # The approaches whose trains must have left the last section before the road may open.
    seen_out: tuple[str, ...] = ()


class Signaller:
    def __init__(self, duties: Duties, on_duty: bool = False) -> None:
        self._duties, self._on_duty = duties, on_duty
        self._routes = {way: Command("route set", way) for way in duties.aspects if duties.sets_routes}
        self._seen: dict[str, str] = {}
        self._trains: dict[str, Sighted] = {}
        self._tried: set[Command] = set()
        self._closed_the_road = self._holds_the_key = self._thinking = False
        self._retry_s = FIRST_RETRY_S

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Seen():
                self._seen[message.device] = message.state
                return self._think()
            case Sighted():
                self._trains[message.train] = message
                return self._think()
            case Offered() if self._on_duty and self._duties.sets_routes:
                lapse = StartTimer(_OFFER + message.approach, OFFER_LAPSES_S)
                return [
                    Send(INTERLOCKING, Request(Command("route set", message.approach), by=SIGNALLER)),
                    lapse,
                ]
            case Expired() if message.timer.startswith(_OFFER):
                return self._let_lapse(message.timer.removeprefix(_OFFER))
            case Request():
                self._change_duty(message.command.target == "on")
                return accept(message) + self._think()
            case Expired(timer="retry"):
                self._tried.clear()
                self._retry_s = min(2 * self._retry_s, LAST_RETRY_S)
                return self._think()
            case Expired():
                self._thinking = False
                return self._act()
        return []

    def _let_lapse(self, approach: str) -> list[Effect]:
        """A route for a train that has not come would hold the road, and any train from the other end."""
        if not self._on_duty or any(
            it.approach == approach and it.state != "none" for it in self._trains.values()
        ):
            return []
        return [Send(INTERLOCKING, Request(Command("route cancel", approach), by=SIGNALLER))]

    def _change_duty(self, on_duty: bool) -> None:
        if on_duty != self._on_duty:
            self._tried.clear()
            self._on_duty, self._closed_the_road, self._retry_s = on_duty, False, FIRST_RETRY_S

    def _think(self) -> list[Effect]:
        if self._thinking or not self._on_duty or not self._duties.aspects:
            return []
        self._thinking = True
        return [_REACT]

    def _act(self) -> list[Effect]:
        wanted = [command for command in self._wanted() if command] if self._on_duty else []
        self._tried.intersection_update(wanted)
        if not wanted:
            self._retry_s = FIRST_RETRY_S
            return [_NO_RETRY]
        for command in wanted:
            if command not in self._tried:
                self._tried.add(command)
                press = Send(DESK if command.verb == "key" else INTERLOCKING, Request(command, by=SIGNALLER))
                return [press, StartTimer("retry", self._retry_s), *self._think()]
        return []

    def _wanted(self) -> Iterator[Command | None]:
        duties, trains = self._duties, self._trains.values()
        due = {train.approach for train in trains if train.state in ("approaching", "stopped")}
        waiting = [
            way
            for way, aspect in duties.aspects.items()
            if way in due and self._seen.get(aspect) not in ("proceed", "white")
        ]
        if waiting:
            self._closed_the_road = True
            yield from self._take_the_key()
            yield from map(self._routes.get, waiting)
            yield from self._close(any(train.state == "stopped" for train in trains))
        elif (booms := self._booms()) == {"raised"} or "rising" in booms:
            self._closed_the_road = False
            self._holds_the_key &= self._seen.get("key") == "on"
            yield KEY_OFF if self._holds_the_key and booms == {"raised"} else None
        elif self._closed_the_road and all(map(self._has_passed, trains)):
            yield from self._take_the_key()
            yield duties.raise_

    def _has_passed(self, train: Sighted) -> bool:
        return train.state == "none" or (
            train.state == "clear" and train.approach not in self._duties.seen_out
        )

    def _take_the_key(self) -> Iterator[Command]:
        if self._duties.keyswitch and self._seen.get("key") != "on":
            self._holds_the_key = True
            yield KEY_ON

    def _warning(self) -> bool:
        return any(self._seen.get(light) in ("amber", "red") for light in self._duties.lights)

    def _booms(self) -> set[str | None]:
        """Gates, and lights where there is nothing else, in the words used of barriers."""
        if not self._duties.closers:
            red = any(self._seen.get(light) == "red" for light in self._duties.lights)
            return {"lowered" if red else "lowering" if self._warning() else "raised"}
        return {_AS_BOOMS.get(state, state) for state in map(self._seen.get, self._duties.closers)}

    def _close(self, train_stopped: bool) -> Iterator[Command | None]:
        duties, booms = self._duties, self._booms()
        if self._seen.get("road") == "obstructed":
            if duties.proves_clear and (self._warning() or not duties.lights) and "rising" not in booms:
                yield duties.raise_
        elif booms != {"lowered"}:
            left_up = duties.follows_lights and "raised" in booms
            if not self._warning() or "rising" in booms or train_stopped or left_up:
                yield duties.lower
        elif duties.proves_clear:
            yield CLEAR
        elif train_stopped and not duties.sets_routes:
            # The road may have closed by itself, as after a restart, with the white light still to ask for.
            yield duties.lower

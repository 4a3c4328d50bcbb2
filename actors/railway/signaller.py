"""A simulated signaller, who looks at the trains and the road and has no more power than the buttons give."""

from collections.abc import Collection, Iterator

from actors.effects import CancelTimer, Effect, Send, StartTimer, accept
from actors.messages import INTERLOCKING, SIGNALLER, Command, Expired, Message, Request, Seen

REACTION_S = 1.5
FIRST_RETRY_S, LAST_RETRY_S = 30.0, 240.0
LOWER, RAISE, CLEAR = (Command("press", button) for button in ("lower", "raise", "crossing-clear"))


class Signaller:
    def __init__(
        self,
        signalled: Collection[str],
        barriers: Collection[str],
        lights: Collection[str],
        proves_clear: bool,
        on_duty: bool = False,
    ) -> None:
        """`signalled` lists the approaches that have a signal; with none there is nothing to do."""
        self._signalled, self._barriers, self._lights = signalled, barriers, lights
        self._proves_clear, self._on_duty = proves_clear, on_duty
        self._seen: dict[str, str] = {}
        self._tried: set[Command] = set()
        self._closed_the_road = False
        self._thinking = False
        self._retry_s = FIRST_RETRY_S

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Seen():
                self._seen[message.device] = message.state
                return self._think()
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

    def _change_duty(self, on_duty: bool) -> None:
        if on_duty != self._on_duty:
            self._tried.clear()
            self._on_duty, self._closed_the_road, self._retry_s = on_duty, False, FIRST_RETRY_S

    def _think(self) -> list[Effect]:
        if self._thinking or not self._on_duty:
            return []
        self._thinking = True
        return [StartTimer("react", REACTION_S)]

    def _act(self) -> list[Effect]:
        wanted = list(self._wanted()) if self._on_duty else []
        self._tried.intersection_update(wanted)
        if not wanted:
            self._retry_s = FIRST_RETRY_S
            return [CancelTimer("retry")]
        for command in wanted:
            if command not in self._tried:
                self._tried.add(command)
                press = Send(INTERLOCKING, Request(command, by=SIGNALLER))
                return [press, StartTimer("retry", self._retry_s), *self._think()]
        return []

    def _wanted(self) -> Iterator[Command]:
        trains = {way: self._seen.get(f"train-{way}", "none") for way in self._signalled}
        waiting = [
            way
            for way, train in trains.items()
            if train in ("approaching", "stopped") and self._seen.get(f"signal-{way}") != "proceed"
        ]
        booms = {self._seen.get(barrier) for barrier in self._barriers}
        if waiting:
            self._closed_the_road = True
            yield from (Command("route set", way) for way in waiting)
            yield from self._close(booms, "stopped" in trains.values())
        elif booms == {"raised"} or "rising" in booms:
            self._closed_the_road = False
        elif self._closed_the_road and set(trains.values()) <= {"none", "clear"}:
            yield RAISE

    def _close(self, booms: set[str | None], train_stopped: bool) -> Iterator[Command]:
        warning = any(self._seen.get(light, "dark") != "dark" for light in self._lights)
        if self._seen.get("road") == "obstructed":
            if self._proves_clear and warning and "rising" not in booms:
                yield RAISE
        elif booms != {"lowered"}:
            if not warning or "rising" in booms or train_stopped:
                yield LOWER
        elif self._proves_clear:
            yield CLEAR

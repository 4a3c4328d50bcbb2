"""What the product promises of restarts and of a bad link. No Order asks for it, so the audit does not."""

from math import inf

from crossing.record.event import Event
from crossing.scenario.words import duration_s

# The link has given a module up, or got over the trouble, within this time.
_SETTLES_S = 5.0
# By then the controller has withdrawn every proceed and white, or else the far end's own watchdog has.
_FALLS_SAFE_S = 3.0


class Promises:
    """Reads a simulated record."""

    def __init__(self) -> None:
        self._mode = "auto"
        self._troubled_until_s = self._last_loss_s = -inf
        self._given_up_s = inf
        # Since when each signal has shown proceed, or each indicator white.
        self._permitting: dict[str, float] = {}

    def broken_by(self, event: Event) -> tuple[str, str] | None:
        """The promise's name, and how this line breaks it."""
        device, state, t = event["device"], event["state"], event["t"]
        for name, since_s in self._permitting.items():
            if t > max(since_s, self._given_up_s) + _FALLS_SAFE_S:
                return "fall-safe", f"{name} still told a train to cross, with nobody in control"
        if state in ("proceed", "white"):
            self._permitting.setdefault(device, t)
        elif device in self._permitting:
            del self._permitting[device]
        elif device == "worker":
            self._given_up_s = t if state == "lost" else inf
        if device == "command" and state == "accepted":
            self._obeyed(event["text"].split(), t)
        elif device == "mode" and state != self._mode:
            return "mode", f"the mode became '{state}' with no command"
        elif device == "worker" and state == "lost" and t > self._troubled_until_s:
            return "link", "the link was given up, though no more than one reply had been lost"
        return None

    def _obeyed(self, words: list[str], t: float) -> None:
        given = dict(word.split("=") for word in words if "=" in word)
        if words[0] == "mode":
            self._mode = words[1]
        elif words[0] == "restart" or (words[0] == "modbus" and words[1] != "sound"):
            single = "once" in words and words[1] in ("lost", "unanswered")
            if single and t > self._last_loss_s + _SETTLES_S:
                self._last_loss_s = t
                return
            brief = "once" in words or words[0] == "restart"
            lasts_s = duration_s(given.get("for") or given.get("after", "1" if brief else "366d"))
            self._troubled_until_s = max(self._troubled_until_s, t + lasts_s + _SETTLES_S)

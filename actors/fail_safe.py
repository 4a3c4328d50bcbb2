"""What the field does by itself while it has no interlocking, which is also how it starts."""

from collections.abc import Collection, Mapping

from actors.effects import Effect, Send
from actors.messages import Demand, Linked, Message, Seen, Start, Unlinked


class FailSafe:
    def __init__(self, at_once: Mapping[str, str], barriers: Collection[str], reds: Collection[str]) -> None:
        """`at_once` is the safe state of each signal, indicator, gate and miniature light.

        `barriers` lists the barriers and gates, and `reds` the road's lights.
        """
        self._at_once, self._barriers, self._reds = at_once, barriers, reds
        self._seen: dict[str, str] = {}
        self._in_charge = True
        self._demanded: dict[str, str] = {}

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Seen():
                self._seen[message.device] = message.state
            case Start() | Unlinked():
                self._in_charge, self._demanded = True, {}
            case Linked():
                self._in_charge = False
        if not self._in_charge:
            return []
        changes = {name: state for name, state in self._safe().items() if name not in self._demanded}
        self._demanded |= changes
        return [Send(name, Demand(state)) for name, state in changes.items()]

    def _safe(self) -> dict[str, str]:
        booms = {barrier: self._seen[barrier] for barrier in self._barriers if barrier in self._seen}
        demands = {
            name: "lower" if boom in ("lowering", "lowered") else "hold" for name, boom in booms.items()
        }
        in_the_road = [name for name, boom in booms.items() if boom not in ("raised", "open")]
        if any(name.startswith("barrier-") for name in in_the_road):
            demands["boom-lamps"] = "on"
        # It is shown the tracks only where nothing can stop a train, so that road users are still warned.
        if in_the_road or not {"amber", "red", "occupied", "operated"}.isdisjoint(self._seen.values()):
            demands |= dict.fromkeys(self._reds, "red")
        return {
            **self._at_once,
            **{name: state for name, state in demands.items() if name not in self._at_once},
        }

"""What the field does by itself while it has no interlocking, which is also how it starts."""

from collections.abc import Collection, Mapping

from actors.effects import Effect, Send
from actors.messages import Demand, Linked, Message, Seen, Start, Unlinked


class FailSafe:
    def __init__(
        self, stop_trains: Mapping[str, str], barriers: Collection[str], reds: Collection[str]
    ) -> None:
        """`stop_trains` gives each signal's or indicator's stop aspect; `reds` lists the road's lights."""
        self._stop_trains, self._barriers, self._reds = stop_trains, barriers, reds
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
        demands = dict(self._stop_trains)
        booms = {barrier: self._seen[barrier] for barrier in self._barriers if barrier in self._seen}
        demands |= {
            name: "lower" if boom in ("lowering", "lowered") else "hold" for name, boom in booms.items()
        }
        if any(boom != "raised" for boom in booms.values()):
            demands["boom-lamps"] = "on"
        # It is shown the tracks only where nothing can stop a train, so that road users are still warned.
        if "boom-lamps" in demands or not {"amber", "red", "occupied"}.isdisjoint(self._seen.values()):
            demands |= dict.fromkeys(self._reds, "red")
        return demands

"""What a scenario can see of its stage: each device's and section's state, and the latest changes to them."""

from collections import deque
from collections.abc import Collection, Mapping

from crossing.record.event import Event
from crossing.site.devices import Devices

# Many times what one instant holds.
_MOST_CHANGES = 2000


class Looks:
    def __init__(self, here: Devices, states: Mapping[str, str] = {}) -> None:
        self._sections: dict[str, list[tuple[str, str]]] = {}
        for name, (track, section) in here.sections.items():
            self._sections.setdefault(track, []).append((name, section))
        self._states = dict.fromkeys(here.sections, "clear") | dict(states)
        # Each change since `forget`: the device, and what it was before.
        self._changes: deque[tuple[str, str | None]] = deque(maxlen=_MOST_CHANGES)

    def of(self, device: str) -> str | None:
        return self._states.get(device)

    def note(self, event: Event) -> None:
        device, states = event["device"], self._states
        self._changes.append((device, states.get(device)))
        states[device] = event["state"]
        if "sections" in event:
            for name, section in self._sections.get(device, ()):
                self._changes.append((name, states[name]))
                states[name] = "occupied" if section in event["sections"] else "clear"

    def forget(self) -> None:
        self._changes.clear()

    def has_been(self, devices: Collection[str], state: str) -> bool:
        """Whether all are in this state, or came into it since last asked, if only for no time at all."""
        then = {device: self._states.get(device) for device in devices}
        if all(was == state for was in then.values()):
            self._drop_until_entered(then, state)
            return True
        if self._drop_until_entered(then, state):
            return True
        self.forget()
        return False

    def _drop_until_entered(self, then: dict[str, str | None], state: str) -> bool:
        """Walks back to the change that last made it so, and keeps what came after for the next step."""
        for later, (device, was) in enumerate(reversed(self._changes)):
            if device in then:
                made_it_so = was != state and all(now == state for now in then.values())
                then[device] = was
                if made_it_so:
                    for _ in range(len(self._changes) - later):
                        self._changes.popleft()
                    return True
        return False

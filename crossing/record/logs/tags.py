"""Says which devices a logger's name stands for, and which state its value does."""

from functools import lru_cache

from crossing.common.errors import quoted, suggest
from crossing.record.event import OTHER_LINES
from crossing.record.logs.mapping import MOVING, RELEASED, Channel, Mapping
from crossing.record.logs.values import is_no_value, plain, usual
from crossing.record.names import Names
from crossing.record.ordering.pile import BAD, Tag

# Where 1 can mean only one thing. It cannot for a track, whose relay is up while the line is clear.
_SWITCHED = ({"off": "0", "on": "1"}, {"silent": "0", "sounding": "1"})


class Tags:
    def __init__(self, names: Names, mapping: Mapping) -> None:
        self._names, self._mapping = names, mapping
        self._cached_tag = lru_cache(maxsize=4096)(self._tag)
        self._cached_state = lru_cache(maxsize=4096)(self._state)

    def tag(self, text: str) -> Tag | None:
        return self._cached_tag(text)

    def state(self, name: str, text: str) -> str:
        """Of a name that has a tag. Raises ValueError for a value that means nothing."""
        return self._cached_state(name, text)

    def is_known(self, text: str) -> bool:
        """Whether the site or the mapping has this name."""
        return self._cached_tag(text) is not None

    def is_site(self, text: str) -> bool:
        return plain(text).replace(" ", "-") == self._names.site

    def is_ignored(self, text: str) -> bool:
        return plain(text) in self._mapping.channels

    def _tag(self, text: str) -> Tag | None:
        name = plain(text)
        ours = name.replace(" ", "-").replace("_", "-")
        if (channel := self._mapping.channels.get(name)) and channel.devices:
            relay = not channel.states or not set(channel.states.values()) <= set(RELEASED)
            return Tag(name, channel.devices, self._names.states[channel.devices[0]], relay)
        if not channel and (members := self._names.members(ours)):
            return Tag(ours, members, self._names.states[members[0]])
        return Tag(ours, (ours,)) if ours in OTHER_LINES and not channel else None

    def _state(self, name: str, text: str) -> str:
        tag, value = self.tag(name), plain(text)
        if not tag or not tag.states:
            return value
        own = self._mapping.channels.get(tag.name, Channel(())).states
        by_kind = self._mapping.states.get(self._names.kinds[tag.devices[0]], {})
        known = tag.states + (MOVING,) * ("raised" in tag.states)
        switched = next((x for x in _SWITCHED if x.keys() == set(known)), {})
        alike = {bit: state for state, bit in switched.items()} if not own and not by_kind else {}
        alike |= {usual(key): state for table in (by_kind, own) for key, state in table.items()}
        word = value.replace(" ", "-").replace("_", "-")
        if usual(value) in map(usual, own):
            return own.get(value) or alike[usual(value)]
        if state := by_kind.get(value) or (word in known and word) or alike.get(usual(value)):
            return state
        if is_no_value(value):
            return BAD
        hint = suggest(value, dict.fromkeys([*own, *by_kind, *known]))
        more = (
            ""
            if own or by_kind or "mean" in hint
            else ". 'crossing map' drafts a mapping file for its values"
        )
        raise ValueError(f"{quoted(text)} is no state of {quoted(name)}; {hint}{more}")

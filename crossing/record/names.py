"""What a record may name: the site, and its devices."""

from collections.abc import Iterable

from crossing.common import shipped
from crossing.common.errors import quoted
from crossing.record.source import Notes
from crossing.site import Site
from crossing.site.devices import GROUPS, devices

MOST_STRANGERS = 1000
_VITAL = ("barrier-", "gate-", "light-", "miniature-", "signal-", "indicator-")


class Names:
    """Tells this site's lines from others, and remembers what it did not know."""

    def __init__(self, site: Site, recorded_as: str | None = None) -> None:
        here = devices(site)
        self.kinds = here.kinds | dict.fromkeys(here.sections, "track")
        self.states = {name: here.states(name) for name in self.kinds}
        self.groups = {group: here.members(group) for group in GROUPS if here.members(group)}
        self.site = (recorded_as or site.name).lower()
        self._settled = bool(recorded_as) or self.site in shipped.sites()
        self.other_sites: dict[str, None] = {}
        self.strangers: dict[str, str] = {}  # each unknown name, and the first file that had it

    def members(self, target: str) -> tuple[str, ...]:
        return (target,) if target in self.kinds else self.groups.get(target, ())

    def settle(self, head: Iterable[tuple[str, str]], notes: Notes) -> None:
        """A user's own site file may judge a record made under another name, if the equipment agrees.

        `head` is the site and the device of the first lines, and is read only if it matters.
        """
        if self._settled:
            return
        self._settled, lines = True, list(head)
        named = {site.lower() for site, _ in lines if site}
        foreign = any(device.startswith(_VITAL) and device not in self.kinds for _, device in lines)
        if len(named) == 1 and self.site not in named and not foreign:
            notes.add(f"the record is of {quoted(other := named.pop())}, judged here as {self.site}")
            self.site = other

    def is_ours(self, site: str) -> bool:
        if site.lower() == self.site:
            return True
        if len(self.other_sites) < 10:
            self.other_sites[site] = None
        return False

    def pass_over(self, name: str, file: str) -> None:
        if len(self.strangers) < MOST_STRANGERS:
            self.strangers.setdefault(name[:80], file)

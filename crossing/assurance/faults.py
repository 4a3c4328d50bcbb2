"""Every way in which a site's equipment can fail."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from crossing.assembly import EQUIPMENT
from crossing.scenario.language import SECTION_FAULTS
from crossing.site import Site
from crossing.site.devices import devices


class Fault(NamedTuple):
    device: str
    kind: str
    # For a fault of one section of a track.
    section: str = ""

    @property
    def words(self) -> str:
        """What follows the device in `fault add`."""
        return f"{self.kind} section={self.section}" if self.section else self.kind


@lru_cache(maxsize=64)
def every_fault(site: Site) -> tuple[Fault, ...]:
    return tuple(fault for device in devices(site).of(*EQUIPMENT) for fault in _faults_of(site, device))


def _faults_of(site: Site, device: str) -> Iterator[Fault]:
    here = devices(site)
    yield from (Fault(device, kind) for kind in EQUIPMENT[here.kinds[device]].FAULTS)
    for name, (_, section) in here.sections.items():
        if name == f"{device}-{section}":
            yield from (Fault(device, kind, section.value) for kind in SECTION_FAULTS)


def sort_of(site: Site, fault: Fault) -> str:
    """Its name without the device's own, such as 'track lost section=inner'."""
    return f"{devices(site).kinds[fault.device]} {fault.words}"

"""Lost workers and bad Modbus links in simulated time, for a scenario's `restart` and `modbus` lines."""

from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, TypeAlias

from crossing.record.event import Event
from crossing.scenario.simulation import Simulation
from crossing.site import Site

if TYPE_CHECKING:
    from crossing.outages.remote import RemoteSimulation

Simulated: TypeAlias = "Simulation | RemoteSimulation"


@contextmanager
def simulation_for(
    verbs: Collection[str], site: Site, emit: Callable[[Event], object], seed: int = 0
) -> Iterator[Simulated]:
    """The plainest simulation that can take commands with these verbs. The others are slow to import."""
    if "modbus" in verbs:
        from crossing.modbus import require_libraries

        require_libraries({})
        from crossing.outages.remote import RemoteSimulation

        with closing(RemoteSimulation(site, emit, seed)) as remote:
            yield remote
    elif "restart" in verbs:
        from crossing.outages.restarts import RestartingSimulation

        yield RestartingSimulation(site, emit, seed)
    else:
        yield Simulation(site, emit, seed)

"""Remote I/O: a site's field worked over Modbus.

`link/` moves bits and registers to and from the modules. The rest turns demands into those, and those into
reports. Only `link/` imports pymodbus and pyserial.
"""

from collections.abc import Sequence
from importlib.util import find_spec

from crossing.common.errors import InputError, install_advice
from crossing.modbus.addresses import Address, addresses
from crossing.site import Site


def require_libraries(used: dict[str, Address]) -> None:
    serial = any(address.device for address in used.values())
    for package, name in (("pymodbus", "pymodbus"), *[("serial", "pyserial")] * serial):
        if find_spec(package) is None:
            raise InputError(f"Modbus needs {name}; {install_advice('modbus')}")


def check_run(given: Sequence[str], sites: Sequence[Site], speed: float, demo: bool) -> None:
    """Raises InputError unless `crossing run` can work remote I/O with these options."""
    if speed != 1:
        raise InputError("--speed cannot be used with --io: real equipment keeps real time")
    if demo:
        raise InputError("--demo cannot be used with --io: its trains and its signaller are simulated")
    if len(sites) > 1:
        raise InputError("--io takes one site, as several would write the same coils; run a daemon for each")
    require_libraries(addresses(sites[0], given))

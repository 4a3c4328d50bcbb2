"""The `[modbus]` table of a site file."""

import attrs
from attrs import frozen

from crossing.site.option import option


@frozen
class Modbus:
    """Remote I/O. These are plain values, as no Order speaks of them."""

    unit: int = option("The unit identifier.", 1, 0, 255)
    poll_ms: float = option("How often the inputs are read and the coils written.", 50.0, 5, 250)
    debounce_ms: float = option("How long a contact must stand before it is believed.", 40.0, 0, 250)
    coils: dict[str, int] = option(
        "Coil addresses by point name, counted from 0.", attrs.Factory(dict), 0, 65535
    )
    inputs: dict[str, int] = option("Input addresses by point name, from 0.", attrs.Factory(dict), 0, 65535)
    inverted: tuple[str, ...] = option("The inputs that read 1 when their contact is open.", ())

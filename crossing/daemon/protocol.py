"""What the supervisor and a worker tell each other, besides the actors' own messages.

To a worker:    ["site", SiteBrief]...  ["start", Brief]  ["request", site, actor, message]  ["sync"]
                and to change a site: ["retire", site, unchanged since]  ["site", SiteBrief]  ["join", site]
From a worker:  ["show", site, t, device, state, detail]  ["message", site, message]  ["synced", Pulse]
                ["unlinked", link, t]  ["crashed", site, actor, traceback]  ["done", site, whether]
                ["io", site, t, News], of the Modbus link or one of its modules
Each new link to the other worker comes on a socket of its own, as a number and a file descriptor.
"""

from attrs import Factory, frozen
from cattrs.preconf.json import make_converter

from actors.messages import Latches
from crossing.assembly import FieldStart
from crossing.daemon.clock import Clock

ROLES = ("interlocking", "field")
converter = make_converter(detailed_validation=False)


@frozen
class SiteBrief:
    name: str
    text: str
    latches: Latches
    field: FieldStart


@frozen
class Brief:
    role: str
    clock: Clock
    # The address of the remote I/O, or nothing for simulated equipment.
    io: str = ""


@frozen
class Pulse:
    """A worker's answer to "sync". It has already sent everything that happened before `t_s`."""

    t_s: float
    link: int
    # Messages sent and received on that link. Nothing is on its way if the two workers' counts agree.
    sent: int
    received: int
    # By site, where there are any: messages in the fullest mailbox, and reaction times since the last pulse.
    depths: dict[str, int] = Factory(dict)
    reactions_s: dict[str, list[float]] = Factory(dict)
    # The sites whose interlocking still waits for reports.
    unproved: tuple[str, ...] = ()

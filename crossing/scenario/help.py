"""The answer to `help`: the command language, and the faults that this site's devices can have."""

from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve

from crossing.assembly import EQUIPMENT
from crossing.site.devices import Devices, from_names
from crossing.site.layout import Section

COMMANDS = {
    "press lower|raise|stop|crossing-clear|acknowledge": "The control point's buttons.",
    "press initiate|cancel": "The same as lower and raise, where the Order names them so.",
    "press plunger-APPROACH": "The driver's plunger.",
    "key on|off": "The keyswitch that energises a control point on the spot.",
    "gates close|open": "Swing the gates across the road and lock them; or unlock them and swing them back.",
    "route set|cancel APPROACH": "A set route waits until its signal may clear, and lasts for one train.",
    "authorise APPROACH": "Tell the train that stands at a signal or a stop board to go on at caution.",
    "mode auto|manual|local": "Who works the crossing.",
    "local lower|raise": "The local control unit's buttons.",
    "hand raise|release BARRIER": "Lift a boom by hand; let it go again.",
    "reset": "Give up on a lost train, after the release time.",
    "train APPROACH [OPTION...]": "A train reaches strike-in now, or once its line is empty. Options: "
    "class=passenger|freight, speed=MPH, length=M, stand-on-road=DURATION, from=outer, overrun.",
    "train APPROACH follow": "It comes as soon as the train ahead is far enough on. Up to three run at once.",
    "train APPROACH [stop-at=M] dwell=DURATION [turn-back]": "Its front stops M metres before the road "
    "(beyond it if negative), or else at the platform. Then it goes on, or back.",
    "train APPROACH wrong-way": "On a line worked one way, it comes in at the far end of the exit section.",
    "train APPROACH at=HH:MM": "It comes when the time of day is next that, or at once within that minute.",
    "timetable FILE|off": "Book the trains of a CSV file, each for its time of day; or cancel all that are "
    "booked.",
    "shunt APPROACH SECTION": "The section shows occupied: outer, approach, inner, island or exit.",
    "unshunt APPROACH SECTION|all": "Take the shunt off.",
    "traffic N": "N trains an hour at random times; 0 stops them.",
    "signaller on|off": "A simulated signaller, who sets routes and presses the buttons.",
    "obstruct vehicle|pedestrian": "Something stands on the crossing.",
    "unobstruct": "It leaves.",
    "daylight on|off": "Day or night, for the lighting and the sounders' volume.",
    "clock HH:MM": "Set the local time of day, which then runs on. A scenario starts at 12:00.",
    "fault add DEVICE KIND [for=DURATION] [section=SECTION]": "Inject a fault into a device, a group, or one "
    "section of a track.",
    "fault clear DEVICE [KIND [section=SECTION]]": "Repair it. 'fault clear all' repairs everything.",
    "fault list": "The faults that stand.",
    "status": "The state now.",
    "why": "What holds each signal and the barriers, with paragraphs.",
    "help": "This table, and the site's faults.",
}


def help_for(here: Devices) -> dict[str, Any]:
    return {
        "commands": COMMANDS,
        "fault_kinds": {name: dict(EQUIPMENT[here.kinds[name]].FAULTS) for name in here.of(*EQUIPMENT)},
        "sections": {name: list(place) for name, place in here.sections.items()},
        "platforms": list(here.platforms),
    }


def devices_from(names: Iterable[str], table: Mapping[str, Any]) -> Devices:
    """A daemon's site, from the devices in its `status` and its answer to `help`."""
    here = from_names(names)
    sections = {name: (track, Section(part)) for name, (track, part) in table.get("sections", {}).items()}
    return evolve(here, sections=sections or here.sections, platforms=tuple(table.get("platforms", ())))

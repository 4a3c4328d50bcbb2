"""The answer to `help`: the command language, and the faults that this site's devices can have."""

from typing import Any

from crossing.assembly import EQUIPMENT
from crossing.site.devices import Devices

COMMANDS = {
    "press lower|raise|stop|crossing-clear|acknowledge": "The control point's buttons.",
    "press plunger-up|plunger-down": "The driver's plunger.",
    "route set|cancel up|down": "A set route waits until its signal may clear, and lasts for one train.",
    "authorise up|down": "Tell the train that stands at a signal to pass it at danger, at caution.",
    "mode auto|manual|local": "Who works the crossing.",
    "local lower|raise": "The local control unit's buttons.",
    "hand raise|release BARRIER": "Lift a boom by hand; let it go again.",
    "reset": "Give up on a lost train, after the release time.",
    "train up|down [OPTION...]": "A train reaches strike-in now. Options: class=passenger|freight, "
    "speed=MPH, length=M, stand-on-road=DURATION, from=outer, overrun.",
    "traffic N": "N trains an hour at random times; 0 stops them.",
    "signaller on|off": "A simulated signaller, who sets routes and presses the buttons.",
    "obstruct vehicle|pedestrian": "Something stands on the crossing.",
    "unobstruct": "It leaves.",
    "daylight on|off": "Day or night, for the lighting and the sounders' volume.",
    "fault add DEVICE KIND [for=DURATION]": "Inject a fault into a device or a group.",
    "fault clear DEVICE [KIND]": "Repair it. 'fault clear all' repairs everything.",
    "fault list": "The faults that stand.",
    "status": "The state now.",
    "why": "What holds each signal and the barriers, with paragraphs.",
    "help": "This table, and the site's faults.",
}


def help_for(here: Devices) -> dict[str, Any]:
    return {
        "commands": COMMANDS,
        "fault_kinds": {name: dict(EQUIPMENT[here.kinds[name]].FAULTS) for name in here.of(*EQUIPMENT)},
    }

"""The command language: one grammar for `ctl`, the socket, the panel and scenario files."""

from collections.abc import Callable, Collection
from functools import cache

from attrs import evolve

from actors.messages import Booking, Command, Service
from crossing.assembly import EQUIPMENT
from crossing.common import shipped
from crossing.common.errors import InputError, quoted, suggest
from crossing.scenario.words import Words, chosen, duration_s, number, signed_number, time_of_day_s
from crossing.site import load_site
from crossing.site.devices import GROUPS, Devices, devices
from crossing.site.layout import Section
from crossing.site.model import M_S_PER_MPH

QUESTIONS = ("status", "why", "help", "fault list")
MOST_TRAINS_AN_HOUR = 3600
_BUTTONS = ("lower", "raise", "stop", "crossing-clear", "acknowledge", "initiate", "cancel")
_SECTIONS = tuple(section.value for section in Section)
SECTION_FAULTS = ("lost", "stuck-occupied")


def parse_command(line: str, here: Devices) -> Command:
    """Raises InputError for what no crossing could take. What this one lacks is its owner's to refuse."""
    return read_command(Words(line), here)


def read_command(words: Words, here: Devices) -> Command:
    written = words.rest
    verb = words.one_of("command", VERBS)
    command = VERBS[verb](verb, words, here)
    words.end()
    return evolve(command, written=written)


Reader = Callable[[str, Words, Devices], Command]


def _alone(verb: str, words: Words, here: Devices) -> Command:
    return Command(verb)


def _choice(what: str, known: Collection[str]) -> Reader:
    return lambda verb, words, here: Command(verb, words.one_of(what, known))


def _approach(words: Words, here: Devices) -> str:
    return words.one_of("approach", here.approaches)


def _press(verb: str, words: Words, here: Devices) -> Command:
    return Command(verb, words.one_of("button", (*_BUTTONS, *(f"plunger-{way}" for way in here.approaches))))


def _authorise(verb: str, words: Words, here: Devices) -> Command:
    return Command(verb, _approach(words, here))


def _shunt(verb: str, words: Words, here: Devices) -> Command:
    approach = _approach(words, here)
    return Command(
        verb, approach, section=words.one_of("section", (*_SECTIONS, *["all"] * (verb == "unshunt")))
    )


def _clock(verb: str, words: Words, here: Devices) -> Command:
    return Command(verb, number=time_of_day_s(words.take("the time")))


def _route(verb: str, words: Words, here: Devices) -> Command:
    action = words.one_of("route command", ("set", "cancel"))
    return Command(f"route {action}", _approach(words, here))


def _hand(verb: str, words: Words, here: Devices) -> Command:
    action = words.one_of("hand command", ("raise", "release"))
    return Command(f"hand {action}", _device(words.take("the barrier"), "barrier", here, ("barrier",))[0])


def _train(verb: str, words: Words, here: Devices) -> Command:
    approach = _approach(words, here)
    given = words.options(
        ("class", "speed", "length", "stand-on-road", "from", "stop-at", "dwell", "at"),
        ("overrun", "follow", "turn-back", "wrong-way"),
    )
    if needy := [option for option in ("stop-at", "turn-back") if option in given and "dwell" not in given]:
        raise InputError(f"'{needy[0]}' needs the length of the stop, as in dwell=30")
    service = Service(
        approach,
        freight=chosen(given.get("class", "passenger"), "class", ("passenger", "freight")) == "freight",
        speed_m_s=number(given["speed"], "speed", 0.5, 250, "mph") * M_S_PER_MPH
        if "speed" in given
        else None,
        length_m=number(given["length"], "length", 1, 5000, "m") if "length" in given else None,
        stand_on_road_s=duration_s(given["stand-on-road"]) if "stand-on-road" in given else None,
        overrun="overrun" in given,
        from_outer=chosen(given.get("from", "strike-in"), "starting point", ("strike-in", "outer"))
        == "outer",
        follow="follow" in given,
        stop_at_m=signed_number(given["stop-at"], "stop-at", 50_000, "m") if "stop-at" in given else None,
        dwell_s=duration_s(given["dwell"]) if "dwell" in given else None,
        turn_back="turn-back" in given,
        wrong_way="wrong-way" in given,
    )
    if "at" not in given:
        return Command(verb, approach, service=service)
    # Its line could refuse these, but only when the time came and nobody was there to be told.
    if now_only := [option for option in ("stop-at", "wrong-way") if option in given]:
        raise InputError(f"a train that is booked with at= cannot have '{now_only[0]}'")
    return Command("timetable", bookings=(Booking(time_of_day_s(given["at"]), service),))


def _timetable(verb: str, words: Words, here: Devices) -> Command:
    """Only `ctl` and scenario files take a file's name: the daemon must open none for a client."""
    if words.upcoming != "off":
        raise InputError(
            "the daemon reads no file for a client; 'crossing ctl timetable FILE' reads one and books its "
            "trains, each as 'train APPROACH at=HH:MM'"
        )
    return Command(verb, words.take("off"))


def _traffic(verb: str, words: Words, here: Devices) -> Command:
    per_hour = number(words.take("the number of trains an hour"), "traffic", 0, MOST_TRAINS_AN_HOUR)
    return Command(verb, number=per_hour)


def _fault(verb: str, words: Words, here: Devices) -> Command:
    action = words.one_of("fault command", ("add", "clear", "list"))
    if action == "list":
        return Command("fault list")
    word = words.take("the device")
    if action == "clear" and word == "all":
        return Command("fault clear", "all")
    target, kind = _device(word, "device that can fail", here, EQUIPMENT)
    if action == "clear" and not words.upcoming:
        return Command("fault clear", target)
    fault = words.one_of(f"fault of {target}", EQUIPMENT[kind].FAULTS)
    options = ["for"] * (action == "add") + ["section"] * (kind == "track" and fault in SECTION_FAULTS)
    given = words.options(options) if options else {}
    section = chosen(given["section"], "section", _SECTIONS) if "section" in given else ""
    return Command(
        f"fault {action}",
        target,
        fault,
        duration_s(given["for"]) if "for" in given else None,
        section=section,
    )


def _device(word: str, what: str, here: Devices, kinds: Collection[str]) -> tuple[str, str]:
    """A device or group of one of these kinds, and its kind."""
    kind = here.kinds.get(word) or GROUPS.get(word) or known_elsewhere().get(word, "")
    if kind not in kinds:
        known = [
            *here.of(*kinds),
            *(group for group in GROUPS if GROUPS[group] in kinds and here.members(group)),
        ]
        raise InputError(f"{quoted(word)} is no {what}; {suggest(word, known)}")
    return word, kind


@cache
def known_elsewhere() -> dict[str, str]:
    """Every shipped site's devices. Naming one that this site lacks is a refusal, not a typing mistake."""
    return {name: kind for site in shipped.sites() for name, kind in devices(load_site(site)).kinds.items()}


VERBS: dict[str, Reader] = {
    "press": _press,
    "key": _choice("setting", ("on", "off")),
    "gates": _choice("gate command", ("close", "open")),
    "route": _route,
    "authorise": _authorise,
    "mode": _choice("mode", ("auto", "manual", "local")),
    "local": _choice("local button", ("lower", "raise")),
    "hand": _hand,
    "reset": _alone,
    "train": _train,
    "timetable": _timetable,
    "shunt": _shunt,
    "unshunt": _shunt,
    "traffic": _traffic,
    "signaller": _choice("setting", ("on", "off")),
    "obstruct": _choice("obstruction", ("vehicle", "pedestrian")),
    "unobstruct": _alone,
    "daylight": _choice("setting", ("on", "off")),
    "clock": _clock,
    "fault": _fault,
    "status": _alone,
    "why": _alone,
    "help": _alone,
}

"""The lines that only a simulated scenario can have: a lost worker, and a bad Modbus link."""

from attrs import frozen

from actors.messages import Command
from crossing.common.errors import InputError
from crossing.scenario.words import Words, duration_s

OUTAGES = ("restart", "modbus")
FATES = ("sound", "lost", "unanswered", "refused", "late")
DOWN_S = 1.0


@frozen
class Spoil(Command):
    """`target` is the fate of the requests, `kind` is 'reads', 'writes' or '' for both, and `number` is for
    how long."""

    late_s: float = 0.0
    once: bool = False


def read_outage(words: Words) -> Command:
    written = words.rest
    if words.one_of("outage", OUTAGES) == "restart":
        role, given = words.one_of("worker", ("interlocking", "field")), words.options(("after",))
        return Command(
            "restart", role, number=duration_s(given["after"]) if given else DOWN_S, written=written
        )
    fate = words.one_of("fate of the requests", FATES)
    requests = words.take("the requests") if words.upcoming in ("reads", "writes") else ""
    given = words.options(("for", *["by"] * (fate == "late")), ("once",))
    if fate == "late" and "by" not in given:
        raise InputError("'late' needs the delay of each reply, as in by=0.2")
    for_s = duration_s(given["for"]) if "for" in given else None
    late_s = duration_s(given.get("by", "0"))
    return Spoil("modbus", fate, requests, for_s, written=written, late_s=late_s, once="once" in given)

"""Changes a site's file under running workers, without disturbing the other sites that they hold.

It is a restart of that one site: its actors are made afresh, and believe only fresh reports.
"""

from collections.abc import Callable

import trio

from crossing.daemon.protocol import converter
from crossing.daemon.sites.live_site import LiveSite
from crossing.daemon.sites.rest import why_not_at_rest
from crossing.daemon.workers.pair import Pair, timetable_of
from crossing.site import Site


def why_wait(pair: Pair, live: LiveSite) -> str:
    """Nothing, if the site can be changed now."""
    if not pair.answering or not live.proved.is_set():
        return "a worker is starting or lost"
    if live.io and not live.io.up:
        return "the remote I/O is down"
    return why_not_at_rest(live.present.states)


async def refit(pair: Pair, live: LiveSite, site: Site, announce: Callable[[], None]) -> bool:
    """False, with nothing changed, unless the site is at rest. `announce` is called as it changes."""
    await pair.settle()
    field = pair.workers.get("field")
    if why_wait(pair, live) or live.commands_under_way or not field or not field.pulse:
        return False
    live.proved = trio.Event()
    # Only the field can know that no train has come since what we have heard of it.
    if not await pair.order("field", "retire", live, field.pulse.t_s):
        live.proved.set()
        return False
    await pair.order("interlocking", "retire", live, None)
    await pair.settle()
    live.refit(site)
    announce()
    for worker in pair.workers.values():
        worker.channel.send(["site", converter.unstructure(live.brief())], at_once=True)
    for frame in timetable_of(live) if pair.workers.get("field") is field else ():
        field.channel.send(frame, at_once=True)
    # The field is joined first, to be ready for the interlocking's roll call.
    for role in ("field", "interlocking"):
        await pair.settle()
        await pair.order(role, "join", live)
    pair.prove_again()
    await live.proved.wait()
    return True

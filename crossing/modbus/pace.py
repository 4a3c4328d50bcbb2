"""The timing that the two ends of a link share. It is all on the real clock."""

import trio

from actors.live import LiveDriver

# The heartbeat slows down on a slow link, to leave time for the inputs.
BEAT_S, SLOWEST_BEAT_S = 0.1, 0.3
REPLY_WITHIN_S = 0.5
# The controller gives a module up before the far end would fall safe, so that it never carries on as if
# nothing had happened.
BEAT_WITHIN_S, FALLS_SAFE_S = 0.75, 0.85


async def at_rest(driver: LiveDriver) -> None:
    """Wait until the actors have dealt with every message, and with all that those led to."""
    while driver.pending:
        await trio.lowlevel.checkpoint()

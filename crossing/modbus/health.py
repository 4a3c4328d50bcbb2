"""How the Modbus link is: what the field worker finds, and what the supervisor keeps of that."""

from collections import Counter
from typing import Any

import structlog

log = structlog.get_logger()
ERROR_KINDS = ("connection", "timeout", "exception", "bad-reply")


class LinkFault(Exception):
    def __init__(self, kind: str, cause: str) -> None:
        super().__init__(cause)
        self.kind, self.cause = kind, cause


class LinkHealth:
    def __init__(self, url: str) -> None:
        self.url = url
        self.up = False
        self.errors = Counter(dict.fromkeys(ERROR_KINDS, 0))
        # Why the link is down; nothing while it is up, or has yet to be tried.
        self.cause = ""

    def hear(self, kind: str, cause: str) -> str:
        """Take an error, or no kind for a link that has come up. Gives 'lost' or 'restored' if it is news."""
        before, self.cause, self.up = self.cause, cause, not kind
        if not kind:
            log.info("the Modbus link is up", io=self.url)
            return "restored" if before else ""
        self.errors[kind] += 1
        if cause != before:
            log.error("the Modbus link is down; retrying", io=self.url, kind=kind, cause=cause)
        return "" if before else "lost"

    def status(self) -> dict[str, Any]:
        return {"url": self.url, "up": self.up, "cause": self.cause}

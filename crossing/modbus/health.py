"""How the Modbus link is: what the field worker finds, and what the supervisor keeps of that."""

from collections import Counter
from typing import Any, Literal, NamedTuple

import structlog

from crossing.modbus.addresses import addresses
from crossing.site import Site

log = structlog.get_logger()
ERROR_KINDS = ("connection", "timeout", "exception", "bad-reply")


class LinkFault(Exception):
    def __init__(self, kind: str, cause: str) -> None:
        super().__init__(cause)
        self.kind, self.cause = kind, cause


class News(NamedTuple):
    """Of one module; or, with no `module`, of the link as a whole, which is up while any module is."""

    what: Literal["up", "down", "retried", "slow"]
    module: str = ""
    kind: str = ""
    # For 'slow', nothing means that it is slow no longer.
    cause: str = ""


class LinkHealth:
    def __init__(self, site: Site, given: str) -> None:
        self.url = given
        self.up = False
        self.errors = Counter(dict.fromkeys(ERROR_KINDS, 0))
        # Why the link is down; nothing while it is up, or has yet to be tried.
        self.cause = ""
        self.modules: dict[str, dict[str, Any]] = {}
        self.refit(site)

    def refit(self, site: Site) -> None:
        """The modules are now this site's, and have yet to be tried. The counts go on."""
        retries = Counter({name: module["retries"] for name, module in self.modules.items()})
        self.up = False
        self.modules = {
            name: {"url": str(address), "up": False, "cause": "", "slow": "", "retries": retries[name]}
            for name, address in addresses(site, self.url.split()).items()
        }

    def hear(self, news: News) -> str:
        """Gives 'lost' or 'restored' if the link as a whole has changed."""
        if news.module:
            self._hear_of_module(news)
            return ""
        before, self.cause, self.up = self.cause, news.cause, news.what == "up"
        if self.up:
            log.info("the Modbus link is up", io=self.url)
            return "restored" if before else ""
        if self.cause != before:
            log.error("the Modbus link is down; retrying", io=self.url, kind=news.kind, cause=news.cause)
        return "" if before else "lost"

    def forget(self) -> None:
        """The field worker has gone."""
        self.up = False
        for module in self.modules.values():
            module.update(up=False, slow="")

    def status(self) -> dict[str, Any]:
        modules = {name: dict(module) for name, module in self.modules.items()}
        return {"url": self.url, "up": self.up, "cause": self.cause, "modules": modules}

    def _hear_of_module(self, news: News) -> None:
        module = self.modules[news.module]
        if news.kind:
            self.errors[news.kind] += 1
        if news.what == "retried":
            module["retries"] += 1
        elif news.what == "slow":
            module["slow"] = news.cause
            if news.cause:
                log.warning("a Modbus module is too slow", module=news.module, cause=news.cause)
        else:
            if len(self.modules) > 1 and news.cause != module["cause"]:
                say = log.error if news.cause else log.info
                say(f"a Modbus module is {news.what}", module=news.module, cause=news.cause)
            module.update(up=news.what == "up", cause=news.cause)

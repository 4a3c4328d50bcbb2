"""Answers the admin socket and the panel: finds a command's site, and passes it to its owner."""

import json
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any
from urllib.parse import quote

import structlog
import trio

from actors.messages import Command
from crossing.common.errors import InputError, quoted, suggest
from crossing.daemon.admin.reloading import Reader, Reloader
from crossing.daemon.admin.server import Json, bad_input
from crossing.daemon.clock import Clock
from crossing.daemon.sites.live_site import Follower, LiveSite
from crossing.daemon.storage.directory import StateDirectory
from crossing.daemon.telemetry.logs import LogWriter
from crossing.daemon.workers.pair import Pair
from crossing.modbus.commands import controllers_help
from crossing.scenario.help import help_for
from crossing.scenario.language import QUESTIONS, parse_command
from crossing.site.devices import Devices, devices, from_names

log = structlog.get_logger()
PROVED_WITHIN_S = 30.0
STORED_WITHIN_S = 0.5


class Control:
    def __init__(
        self, pairs: Sequence[Pair], clock: Clock, directory: StateDirectory, logs: LogWriter, read: Reader
    ) -> None:
        self._pairs = {name: pair for pair in pairs for name in pair.sites}
        self.reloader = Reloader(self._pairs, read)
        self.sites = {name: self._pairs[name].sites[name] for name in sorted(self._pairs)}
        self._clock, self._directory, self._logs = clock, directory, logs
        self.panel_link = ""

    @property
    def healthy(self) -> bool:
        return all(pair.answering for pair in self._pairs.values())

    def summary(self) -> Json:
        """The little of `status` that systemd is told, which is cheap for a fleet too."""
        return {
            "sites": {
                name: {"devices": live.present.states, "healthy": self._pairs[name].answering}
                | ({"io": live.io.status()} if live.io else {})
                | {"reload_waiting": name in self.reloader.waiting}
                for name, live in self.sites.items()
            }
        }

    def status(self, sites: Sequence[LiveSite] = (), with_pids: bool = False) -> Json:
        return {
            "ok": True,
            "speed": self._clock.speed,
            "log_dropped": self._logs.dropped,
            "sites": {live.site.name: self._status(live, with_pids) for live in sites or self.sites.values()},
        }

    def _status(self, live: LiveSite, with_pids: bool) -> Json:
        pair = self._pairs[live.site.name]
        status: dict[str, Any] = live.present.status(self._clock.now_s())
        status["approaches"] = live.mimic.as_json(self._clock.now_s())
        status |= {"healthy": pair.answering, "journal_dropped": live.journal.dropped}
        status |= {"io": live.io.status()} if live.io else live.staging.status
        status["reload_waiting"] = live.site.name in self.reloader.waiting
        status |= live.dangers
        status["unstored"] = bool(live.store.failing)
        return (
            status | {"pids": {role: worker.pid for role, worker in pair.workers.items()}}
            if with_pids
            else status
        )

    async def command(self, line: str, **who: object) -> Json:
        """`who` is logged with any command that is not a question."""
        sites: list[LiveSite] = []
        try:
            sites, rest = self._addressed(line)
            if rest.lower() == "panel":
                return {"ok": True, "url": self._link_to(sites)}
            if rest.lower() == "reload":
                log.info("command", text=line[:200], outcome="accepted", **who)
                return await self._reload(sites)
            await self._until_proved(() if rest.lower() == "help" else sites)
            command = parse_command(rest, _devices_of(sites))
            reply = await self._answer(sites, command)
        except InputError as error:
            for live in sites if len(sites) == 1 else ():
                live.meters.commands["invalid"] += 1
            log.info("command", text=line[:200], outcome="invalid", **who)
            return bad_input(str(error))
        if command.verb not in QUESTIONS:
            outcome = "accepted" if reply["ok"] else "refused"
            log.info("command", site=sites[0].site.name, text=command.text, outcome=outcome, **who)
        return reply

    async def _until_proved(self, sites: Sequence[LiveSite]) -> None:
        with trio.move_on_after(PROVED_WITHIN_S):
            for live in sites:
                if not live.proved.is_set():
                    await live.proved.wait()

    async def _reload(self, sites: Sequence[LiveSite]) -> Json:
        try:
            return {"ok": True, "reload": await self.reloader.reload(sites)}
        except InputError as error:
            return bad_input(str(error)) | {"problems": str(error).split("\n")}

    def _link_to(self, sites: Sequence[LiveSite]) -> str:
        if len(sites) == len(self.sites):
            return self.panel_link
        return self.panel_link.replace("#", f"?site={quote(sites[0].site.name, errors='replace')}#", 1)

    def watch(self, line: str, follower: Follower) -> AbstractContextManager[None] | None:
        try:
            sites, rest = self._addressed(line)
        except InputError:
            return None
        return self.following(sites, follower) if rest.lower() == "watch" else None

    @contextmanager
    def following(self, sites: Sequence[LiveSite], follower: Follower) -> Iterator[None]:
        """The first line is both the reply to `watch` and the first line of a record."""
        events = [event for live in sites for event in live.opening("continued")]
        events.sort(key=lambda event: event["t"])
        for event in ({"ok": True, **events[0]}, *events[1:]):
            follower(event, json.dumps(event) + "\n")
        for live in sites:
            live.followers.add(follower)
        try:
            yield
        finally:
            for live in sites:
                live.followers.discard(follower)

    def _addressed(self, line: str) -> tuple[list[LiveSite], str]:
        """The sites that a line is for, and the rest of it. A site's name may have spaces in it."""
        if not line.startswith("@"):
            return list(self.sites.values()), line
        named, tab, rest = line[1:].partition("\t")
        if tab and named in self.sites:
            return [self.sites[named]], rest.strip()
        for fold in (str, str.lower):
            for name in sorted(self.sites, key=len, reverse=True):
                named, rest = line[1 : len(name) + 1], line[len(name) + 1 :]
                if fold(named) == fold(name) and not rest[:1].strip():
                    return [self.sites[name]], rest.strip()
        word = line[1:].partition(" ")[0]
        raise InputError(f"this daemon runs no site called {quoted(word)}; {suggest(word, self.sites)}")

    async def _answer(self, sites: list[LiveSite], command: Command) -> Json:
        if command.verb == "help":
            table = help_for(_devices_of(sites))
            return {"ok": True, **(controllers_help(table) if sites[0].io else table)}
        if command.verb != "status" and len(sites) > 1:
            raise InputError(
                f"this daemon runs several sites; name one, as in '@{sites[0].site.name} ...' or --site"
            )
        if command.verb == "status":
            return self.status(sites, with_pids=True)
        return await self._pass_on(sites[0], command)

    async def _pass_on(self, live: LiveSite, command: Command) -> Json:
        pair = self._pairs[live.site.name]
        live.commands_under_way += 1
        try:
            reply = await pair.ask(live, command)
        finally:
            live.commands_under_way -= 1
        if reply.ok and command.verb not in QUESTIONS:
            live.staging.obeyed(command)
            await pair.settle()
            if live.store.behind:
                # A mode or a fault that has been acknowledged should survive a crash the next moment.
                await self._directory.stored(STORED_WITHIN_S)
            if live.trouble:
                return reply.as_json() | {"warning": live.trouble}
        return reply.as_json()


def _devices_of(sites: Sequence[LiveSite]) -> Devices:
    if len(sites) == 1:
        return devices(sites[0].site)
    return from_names({name: None for live in sites for name in devices(live.site).kinds})

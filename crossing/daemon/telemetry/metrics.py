"""The Prometheus metrics. They are read on the trio thread, which is the only one that changes them."""

import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import trio
from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from crossing import __version__
from crossing.assembly import EQUIPMENT
from crossing.daemon.clock import Clock
from crossing.daemon.protocol import ROLES
from crossing.daemon.sites.live_site import LiveSite
from crossing.daemon.sites.meters import Histogram
from crossing.daemon.telemetry.exposition import Rows, heading, lines
from crossing.record.recorder import as_of
from crossing.site.devices import ALARMS, devices
from crossing.site.part import Part

SITES_AT_ONCE = 20
HISTOGRAMS = (
    "closure_duration_seconds",
    "warning_time_seconds",
    "barrier_travel_seconds",
    "reaction_seconds",
)


class Family(NamedTuple):
    """A metric with a `site` label. It is a counter if its name says so."""

    name: str
    doc: str
    labels: tuple[str, ...]
    rows: Callable[[LiveSite], Rows]

    @property
    def kind(self) -> str:
        if self.name in HISTOGRAMS:
            return "histogram"
        return "counter" if self.name.endswith("_total") else "gauge"


def _one(read: Callable[[LiveSite], float | Histogram]) -> Callable[[LiveSite], Rows]:
    return lambda live: [((), read(live))]


def _each(read: Callable[[LiveSite], Mapping[str, float]]) -> Callable[[LiveSite], Rows]:
    return lambda live: [((label,), value) for label, value in read(live).items()]


def _of_modules(key: str) -> Callable[[LiveSite], Rows]:
    return _each(lambda live: {name: each[key] for name, each in live.io.modules.items()} if live.io else {})


def _states(live: LiveSite) -> Rows:
    here, states = devices(live.site), live.present.states
    return (((name, state), states.get(name) == state) for name in here.kinds for state in here.states(name))


def _faults(live: LiveSite) -> Rows:
    here = devices(live.site)
    keys = ((name, kind) for name in here.of(*EQUIPMENT) for kind in EQUIPMENT[here.kinds[name]].FAULTS)
    standing = {(device, kind) for device, kind, _ in live.present.faults}
    return ((key, key in standing) for key in keys)


def _alarms(live: LiveSite) -> dict[str, float]:
    return {alarm: live.present.states.get(f"alarm-{alarm}") == "on" for alarm in ALARMS}


def _targets(live: LiveSite) -> Rows:
    limits = {"0.5": live.site.limits.half_of_trains_s, "0.95": live.site.limits.most_trains_s}
    return (((share,), limit.max) for share, limit in limits.items() if limit and limit.max is not None)


def _families(clock: Clock) -> list[Family]:
    def charge(live: LiveSite) -> Rows:
        power = live.present.latest.get("power", {})
        return (
            [((), as_of(power, clock.now_s())["charge"])]
            if "charge" in power and Part.BATTERY in live.site.parts
            else []
        )

    return [
        Family("device_state", "1 for the state that each device is in.", ("device", "state"), _states),
        Family("alarm_active", "1 while an alarm is on.", ("alarm",), _each(_alarms)),
        Family("fault_active", "1 while an injected fault stands.", ("device", "kind"), _faults),
        Family(
            "closures_total", "Closures of the road that have begun.", (), _one(lambda s: s.meters.closures)
        ),
        Family("trains_total", "Trains that have reached the road.", (), _one(lambda s: s.meters.trains)),
        Family("overruns_total", "Signals passed at danger.", (), _one(lambda s: s.meters.overruns)),
        Family("commands_total", "Commands, by outcome.", ("outcome",), _each(lambda s: s.meters.commands)),
        Family(
            "order_breaches_total",
            "Breaches that the live audit found.",
            ("clause",),
            _each(lambda s: s.meters.breaches),
        ),
        Family(
            "dangers_total",
            "Dangers that the live audit found.",
            ("kind",),
            _each(lambda s: s.meters.dangers),
        ),
        Family(
            "worker_restarts_total",
            "Workers lost and restarted.",
            ("role",),
            _each(lambda s: s.meters.restarts),
        ),
        Family(
            "closure_duration_seconds", "First light to road open.", (), _one(lambda s: s.meters.closure_s)
        ),
        Family(
            "warning_time_seconds",
            "First light to train on the road.",
            (),
            _one(lambda s: s.meters.warning_s),
        ),
        Family(
            "barrier_travel_seconds",
            "A barrier's whole movement.",
            ("device", "direction"),
            lambda s: s.meters.travel_s.items(),
        ),
        Family(
            "reaction_seconds",
            "A report sent to the demand received, in real time.",
            (),
            _one(lambda s: s.meters.reaction_s),
        ),
        Family(
            "warning_target_seconds",
            "The warning time that this share of trains should meet.",
            ("share",),
            _targets,
        ),
        Family("battery_charge_ratio", "The simulated standby battery's charge, from 0 to 1.", (), charge),
        Family("io_link_up", "1 while the Modbus link works.", (), lambda s: [((), s.io.up)] if s.io else []),
        Family("io_module_up", "1 while this Modbus module works.", ("module",), _of_modules("up")),
        Family(
            "io_retries_total",
            "Requests that failed and were sent again.",
            ("module",),
            _of_modules("retries"),
        ),
        Family(
            "io_errors_total",
            "Failed Modbus requests, and failed tries to restore a module.",
            ("kind",),
            _each(lambda s: s.io.errors if s.io else {}),
        ),
        Family(
            "mailbox_depth",
            "Messages waiting in each worker's fullest mailbox.",
            ("role",),
            _each(lambda s: {role: s.meters.depths.get(role, 0) for role in ROLES}),
        ),
        Family(
            "journal_dropped_lines_total",
            "Lines that the journal could not write.",
            (),
            _one(lambda s: s.journal.dropped),
        ),
        Family(
            "journal_unsynced_seconds",
            "The age of the oldest line that a power cut would lose.",
            (),
            _one(lambda s: s.journal.unsynced_s),
        ),
        Family(
            "state_write_failures_total", "Failures to store the state.", (), _one(lambda s: s.store.failures)
        ),
    ]


class Metrics(Collector):
    def __init__(self, sites: Sequence[LiveSite], clock: Clock, log_dropped: Callable[[], int]) -> None:
        self._sites, self._log_dropped = sites, log_dropped
        self._families = _families(clock)
        self._one_at_a_time = trio.StrictFIFOLock()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    async def text(self) -> bytes:
        """A large fleet's takes a while, so the supervisor's other work goes on meanwhile."""
        async with self._one_at_a_time:
            parts = [generate_latest(self._registry)]
            for family in self._families:
                parts.append(heading(f"crossing_{family.name}", family.doc, family.kind).encode())
                for first in range(0, len(self._sites), SITES_AT_ONCE):
                    parts.append(_text(family, self._sites[first : first + SITES_AT_ONCE]))
                    if first:
                        await trio.lowlevel.checkpoint()
            return b"".join(parts)

    def collect(self) -> Iterator[Metric]:
        build = GaugeMetricFamily("crossing_build_info", "The running release.", labels=("version", "python"))
        build.add_metric((__version__, platform.python_version()), 1)
        yield build
        yield CounterMetricFamily(
            "crossing_log_dropped_lines_total", "Log lines that could not be written.", self._log_dropped()
        )


def _text(family: Family, sites: Sequence[LiveSite]) -> bytes:
    name = f"crossing_{family.name}"
    said = ("".join(lines(name, family.labels, live.site.name, family.rows(live))) for live in sites)
    return "".join(said).encode(errors="replace")

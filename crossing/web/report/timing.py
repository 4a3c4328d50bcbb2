"""A timing chart: one row for each device, with the Order's windows shaded."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from attrs import frozen

from crossing.audit.railway.layout import layouts
from crossing.audit.summary import duration
from crossing.site import Site
from crossing.site.devices import STATES, devices, stages
from crossing.site.model import Limit
from crossing.web.report.drawing import FULL, Drawing
from crossing.web.report.episodes import Excerpt

LEFT, RIGHT, TOP, ROW = 150, 14, 30, 19
LONG_WAIT_S, DRAWN_AS_S = 20.0, 9.0
_ALWAYS = ("barrier", "gate", "light", "miniature", "sounder", "signal", "indicator", "track", "train")
_ORDER = (
    *("key", "yellow", "junction", "light", "miniature", "pedestrian", "sounder", "barrier", "gate"),
    *("boom-lamps", "signal", "indicator", "treadle", "track", "train"),
)
# A green is not drawn as rest, since it tells the road something; a dark miniature light is a failure.
_QUIET = {(kind, states[0]) for kind, states in STATES.items() if kind != "miniature"} | {
    ("indicator", "dark")
}


@frozen
class Span:
    state: str
    start: float
    end: float


@frozen
class Timing:
    excerpt: Excerpt
    drawing: Drawing
    actions: list[tuple[float, str]]  # the commands and faults, in seconds from the chart's zero
    zero: float


class _Axis:
    """Time runs evenly, except that a long wait in which nothing changes is cut short."""

    def __init__(self, moments: list[float]) -> None:
        self.moments = moments
        self.waits = [(start, end) for start, end in pairwise(moments) if end - start > LONG_WAIT_S]
        self._drawn_s = [0.0]
        for start, end in pairwise(moments):
            self._drawn_s.append(
                self._drawn_s[-1] + (DRAWN_AS_S if end - start > LONG_WAIT_S else end - start)
            )

    def x(self, t: float) -> float:
        index = min(max(bisect_right(self.moments, t), 1), len(self.moments) - 1)
        (start, end), (left, right) = (
            self.moments[index - 1 : index + 1],
            self._drawn_s[index - 1 : index + 1],
        )
        drawn_s = left + (right - left) * min(max((t - start) / (end - start), 0), 1)
        return LEFT + (FULL - LEFT - RIGHT) * drawn_s / self._drawn_s[-1]


def sections(site: Site) -> dict[str, dict[str, str]]:
    """Each track's sections in the order that its trains meet them, with the names of their rows."""
    return {
        way.track: {section: f"{way.track}-{section}" for section in list(way.places)[:: way.step]}
        for layout in layouts(site)
        for way in layout.ways
    }


def _kinds(site: Site) -> dict[str, str]:
    """The kind of each row that a chart may have. A track's sections follow it."""
    parts = sections(site)
    return {
        name: kind
        for device, kind in devices(site).kinds.items()
        for name in (device, *parts.get(device, {}).values())
    }


def timing_chart(site: Site, excerpt: Excerpt) -> Timing:
    rows, episode = _rows(site, excerpt), excerpt.episode
    zero = excerpt.start if episode.closed_at is None else episode.closed_at
    windows = list(_windows(site, rows))
    changes = {span.start for spans in rows.values() for span in spans}
    moments = {*changes, *(x.t for x in excerpt.findings), *(t for _, *ends in windows for t in ends)}
    axis = _Axis(
        sorted({excerpt.start, excerpt.end, *(t for t in moments if excerpt.start < t < excerpt.end)})
    )
    base = TOP + ROW * len(rows)
    drawing = Drawing(FULL, base + 38, f"{excerpt.title}: each device's state against time")
    tops = {device: TOP + ROW * index for index, device in enumerate(rows)}
    _draw_axis(drawing, axis, sorted(t for t in changes if t >= zero), zero, base)
    kinds = _kinds(site)
    for device, spans in rows.items():
        drawing.text("end", LEFT - 8, tops[device] + 13, device)
        for span in spans:
            _draw_span(drawing, axis, kinds[device], span, tops[device], zero)
    for device, start, end in windows:
        if (width := axis.x(end) - axis.x(start)) > 0:
            drawing.rect("window", axis.x(start), tops[device] + 1, width, ROW - 2)
    for x, numbers in _flags(excerpt, axis).items():
        drawing.line("breach", x, TOP - 16, 0, base - TOP + 16)
        drawing.text("flag middle", x, TOP - 19, ",".join(numbers))
    drawing.shapes.sort(key=lambda shape: shape.tag == "text")  # words lie over everything else
    actions = [(e["t"] - zero, e["text"]) for e in episode.changes if "text" in e and e["t"] >= excerpt.start]
    return Timing(excerpt, drawing, actions, zero)


def _flags(excerpt: Excerpt, axis: _Axis) -> dict[float, list[str]]:
    flags: dict[float, list[str]] = {}
    for number, found in enumerate(excerpt.findings, 1):
        x = axis.x(found.t)
        flags.setdefault(next((near for near in flags if abs(near - x) < 4), x), []).append(str(number))
    return flags


def _rows(site: Site, excerpt: Excerpt) -> dict[str, list[Span]]:
    kinds, episode = _kinds(site), excerpt.episode
    starts = {device: {excerpt.start: state} for device, state in episode.states.items()}
    for event in episode.changes:
        if event["t"] <= excerpt.end:
            starts.setdefault(event["device"], {})[max(event["t"], excerpt.start)] = event["state"]
    named = {word for found in excerpt.findings for word in re.findall(r"\w+-[\w-]+", found.text)}
    rows = {}
    for device in sorted(kinds, key=lambda name: (*_ORDER, kinds[name]).index(kinds[name])):
        states = starts.get(device, {})
        unusual = kinds[device] in ("alarm", "power", "mode", "road") and {*states.values()} - {
            STATES[kinds[device]][0]
        }
        if states and (kinds[device] in _ALWAYS or len(states) > 1 or unusual or device in named):
            rows[device] = [
                Span(states[start], start, end) for start, end in pairwise([*states, excerpt.end])
            ]
    for track, names in sections(site).items():
        idle = all(span.state == "clear" for span in rows.get(track, ()))
        if any(name in rows for name in names.values()):
            hidden = names.values() if idle else [track]
            rows = {device: spans for device, spans in rows.items() if device not in hidden}
    return {device: spans for device, spans in rows.items() if not _spare(device, spans)}


def _spare(device: str, spans: list[Span]) -> bool:
    """The name of a following train, with no train to bear it."""
    return (
        device.startswith("train-") and device[-2:] in ("-2", "-3") and all(x.state == "none" for x in spans)
    )


def _windows(site: Site, rows: dict[str, list[Span]]) -> Iterator[tuple[str, float, float]]:
    """When the Order allows each row's next change."""
    limits, kinds = site.limits, _kinds(site)
    lights = [span for device, spans in rows.items() if kinds[device] == "light" for span in spans]
    ambers = {span.start for span in lights if span.state == "amber"}
    # The warning runs from the first light, which is a red where there is no amber.
    miniatures = [
        span for device, spans in rows.items() if kinds[device] == "miniature" for span in spans[1:]
    ]
    first_lights = ambers or {span.start for span in miniatures if span.state == "red"}
    reds = {span.end for span in lights if span.state == "amber"}
    for device, spans in rows.items():
        after: list[tuple[float, Limit | None]] = []
        if kinds[device] == "light":
            after = [(span.start, limits.amber_s) for span in spans if span.state == "amber"]
            yield from ((device, *ends) for ends in _reds_off(site, rows))
        elif kinds[device] == "barrier":
            timed = {("raised", "lowering"): limits.descent_s, ("lowered", "rising"): limits.rise_s}
            after = [(span.start, timed.get((before.state, span.state))) for before, span in pairwise(spans)]
            after += [(min(reds), limits.red_before_descent_s)] if reds and device in stages(site)[0] else []
        elif first_lights and any(
            x.state == ("occupied" if device.endswith("-island") else "on-road") for x in spans
        ):
            after = [(min(first_lights), limits.warning_s)]
        for t, limit in after:
            if limit:
                yield device, t + (limit.min or 0), spans[-1].end if limit.max is None else t + limit.max


def _reds_off(site: Site, rows: dict[str, list[Span]]) -> Iterator[tuple[float, float]]:
    barriers, limit = devices(site).of("barrier"), site.limits.reds_off_angle_deg
    spans = rows.get(barriers[0], []) if barriers else []
    for before, span, after in zip(spans, spans[1:], spans[2:], strict=False):
        if (before.state, span.state, after.state) == ("lowered", "rising", "raised"):
            s_per_deg = (span.end - span.start) / site.settings.raised_angle_deg
            yield (
                span.start + (limit.min or 0) * s_per_deg,
                min(span.start + (limit.max or 90) * s_per_deg, span.end),
            )


def _draw_axis(drawing: Drawing, axis: _Axis, changes: list[float], zero: float, base: float) -> None:
    for start, end in axis.waits:
        middle = (axis.x(start) + axis.x(end)) / 2
        drawing.rect("wait", middle - 5, TOP - 2, 10, base - TOP + 2)
        if len(axis.waits) <= 10:
            drawing.text("quiet middle", middle, TOP - 6, duration(end - start))
    free_from = 0.0
    for t in changes:
        label = f"{round(t - zero, 1):,.10g}"
        if axis.x(t) - 3.2 * len(label) >= free_from:
            free_from = axis.x(t) + 3.2 * len(label) + 6
            drawing.line("grid", axis.x(t), TOP, 0, base - TOP + 4)
            drawing.text("middle", axis.x(t), base + 16, label)
    drawing.text("quiet middle", (LEFT + FULL) / 2, base + 33, f"seconds from t={zero:,.1f}")


def _draw_span(drawing: Drawing, axis: _Axis, kind: str, span: Span, top: float, zero: float) -> None:
    x, width = axis.x(span.start), axis.x(span.end) - axis.x(span.start)
    quiet = (kind, span.state) in _QUIET
    tip = f"{span.state}: {span.start - zero:.2f} to {span.end - zero:.2f} s"
    if width:
        drawing.rect("state rest" if quiet else f"state is-{span.state}", x, top + 3.5, width, ROW - 7, tip)
    if width > 5.2 * len(span.state) + 4:
        drawing.text("label quiet" if quiet else "label", x + 3, top + 12.8, span.state)

"""The road as a SUMO network: ours or the user's. In either, one junction is the crossing."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

from attrs import frozen

from crossing.common.errors import InputError, quoted, suggest
from crossing.site.model import M_S_PER_MPH
from crossing.study import sumo

LIGHTS = "level-crossing"  # SUMO's name for the signal that stands for our lights and barriers
APPROACH_M, DEPARTURE_M, CROSSING_M = 1000, 200, 15
FOLLOWED_M = 2000
JUNCTION_AMBER_S = 3
_ROAD_VEHICLES = ("passenger", "bus", "truck")
_RAIL_VEHICLES = ("rail", "rail_electric", "rail_fast", "rail_urban", "tram")


@frozen
class Junction:
    """Traffic signals on the Z side, which stop the traffic that has come over the crossing."""

    beyond_m: float
    green_s: int
    cycle_s: int


def read_junction(beyond_m: float, timing: str) -> Junction:
    match = re.fullmatch(r"\s*([0-9]{1,3})\s*/\s*([0-9]{1,3})\s*", timing)
    if not match or not 5 <= int(match[1]) < int(match[2]) - JUNCTION_AMBER_S:
        raise InputError(
            f"--junction-green must be like 30/90: at least 5 s of green, in a cycle that leaves "
            f"{JUNCTION_AMBER_S} s for amber and some for red; not {quoted(timing)}"
        )
    return Junction(beyond_m, int(match[1]), int(match[2]))


@frozen
class Stream:
    """The traffic that comes to the crossing from one side."""

    name: str
    route: tuple[str, ...]
    entry: str  # the edge that ends at the stop line
    lanes: tuple[tuple[tuple[str, float], ...], ...]  # edge by edge from there: each lane, and its start
    length_m: float
    drive_s: float


@frozen
class Road:
    network: Path
    description: str
    streams: tuple[Stream, ...]
    go: str  # the signal's state while the road is open
    stop: str
    deck: tuple[tuple[str, str], ...]  # each lane over the crossing, and the lane that follows it
    has_other_delays: bool


def generated(folder: Path, speed_mph: float, junction: Junction | None) -> Road:
    half_m, speed = CROSSING_M / 2, f'speed="{speed_mph * M_S_PER_MPH:.2f}" allow="passenger"'
    beyond_m = half_m + (junction.beyond_m if junction else 0)
    nodes = [
        f'<node id="crossing" x="0" y="0" type="traffic_light" tl="{LIGHTS}" '
        f'shape="{-half_m},-4 {half_m},-4 {half_m},4 {-half_m},4"/>',
        _node("from-y", -half_m - APPROACH_M),
        _node("from-z", half_m + APPROACH_M),
        _node("to-y", -half_m - DEPARTURE_M),
        _node("to-z", beyond_m + DEPARTURE_M),
        _node("rail-start", 0, -50),
        _node("rail-end", 0, 50),
    ]
    edges = [
        _edge("y", "from-y", "crossing", speed),
        _edge("z", "from-z", "crossing", speed),
        _edge("z-away", "crossing", "to-y", speed),
        _edge("y-away", "crossing", "junction" if junction else "to-z", speed),
        # SUMO's drivers keep a junction clear only if something crosses it. No train runs on this.
        _edge("rail", "rail-start", "crossing", 'allow="rail"'),
        _edge("rail-away", "crossing", "rail-end", 'allow="rail"'),
    ]
    joins = [f'<connection from="{way}" to="{way}-away"/>' for way in ("y", "z", "rail")]
    description, signals = f"a straight road at {speed_mph:g} mph", []
    if junction:
        nodes.append(f'<node id="junction" x="{beyond_m}" y="0" type="traffic_light"/>')
        edges.append(_edge("y-beyond", "junction", "to-z", speed))
        signals.append(_programme(junction))
        description += (
            f", with traffic signals {junction.beyond_m:g} m beyond the crossing that are green for "
            f"{junction.green_s} s in {junction.cycle_s}"
        )
    network, words = folder / "road.net.xml", list[str | Path]()
    parts = {"node": nodes, "edge": edges, "connection": joins, "tllogic": signals}
    for kind, items in parts.items():
        words += [f"--{kind}-files", _write(folder / f"road.{kind}.xml", kind, items)]
    sumo.netconvert("the generated road", *words, "--no-turnarounds", "-o", network)
    return _survey(network, "crossing", description, has_other_delays=junction is not None)


def _node(name: str, x_m: float, y_m: float = 0) -> str:
    return f'<node id="{name}" x="{x_m}" y="{y_m}"/>'


def _edge(name: str, start: str, end: str, kind: str) -> str:
    return f'<edge id="{name}" from="{start}" to="{end}" {kind}/>'


def _programme(junction: Junction) -> str:
    red_s = junction.cycle_s - junction.green_s - JUNCTION_AMBER_S
    phases = (("G", junction.green_s), ("y", JUNCTION_AMBER_S), ("r", red_s))
    steps = "".join(f'<phase state="{state}" duration="{seconds}"/>' for state, seconds in phases)
    return f'<tlLogic id="junction" type="static" programID="0">{steps}</tlLogic>'


def _write(path: Path, kind: str, items: list[str]) -> Path:
    root = "tlLogics" if kind == "tllogic" else f"{kind}s"
    path.write_text("\n".join((f"<{root}>", *items, f"</{root}>")), encoding="utf-8")
    return path


def own(folder: Path, source: Path, junction: str) -> Road:
    """A copy of the user's network, in which that junction obeys our crossing whatever it was before."""
    readable = sumo.named_for_sumo(source, folder)
    net = _read(readable, str(source))
    if not net.hasNode(junction):
        crossings = [node.getID() for node in net.getNodes() if node.getType() == "rail_crossing"]
        known = crossings or [node.getID() for node in net.getNodes() if any(_road_links(node))]
        hint = suggest(junction, known[:20]) if known else "it has none that a road runs through"
        raise InputError(f"{source}: there is no junction {quoted(junction)}; {hint}")
    if not any(_road_links(net.getNode(junction))):
        raise InputError(f"{source}: no road runs through the junction {quoted(junction)}")
    patch = f'<node id={quoteattr(junction)} type="traffic_light" tl="{LIGHTS}"/>'
    network, nodes = folder / "road.net.xml", _write(folder / "road.node.xml", "node", [patch])
    sumo.netconvert(str(source), "-s", readable, "-n", nodes, "--no-internal-links", "false", "-o", network)
    return _survey(network, junction, f"junction {junction} of {source.name}", has_other_delays=True)


def _read(path: Path, source: str) -> Any:
    try:
        net = sumo.library("sumolib").net.readNet(str(path), lxml=False)
    except Exception as error:  # sumolib raises whatever its parser happens to meet
        line = f":{error.getLineNumber()}" if hasattr(error, "getLineNumber") else ""
        cause = error.getMessage() if hasattr(error, "getMessage") else repr(error)
        raise InputError(f"{source}{line}: this is not a SUMO network: {cause}") from None
    if not net.getEdges():
        raise InputError(f"{source}: this is not a SUMO network; name the .net.xml that netconvert wrote")
    return net


def _road_links(node: Any) -> Iterator[Any]:
    """The ways through a junction for any road vehicle. Turning round is no way over the railway."""
    links = node.getConnections()
    return (link for link in links if link.getDirection() != "t" and _carries(link, _ROAD_VEHICLES))


def _carries(link: Any, kinds: tuple[str, ...]) -> bool:
    return any(link.getFromLane().allows(kind) and link.getToLane().allows(kind) for kind in kinds)


def _survey(network: Path, junction: str, description: str, *, has_other_delays: bool) -> Road:
    node = _read(network, description).getNode(junction)
    links = list(_road_links(node))
    signalled = [link for link in node.getConnections() if link.getTLSID() == LIGHTS]
    count = 1 + max(link.getTLLinkIndex() for link in signalled)
    # Pedestrian crossings have places in the signal's state too, which sumolib leaves out.
    go, stop = ["G"] * count, ["r"] * count
    for link in signalled:
        index = link.getTLLinkIndex()
        if _carries(link, _RAIL_VEHICLES) and not _carries(link, _ROAD_VEHICLES):
            stop[index] = "G"
        elif any(node.forbids(other, link) for other in links):
            go[index] = "g"
    entries = sorted({link.getFrom() for link in links}, key=lambda edge: edge.getID())
    streams = tuple(_stream(entry, [link for link in links if link.getFrom() is entry]) for entry in entries)
    deck = tuple((link.getViaLaneID(), link.getToLane().getID()) for link in links)
    return Road(network, description, streams, "".join(go), "".join(stop), deck, has_other_delays)


def _stream(entry: Any, links: list[Any]) -> Stream:
    over = min(links, key=lambda link: link.getDirection() != "s").getTo()
    before = _straight_on(entry, {over}, backwards=True)
    after = _straight_on(over, set(before), backwards=False)
    lanes, start_m, nearer = [], 0.0, None
    for edge in before:
        if nearer:
            start_m += math.dist(edge.getLane(0).getShape()[-1], nearer.getLane(0).getShape()[0])
        start_m, nearer = start_m + edge.getLength(), edge
        lanes.append(tuple((lane.getID(), start_m) for lane in edge.getLanes()))
    route = tuple(edge.getID() for edge in (*reversed(before), *after))
    drive_s = sum(edge.getLength() / edge.getSpeed() for edge in before)
    return Stream(entry.getID(), route, entry.getID(), tuple(lanes), start_m, drive_s)


def _straight_on(first: Any, taken: set[Any], *, backwards: bool) -> list[Any]:
    """An edge and those that continue it for cars, by the straightest way at each junction."""
    edges, length_m = [first], first.getLength()
    while length_m < FOLLOWED_M:
        joined = edges[-1].getIncoming() if backwards else edges[-1].getOutgoing()
        choices = [
            (link.getDirection() != "s", -edge.getPriority(), edge.getID(), edge)
            for edge, links in joined.items()
            for link in links
            if edge not in taken and edge not in edges and link.getDirection() != "t"
            if _carries(link, ("passenger",))
        ]
        if not choices:
            break
        edges.append(min(choices, key=lambda choice: choice[:3])[3])
        length_m += edges[-1].getLength()
    return edges

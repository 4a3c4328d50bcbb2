"""What road users and the driver see of a fault: how its run differs from a healthy one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from crossing.assurance.fmea.injection import Run
from crossing.audit import Verdict
from crossing.site.devices import GROUPS, devices
from crossing.site.sentences import listed

# Timings that differ by less than this are not worth a word.
NOTICED_S = 1.0
_ROADSIDE = ("barrier", "gate", "light", "miniature", "pedestrian", "sounder")
# The states that warn or stop road users.
_WARNINGS = {
    "barrier": ("lowered",),
    "gate": ("closed",),
    "light": ("amber", "red"),
    "miniature": ("red",),
    "pedestrian": ("red",),
    "sounder": ("sounding",),
}
_MOVING = ("lowering", "rising", "moving")


class Seen(NamedTuple):
    """`lessened` says that road users get less warning or protection than they should."""

    phrases: tuple[str, ...]
    lessened: bool = False


def by_road_users(run: Run, well: Run, verdict: Verdict) -> Seen:
    closers = devices(run.site).of("barrier", "gate")
    missing = _by_phrase(run, _missing(run, well)) if _closes(run) else ["nothing warns of the train"]
    others = _by_phrase(run, _amiss(run, well))
    lessened = bool(missing) or any(run.after[name] in ("stopped", "moving") for name in closers)
    dangers, shortest_s = verdict.dangers_by_kind, verdict.warning_s.shortest
    opened = ["the road opens with the train still to come"] * ("opened-early" in dangers)
    short = [f"the warning is only {shortest_s:.0f} s"] if "short-warning" in dangers and shortest_s else []
    return Seen((*opened, *short, *missing, *others, *_closure(run, well)), lessened)


def _shown(run: Run, device: str) -> set[str]:
    return {event["state"] for event in run.during if event["device"] == device} | {run.after[device]}


def _closes(run: Run) -> bool:
    """Whether the last train, which had only a faulty crossing to work, got any warning."""
    kinds, last_s = devices(run.site).kinds, run.sent_s[-1] if run.sent_s else 0.0
    if not any(event["state"] == "on-road" and event["t"] >= last_s for event in run.during):
        return True
    states = dict(run.before)
    for event in run.during:
        states[event["device"]] = event["state"]
        if event["state"] == "on-road" and event["t"] >= last_s:
            break
    return any(states[name] in _WARNINGS.get(kinds[name], ()) for name in devices(run.site).of(*_ROADSIDE))


def _missing(run: Run, well: Run) -> Iterator[tuple[str, str]]:
    """Each device that never gives a warning which was called for, with what is said of one and of many."""
    here = devices(run.site)
    shown = {name: _shown(run, name) for name in here.of(*_ROADSIDE)}
    called = any(states != {run.trial.when_new[name]} for name, states in shown.items())
    for name, states in shown.items() if called else ():
        kind = here.kinds[name]
        lacking = [state for state in _WARNINGS[kind] if state in _shown(well, name) - states]
        # An amber or a sound that nothing else gave was never due, as when the road stays closed.
        if kind in ("light", "sounder") and "red" not in lacking and not _was_due(run, shown, kind):
            continue
        if lacking and kind in ("barrier", "gate"):
            if run.after[name] in ("raised", "open"):
                yield name, "{stays} " + ("up" if kind == "barrier" else "open")
        elif lacking:
            yield name, "{gives} no sound" if kind == "sounder" else "{shows} no " + " or ".join(lacking)
        elif any(event.get("reds") == 1 and event["device"] == name for event in run.during):
            yield name, "{shows} only one red"


def _was_due(run: Run, shown: dict[str, set[str]], kind: str) -> bool:
    return any("amber" in states or (kind == "sounder" and "sounding" in states) for states in shown.values())


def _amiss(run: Run, well: Run) -> Iterator[tuple[str, str]]:
    here = devices(run.site)
    for name in here.of("barrier"):
        if run.fault == (name, "dislocated", ""):
            yield name, "{is} out of line"
        elif run.after[name] == "stopped":
            yield name, "{stands} part way"
        elif _travel_s(run, name) > max(run.site.settings.descent_s, run.site.settings.rise_s) + NOTICED_S:
            yield name, "{moves} slowly"
    for name in here.of("gate"):
        if run.after[name] == "moving":
            yield name, "{is} left unlocked or part way"
    for name in here.of("miniature", "light"):
        if run.after[name] == "dark" and well.after[name] == "green":
            yield name, "{shows} no green"


def _travel_s(run: Run, device: str) -> float:
    """Its longest movement."""
    lines = [event for event in run.trial.record if event["device"] == device]
    return max(
        (end["t"] - start["t"] for start, end in pairwise(lines) if start["state"] in _MOVING), default=0.0
    )


def _by_phrase(run: Run, found: Iterable[tuple[str, str]]) -> list[str]:
    names: defaultdict[str, list[str]] = defaultdict(list)
    for name, phrase in found:
        names[phrase].append(name)
    return [_said_of(run, each, phrase) for phrase, each in names.items()]


def _said_of(run: Run, names: Sequence[str], phrase: str) -> str:
    subjects = list(names)
    for group in GROUPS:
        members = devices(run.site).members(group)
        if len(members) > 1 and set(members) <= set(subjects):
            subjects = [group, *(name for name in subjects if name not in members)]
    verb, _, rest = phrase[1:].partition("}")
    if len(names) > 1 or subjects[0] in GROUPS:
        verb = {"does": "do", "is": "are"}.get(verb, verb[:-1])
    spoken = (
        f"the {name.replace('pedestrians', 'pedestrian signals')}" if name in GROUPS else name
        for name in subjects
    )
    return f"{listed(spoken, 'and')} {verb}{rest}"


def _closure(run: Run, well: Run) -> Iterator[str]:
    here = devices(run.site)
    warnings = {name: _WARNINGS[here.kinds[name]] for name in here.of(*_ROADSIDE)}
    if any(run.after[name] in states for name, states in warnings.items()):
        early = not run.sent_s or run.sent_s[0] > run.failed_s
        first_s = min((e["t"] for e in run.during if e["state"] in warnings.get(e["device"], ())), default=0)
        no_train = early and first_s < min(run.sent_s, default=first_s + 1)
        barred = [run.after[name] in warnings[name] for name in here.of("barrier", "gate")]
        if not all(barred) and here.of("light"):
            yield "the lights " + ("come on with no train, and " * no_train) + "stay on"
        else:
            yield "the road " + ("closes with no train, and " * no_train) + "stays closed"
    elif _closed_s(run) > _closed_s(well) + NOTICED_S:
        yield "the road is closed for longer"


def _closed_s(run: Run) -> float:
    """For how long anything at the roadside was other than at rest."""
    at_rest = {name: run.trial.when_new[name] for name in devices(run.site).of(*_ROADSIDE)}
    astir = {name for name in at_rest if run.before[name] != at_rest[name] != "green"}
    total_s, last_s = 0.0, run.failed_s
    for event in (event for event in run.during if event["device"] in at_rest):
        total_s, last_s = total_s + (event["t"] - last_s) * bool(astir), event["t"]
        resting = event["state"] in (at_rest[event["device"]], "dark")
        (astir.discard if resting else astir.add)(event["device"])
    return total_s


def by_drivers(run: Run, well: Run) -> list[str]:
    here, phrases = devices(run.site), []
    signalled = bool(here.of("signal"))
    aspect = "proceed" if signalled else "white"
    if _withdrawn(run):
        phrases.append(f"the {aspect} is taken away in front of the train")
    trains = [event for event in run.during if here.kinds.get(event["device"]) == "train"]
    if any(_unlit(run, well, name, "on") for name in here.of("yellow")):
        phrases.append("the yellow lamp is dark")
    if _passes_without_aspect(run) and signalled:
        phrases.append("the train cannot stop, and passes its signal at danger")
    if len(run.gone_s) < len(run.sent_s):
        phrases.append("the train is held " + ("at its signal" if signalled else "short of the road"))
    elif any(event.get("caution") for event in trains):
        phrases.append("the train stops, and goes over at caution")
    elif _journeys_s(run) > _journeys_s(well) + NOTICED_S:
        phrases.append("the train is delayed")
    return phrases


def _unlit(run: Run, well: Run, device: str, state: str) -> bool:
    return state in _shown(well, device) - _shown(run, device)


def _states_at_each_line(run: Run) -> Iterator[tuple[str, str, dict[str, str]]]:
    """Each train's and each aspect's line, with the states just before it."""
    watched = devices(run.site).of("train", "signal", "indicator")
    states = {name: run.before[name] for name in watched}
    for event in (event for event in run.during if event["device"] in states):
        yield event["device"], event["state"], states
        states[event["device"]] = event["state"]


def _withdrawn(run: Run) -> bool:
    return any(
        states[device] in ("proceed", "white")
        and states[f"train-{device.partition('-')[2]}"] in ("approaching", "stopped")
        for device, _, states in _states_at_each_line(run)
    )


def _passes_without_aspect(run: Run) -> bool:
    return any(
        state == "past-signal" and states[f"signal-{device.partition('-')[2]}"] != "proceed"
        for device, state, states in _states_at_each_line(run)
    )


def _journeys_s(run: Run) -> float:
    return sum(gone_s - sent_s for sent_s, gone_s in zip(run.sent_s, run.gone_s, strict=False))

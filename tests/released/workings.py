"""Seeded hours of working, in the first release's commands, and what a bystander would see of each.

`python -m tests.released.workings`, with a checkout of the first release first on the path, writes
`first-release.json`. This module therefore uses nothing but `crossing.api`.
"""

import hashlib
import json
from itertools import groupby
from pathlib import Path
from random import Random

from crossing.api import load_site, play

HERE = Path(__file__).parent
SITES = sorted((HERE / "sites").glob("*.toml"))
SEEDS = range(12)
CONTROLS = [
    *(
        f"press {button}"
        for button in ("lower", "raise", "stop", "crossing-clear", "acknowledge", "plunger-up")
    ),
    *(f"route {verb} {line}" for verb in ("set", "cancel") for line in ("up", "down")),
    *(f"mode {mode}" for mode in ("auto", "auto", "auto", "manual", "local")),
    *("local lower", "local raise", "reset", "daylight on", "daylight off", "obstruct vehicle", "unobstruct"),
    *("unobstruct", "hand raise barriers", "hand release barriers", "hand release barriers"),
    *["fault clear all"] * 3,
]
FAULTS = [
    *(
        f"barrier-{post} {kind}"
        for post in ("yn", "zo")
        for kind in ("stuck", "slow", "dislocated", "wind", "silent")
    ),
    *(f"light-yn {kind}" for kind in ("amber-failed", "one-red-failed", "both-reds-failed", "silent")),
    *("lights both-reds-failed", "sounder-yn failed", "signal-up stuck-danger", "signal-down silent"),
    *("indicator-up silent", "detector failed", "detector false-obstruction", "cctv failed"),
    *(
        "power mains-failed",
        "power mains-failed",
        "power battery-failed",
        "power battery-failed",
        "power silent",
    ),
]
# Since added, or since raised in more cases.
_NEW = ("train-up-", "train-down-", "alarm-wrong-way", "alarm-approaching")


def script(seed, single_line):
    """Every third seed is ordinary traffic, and the others add controls and faults at random.

    On a single line, a train now waits for `rejoin_s` after one has left the other way, so none is sent then.
    """
    chance, lines = Random(seed), ["signaller on", "traffic 0" if single_line else "traffic 12"]
    line = chance.choice(("up", "down"))
    for _ in range(25 if seed % 3 else 0):
        fault = f"fault add {chance.choice(FAULTS)} for={chance.choice([3, 20, 90])}"
        lines += [f"try {fault if chance.random() < 0.4 else chance.choice(CONTROLS)}"]
        lines += [f"train {line}"] * (single_line and chance.random() < 0.2)
        lines += [f"wait {chance.expovariate(1 / 40):.3f}"]
    for line in chance.choices(("up", "down"), k=8) if single_line and not seed % 3 else ():
        lines += [f"train {line} from=outer", f"until train-{line} none", f"wait {chance.uniform(3, 30):.3f}"]
    return "\n".join([*lines, "wait 10m" if seed % 3 else "wait 1h"])


def seen(path, seed):
    """Each instant's changes of state, and its commands with their outcomes. Wording is left out.

    So are two things that have been put right since: the sound during an overrun, and the buzzer for a train
    that approaches under local control where nothing can stop it.
    """
    record = play(load_site(path), script(seed, path.stem.endswith("single")), seed=seed)
    states, instants, ignored = {}, [], _NEW
    for t, events in groupby(record, lambda event: event["t"]):
        now = {
            event.get("text", event["device"]): event["state"]
            for event in events
            if event["device"] != "fault"
        }
        ignored += ("sounder",) * (now.get("alarm-overrun") == "on")
        ignored += ("buzzer",) * (now.get("mode") == "local" and path.stem.startswith("lissue"))
        changed = (it for it in sorted(now) if " " in it or it == "reset" or states.get(it) != now[it])
        changes = [(it, now[it]) for it in changed if not it.startswith(ignored)]
        states |= now
        instants += [(t, changes)] * bool(changes)
    return instants


def digest(path, seed):
    return hashlib.sha256(json.dumps(seen(path, seed)).encode()).hexdigest()[:12]


if __name__ == "__main__":
    digests = {path.stem: [digest(path, seed) for seed in SEEDS] for path in SITES}
    (HERE / "first-release.json").write_text(json.dumps(digests, indent=1) + "\n")

"""Replies to commands, laid out for people. `ctl` starts often, so this imports next to nothing."""

import json
import sys
from collections.abc import Iterator
from typing import Any

from crossing.cli import BAD_INPUT, FAILED, FINE, picture
from crossing.common.errors import cited
from crossing.common.terminal import Paint, painter, plain

Json = dict[str, Any]


def report(reply: Json, as_json: bool) -> int:
    """Prints a daemon's reply, and gives the exit status."""
    if as_json:
        print(json.dumps(reply))
    if reply.get("bad_input"):
        print(*map(plain, reply.get("problems", [reply["reason"]])), sep="\n", file=sys.stderr)
        return BAD_INPUT
    if not as_json and reply["ok"]:
        print("\n".join(describe(reply, painter(sys.stdout))))
    elif not as_json:
        print("refused: " + plain(cited(reply["reason"], reply.get("clause"))), file=sys.stderr)
    return FINE if reply["ok"] else FAILED


def describe(reply: Json, paint: Paint) -> Iterator[str]:
    if "sites" in reply:
        for place, (name, site) in enumerate(reply["sites"].items()):
            yield from [""] * bool(place)
            yield picture.headline(name, site, paint)
            yield from ("    " + line for line in picture.diagram(site, paint))
            yield from ("  " + line for line in _table(list(picture.rows(site, paint)), paint))
        if dropped := reply.get("log_dropped"):
            yield paint(f"{dropped} lines of the log were dropped", "red")
    elif "why" in reply:
        yield from _table(
            [(row["subject"], cited(row["reason"], row["clause"])) for row in reply["why"]], paint
        )
    elif "faults" in reply:
        yield from [picture.fault(fault) for fault in reply["faults"]] or ["no faults"]
    elif "reload" in reply:
        yield from _table([(plain(name), outcome) for name, outcome in reply["reload"].items()], paint)
    elif "commands" in reply:
        yield from _help(reply, paint)
    else:
        yield plain(reply.get("url", "ok"))
    if "warning" in reply:
        yield paint(f"warning: {plain(reply['warning'])}", "red")


def _help(reply: Json, paint: Paint) -> Iterator[str]:
    for usage, meaning in reply["commands"].items():
        yield f"{paint(usage, 'bold')}\n    {meaning}"
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for device, kinds in reply["fault_kinds"].items():
        alike.setdefault(tuple(kinds.items()), []).append(device)
    for kinds, names in alike.items():
        yield f"\nFaults of {', '.join(names)}:"
        yield from ("  " + line for line in _table(list(kinds), paint))


def _table(rows: list[tuple[str, str]], paint: Paint) -> Iterator[str]:
    """Two columns, with a heading left out where it repeats the one above."""
    width, above = max((len(heading) for heading, _ in rows), default=0), ""
    for heading, text in rows:
        yield f"{paint((heading if heading != above else '').ljust(width), 'bold')}  {text}"
        above = heading

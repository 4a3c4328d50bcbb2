"""Makes random logs, and saves them as loggers and spreadsheets do."""

import csv
import gzip
import io
import json
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import groupby
from zoneinfo import ZoneInfo

import openpyxl

from crossing import api
from crossing.site.devices import devices

LONDON = ZoneInfo("Europe/London")
STARTS = [datetime(2026, *when, tzinfo=UTC) for when in ((2, 19, 7), (6, 30, 22, 58), (12, 31, 23, 57))]
KINDS = ("light", "sounder", "barrier", "boom-lamps", "signal", "indicator")


@cache
def played(name, scenario):
    site = api.load_site(name)
    return site, api.play(site, scenario)


def changes(site, record, kinds):
    """Rows of (milliseconds, device, state), with a device for each section."""
    rows, shown, here, sections = [], {}, devices(site), devices(site).sections
    for event in record:
        states = {event["device"]: event["state"]} if here.kinds.get(event["device"]) in kinds else {}
        if states and event["device"] in here.of("track"):
            occupied = event.get("sections", ())
            states = {
                name: "occupied" if section in occupied else "clear"
                for name, (track, section) in sections.items()
                if track == event["device"]
            }
        rows += [(round(event["t"] * 1000), *x) for x in states.items() if shown.get(x[0]) != x[1]]
        shown |= states
    return rows


def random_log(rng):
    """A site and its rows. In half of them, some changes come early or late."""
    name, gap = rng.choice(["lissue", "lodge-farm", "yapton"]), rng.choice(["20s", "7m"])
    site, record = played(name, f"signaller on\nwait 1m\ntrain up\nwait {gap}\ntrain down\nwait 5m")
    rows = changes(site, record, (*KINDS, rng.choice(["train", "track"])))
    for _ in range(rng.choice([0, 0, 3, 12])):
        t, device, state = rows[at := rng.randrange(len(rows))]
        times = [other for other, name, _ in rows if name == device]
        earliest, latest = (
            max([0, *(x for x in times if x < t)]),
            min([t + 9000, *(x for x in times if x > t)]),
        )
        if t and times.count(t) == 1 and latest - earliest > 2:
            rows[at] = (rng.randrange(max(earliest, t - 9000) + 1, latest), device, state)
    return site, sorted(rows, key=lambda row: row[0])


def clean(rows):
    return "time,device,state\n" + "".join(f"{t / 1000},{device},{state}\n" for t, device, state in rows)


def _stamper(rng, *, in_order, workbook):
    start = rng.choice(STARTS)

    def local(ms):
        return (start + timedelta(milliseconds=ms)).astimezone(LONDON)

    ways = [
        lambda ms: f"{ms / 1000}",
        lambda ms: f"{start.timestamp() + ms / 1000:.3f}",
        lambda ms: f"{int(start.timestamp()) * 1000 + ms}",
        lambda ms: local(ms).isoformat(timespec="milliseconds"),
        lambda ms: local(ms).strftime("%d/%m/%Y %H:%M:%S.%f"),
        lambda ms: local(ms).strftime("%d-%b-%y %I:%M:%S.%f %p"),
    ]
    ways += [lambda ms: local(ms).strftime("%H:%M:%S.%f")] * in_order
    return (lambda ms: local(ms).replace(tzinfo=None)) if workbook else rng.choice(ways)


def _relays(rng, site, rows):
    """The rows under a logger's own names and values, and their mapping file."""
    spell = rng.choice([("0", "1"), ("0.0000", "1.0000"), ("FALSE", "TRUE"), ("Off", "On")])
    lines, renamed = ["[devices]"], {}
    for number, device in enumerate(dict.fromkeys(device for _, device, _ in rows)):
        states = sorted({state for _, name, state in rows if name == device}, reverse=number % 2)
        values = dict(zip(states, spell if len(states) < 3 else "23456789", strict=False))
        renamed[device] = (tag := rng.choice(["LX.DI{}", "Relay {} K"]).format(number), values)
        meanings = ", ".join(
            f'{spell.index(x) if x in spell else x} = "{state}"' for state, x in values.items()
        )
        lines.append(f'"{tag}" = {{ device = "{device}", {meanings} }}')
    return [(t, renamed[name][0], renamed[name][1][state]) for t, name, state in rows], "\n".join(lines)


def _widened(rng, rows):
    tags, full, shown, table = list(dict.fromkeys(row[1] for row in rows)), rng.random() < 0.5, {}, []
    for t, group in groupby(rows, lambda row: row[0]):
        now = {}
        for _, tag, value in [*group, (t, None, None)]:
            if tag in now or tag is None:
                shown |= now
                table.append((t, *((shown if full else now).get(x, "") for x in tags)))
                now = {}
            now[tag] = value
    return ["Time", *tags], table


def _reordered(rng, table, order):
    cut = rng.randrange(len(table))
    return {
        "oldest first": lambda: table,
        "newest first": lambda: table[::-1],
        "sorted newest first": lambda: sorted(table, key=lambda row: -row[0]),
        "ring": lambda: table[cut:] + table[:cut],
        "shuffled": lambda: rng.sample(table, len(table)),
        "by tag": lambda: sorted(table, key=lambda row: row[1]),
        "by tag, newest first": lambda: sorted(table, key=lambda row: row[1], reverse=True)[::-1],
    }[order]()


def _text(rng, table, form):
    if form == "aligned":
        widths = [max(len(row[n]) for row in table if len(row) > 1) for n in range(max(map(len, table)))]
        pad = rng.choice([str.ljust, str.rjust])
        return "".join("  ".join(map(pad, row, widths)).rstrip() + "\n" for row in table)
    text = io.StringIO()
    csv.writer(text, delimiter=form, quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])).writerows(table)
    return text.getvalue()


def _save(rng, path, table, form):
    if form == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in table:
            sheet.append([{"TRUE": True, "FALSE": False, "1": 1, "0": 0, "": None}.get(x, x) for x in row])
        book.save(path)
    elif form == "json":
        keys = ("t", "device", "state")
        path.write_text("".join(json.dumps(dict(zip(keys, row, strict=True))) + "\n" for row in table))
    else:
        data = _text(rng, table, form).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        path.write_bytes(gzip.compress(data) if rng.random() < 0.1 else data)


def _dressed(rng, header, table, stamp):
    """With a title, markers, repeated headers and a footer, or with no header at all."""
    table = [[stamp(t), *cells] for t, *cells in table]
    if rng.random() < 0.5:
        for extra in (["--- page 2 ---"], header, []):
            table.insert(rng.randrange(1, len(table) + 1), extra)
        return [["Logger export"], [], header, *table, ["End of export"], [f"Rows: {len(table)}"]]
    return table if header[1] == "Tag" and rng.random() < 0.4 else [header, *table]


def save_somehow(rng, site, rows, folder):
    """Gives the files, the mapping file or None, and the choices made."""
    form = rng.choice([",", ",", ";", "\t", "|", "aligned", "aligned", "xlsx", "json"])
    wide = form != "json" and rng.random() < 0.3
    orders = ["oldest first", "newest first", "sorted newest first", "ring", "shuffled"]
    order = rng.choice(orders + ["by tag", "by tag, newest first"] * (not wide))
    mapping = None
    if form != "json" and rng.random() < 0.5:
        rows, text = _relays(rng, site, rows)
        (mapping := folder / "map.toml").write_text(text)
    header, table = _widened(rng, rows) if wide else (["Time", "Tag", "Value"], rows)
    if rated := form != "json" and not wide and rng.random() < 0.4:
        good, bad = rng.choice([("192", "0"), ("Good", "Bad"), ("GOOD", "Uncertain")])
        wrong = [(t + 1, tag, rng.choice([value, "7"]), bad) for t, tag, value in rng.sample(table[:-9], 2)]
        header, table = [*header, "Quality"], sorted([(*x, good) for x in table] + wrong, key=lambda x: x[0])
    parts = [table]
    if rng.random() < 0.3 and len(table) > 20:
        cut = rng.randrange(len(table) // 2, len(table) - 8)
        parts = rng.sample([table[: cut + rng.randrange(4, 30)], table[cut:]], 2)
    stamp = _stamper(rng, in_order=order == "oldest first" and len(parts) == 1, workbook=form == "xlsx")
    for number, part in enumerate(parts):
        part = _reordered(rng, part, order)
        part = [(t / 1000, *x) for t, *x in part] if form == "json" else _dressed(rng, header, part, stamp)
        _save(rng, folder / f"log-{number}", part, form)
    files = [folder / f"log-{number}" for number in range(len(parts))]
    return files, mapping, f"{form!r}, {order}, {wide=}, {rated=}"

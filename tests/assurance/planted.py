"""Faults planted in the real code, and which checker catches each."""

import argparse
import sys
from typing import NamedTuple

from crossing.assurance.fuzz.campaign import Campaign
from crossing.assurance.pool import cores, in_order
from crossing.assurance.verify import verify
from crossing.site import load_site
from tests.assurance.planting import edited

SEED, EPISODES, REMOTE_EPISODES = 0, 120, 12


class Fault(NamedTuple):
    text: str
    site: str
    edits: tuple
    remote: bool = False
    first: str = "fuzz"
    complications: int | None = 1


def in_rules(text, site, module, old, new, **how):
    return Fault(text, site, ((f"interlocking.{module}", old, new),), **how)


def on_link(text, site, *edits):
    return Fault(text, site, tuple((f"modbus.{module}", old, new) for module, old, new in edits), remote=True)


def by_fuzz(fault):
    """An episode that fails with nothing planted is no catch."""
    campaign = Campaign(load_site(fault.site), SEED, all_remote=fault.remote)
    numbers = iter(range(REMOTE_EPISODES if fault.remote else EPISODES))
    while True:
        with edited(*fault.edits):
            number, failure = next(
                ((n, it) for n in numbers if (it := campaign.episode(n).failure)), (0, None)
            )
        if not failure:
            return ""
        if not campaign.episode(number).failure:
            return failure.name if failure.audited or failure.kind == "promise" else failure.kind


def by_verify(fault):
    """The link is outside its world. A site that fails with nothing planted gives no catch."""
    with edited(*fault.edits):
        example = not fault.remote and verify(load_site(fault.site), fault.complications).counter_example
    clean = example and not verify(load_site(fault.site), fault.complications).counter_example
    return example.property if clean else ""


CHECKERS = {"fuzz": by_fuzz, "verify": by_verify}
AMBER, WARNING = "Timer(Timing.AMBER, chosen.amber_s)", "Timer(Timing.WARNING, chosen.red_before_descent_s)"
LOCK = "Timer(Timing.LOCK, release_s,"
SOUNDING = "closing = phase in (Phase.AMBER, Phase.WARNING, Phase.LOWERING, Phase.RELEASE)"
# It goes on writing what it last wrote, and so feeds the far end's watchdog.
KEEPS_WRITING = """\
    beats, live = self._beats, set(self.outputs.live_since_s)
                await self._lose(fault)
                for self._beats in range(beats + 1, beats + 60):
                    values = self.outputs.values(
                        lambda p: self._wanted(p) if p is self._heartbeat else p.name in live
                    )
                    with suppress(LinkFault):
                        for span in self.outputs.spans(values, values):
                            await self._write(span, values, 0.2)
                    await trio.sleep(0.1)
"""
FAULTS = [
    # The sequence.
    in_rules("Amber is half a second short", "yapton", "road", AMBER, AMBER.replace("_s)", "_s - 0.5)")),
    in_rules("Amber lasts 1 s", "lissue", "road", AMBER, "Timer(Timing.AMBER, 1.0)"),
    in_rules(
        "Barriers start down 1 s after the reds", "lissue", "road", WARNING, "Timer(Timing.WARNING, 1.0)"
    ),
    in_rules(
        "Barriers start down 2 s late", "chapel-road", "road", WARNING, WARNING.replace("_s)", "_s + 2)")
    ),
    in_rules(
        "Both pairs of barriers lower together",
        "yapton",
        "demands",
        " or stage > moment.facts.stages_lowered",
        "",
    ),
    in_rules(
        "Sounders stop once the nearside is down",
        "trooperslane",
        "demands",
        SOUNDING,
        f"{SOUNDING} and not moment.facts.stages_lowered",
    ),
    in_rules(
        "Reds go out as the barriers start up",
        "lissue",
        "demands",
        "reds = road.phase in REDS_DUE or",
        "reds = (road.phase in REDS_DUE and not road.lifting) or",
    ),
    in_rules(
        "Boom lamps stay dark",
        "chapel-road",
        "step",
        "indications.comforts(now) if",
        "indications.comforts(now)._replace(boom_lamps='off') if",
    ),
    in_rules(
        "The picture is turned off as soon as it shows",
        "yapton",
        "demands",
        "Part.CCTV) and in_sequence",
        "Part.CCTV) and in_sequence and facts.picture == 'off'",
    ),
    in_rules(
        "Gates swing with nobody to swing them",
        "cresswellford",
        "road",
        "return self.self_opening() and not wanted and",
        "return self.self_opening() and",
    ),
    # What the driver is told.
    in_rules(
        "A signal clears without 'crossing clear'",
        "yapton",
        "aspects",
        "Part.PROOF not in site.parts, Code.NOT_PROVED_CLEAR\n    yield approach.trains.stage",
        "True, Code.NOT_PROVED_CLEAR\n    yield approach.trains.stage",
    ),
    in_rules(
        "A signal clears with no route", "chapel-lane", "aspects", "yield approach.route,", "yield True,"
    ),
    in_rules(
        "`mode local` is accepted and ignored",
        "yapton",
        "commands",
        "core = _change_mode(core, Mode(mode))",
        "core = core if mode == 'local' else _change_mode(core, Mode(mode))",
    ),
    in_rules(
        "A dislocated boom is taken to be in line",
        "yapton",
        "inputs",
        "sum(not barrier.dislocated for",
        "sum(True for",
    ),
    in_rules(
        "A white light on battery",
        "lodge-farm",
        "aspects",
        "yield facts.power is Supply.MAINS,",
        "yield facts.powered,",
    ),
    in_rules(
        "A white light with no reds proved",
        "lodge-farm",
        "aspects",
        "yield facts.reds_proved,",
        "yield True,",
    ),
    in_rules("The buttons work without the key", "dunmere", "commands", "yield Cause(Code.NO_KEY)", "pass"),
    in_rules(
        "A white light does not wait for the warning time",
        "trafford-park",
        "aspects",
        "doing_at(site, core, Action.STOP_TRAINS, name)",
        "()",
    ),
    # Locks.
    in_rules(
        "No approach locking",
        "yapton",
        "locks",
        "Lock.TIMING if train and approach_locking else Lock.FREE",
        "Lock.FREE",
    ),
    in_rules("A withdrawn white locks for 1 s", "lodge-farm", "core", LOCK, "Timer(Timing.LOCK, 1.0,"),
    in_rules(
        "An approach lock ends 10 s early", "chapel-lane", "core", LOCK, "Timer(Timing.LOCK, release_s - 10,"
    ),
    in_rules(
        "`mode local` ends an approach lock",
        "yapton",
        "commands",
        "evolve(way, plunger=False)",
        "evolve(way, plunger=False, lock=type(way.lock)(way.lock % 2))",
    ),
    in_rules(
        "A silent signal does not hold the barriers",
        "yapton",
        "locks",
        "return Code.SIGNAL_SILENT",
        "return None",
    ),
    in_rules(
        "A silent track does not hold the barriers",
        "yapton",
        "locks",
        "return Code.TRACK_SILENT",
        "return None",
    ),
    Fault(
        "A refusal is lost, while the rules still hold the barriers",
        "yapton",
        (
            (
                "interlocking.commands",
                "from against_opening(site, ended_by(site, core, happened), facts)",
                "from ()",
            ),
            (
                "interlocking.road",
                "if self.prompt is Prompt.RAISE:",
                "if self.prompt is Prompt.RAISE and not self.held():",
            ),
        ),
        first="verify",
        complications=0,
    ),
    # Trains.
    in_rules(
        "A lost train is forgotten",
        "lissue",
        "trains.tally",
        "None if train.rear > ISLAND else train._replace(sight=Sight.LOST)",
        "None",
    ),
    in_rules(
        "A train that passes accounts for one lost behind it",
        "miniature-lights",
        "trains.tally",
        "self.trains.append(train)\n                continue",
        "self.trains += [train] * (train.shown or not any(it.leaving for it in self.trains))\n"
        "                continue",
        complications=None,
    ),
    in_rules(
        "A lost train that is found accounts for its follower",
        "miniature-lights",
        "trains.tally",
        "min(max(was, first), last)",
        "was",
        complications=None,
    ),
    in_rules(
        "A train that comes the wrong way starts nothing",
        "lissue",
        "trains.tally",
        "just_gone = exit_is_leaving and ",
        "just_gone = ",
    ),
    in_rules(
        "A treadle reports no train",
        "balnamore",
        "detection",
        "counted, occupied, trodden, restarting",
        "counted, occupied, (), restarting",
    ),
    in_rules(
        "A miniature light is green for a lost train",
        "miniature-lights",
        "trains.sighting",
        "if not train.leaving and approach_of",
        "if train.shown and not train.leaving and approach_of",
    ),
    in_rules(
        "`reset` takes 1 s", "lissue", "core", "Timer(Timing.RESET, release_s)", "Timer(Timing.RESET, 1.0)"
    ),
    in_rules(
        "`reset` does nothing", "lissue", "commands", "resetting=needs_reset(site, core)", "resetting=False"
    ),
    # Rows and alarms.
    in_rules(
        "Barriers go on down in an overrun",
        "yapton",
        "road",
        "bool(road.halt) or no_lowering or",
        "bool(road.halt) or",
    ),
    in_rules(
        "An overrun with the barriers down makes no sound",
        "yapton",
        "demands",
        "(warning or moment.told(Action.SOUND))",
        "(warning or (moment.told(Action.SOUND) and not moment.facts.lowered))",
    ),
    in_rules(
        "Barriers lower with both reds of a signal failed",
        "lodge-farm",
        "road",
        "kept = self.told(Action.KEEP_UP) or ",
        "kept = ",
    ),
    in_rules(
        "Barriers rise by themselves after a total power failure",
        "lodge-farm",
        "rows.working",
        "standing is WAITING or not row.until",
        "standing is WAITING or not row.until or row.stored_as == 'power'",
    ),
    in_rules(
        "Barriers that a row has stopped go on down",
        "wallingford",
        "road",
        " or self.told(Action.STOP_BARRIERS)",
        "",
    ),
    in_rules(
        "No alarm when the mains fails",
        "chapel-lane",
        "alarms",
        "if now.site.alarms.mains_failed and",
        "if False and",
    ),
    # Restarts and the link.
    in_rules("A restart forgets the trains", "lissue", "restart", "from_store(line, stored.trains)", "()"),
    in_rules("A restart forgets `mode local`", "yapton", "restart", "Mode(stored.mode)", "Mode.AUTO"),
    on_link(
        "A proceed stays live when reads fail but writes get through",
        "yapton",
        ("link.module", "    await self._lose(fault)\n", KEEPS_WRITING),
    ),
    on_link(
        "Lamps are proved by counting polls, which a slow link stretches",
        "lodge-farm",
        ("scan", "read_s = live, read_s", "read_s = live, min(read_s, max(self.read_s, 0) + 0.05)"),
        ("descent", "return barrier in self._asked_s", "return False"),
    ),
    on_link(
        "One lost reply closes the road",
        "lissue",
        ("link.module", "if not self.timing.may_retry(job, now_s, trio.current_time()):", "if True:"),
    ),
]


def caught(fault, both):
    """Unless `both` are asked, the second checker is tried only on what the first misses."""
    found = {}
    for name in sorted(CHECKERS, key=lambda name: name != fault.first):
        if both or not any(found.values()):
            found[name] = CHECKERS[name](fault)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="try only the faults that have one of these")
    parser.add_argument("--both", action="store_true", help="try both checkers on every fault")
    parser.add_argument("--jobs", type=int, default=cores())
    options = parser.parse_args()
    faults = [it for it in FAULTS if not options.words or any(word in it.text for word in options.words)]
    print("| Planted fault | Site | Caught by |\n| --- | --- | --- |", flush=True)
    missed = 0
    findings = in_order(lambda n: caught(faults[n], options.both), range(len(faults)), options.jobs)
    for fault, found in zip(faults, findings, strict=True):
        cell = "; ".join(f"`{name}`: {how}" for name, how in found.items() if how)
        print(f"| {fault.text} | {fault.site} | {cell or 'MISSED'} |", flush=True)
        missed += not cell
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())

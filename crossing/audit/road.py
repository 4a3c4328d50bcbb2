"""Follows the lights, barriers and gates through a closure, and notes when each stage began."""

from crossing.audit import causes as c
from crossing.audit.states import NEVER, STANDING, States
from crossing.site.devices import facing, stages

_LAMP_CHANGE_S = 0.5
# The kinds of device that warn the road, and the states in which they do not.
LAMPS, UNLIT = ("light", "miniature"), ("dark", "green")
_GATE_AS_BARRIER = {"open": "raised", "closed": "lowered"}


class Road:
    """Times are `NEVER` for a stage that has not been seen to begin.

    A gate's `position` is given in a barrier's words. Where nothing bars the road, the reds close it: it is
    `shut` while they show, and it 'rises' when they go out.
    """

    def __init__(self, states: States) -> None:
        s = self._s = states
        self.lamps = [lamp for kind in LAMPS for lamp in s.of[kind]]
        self._leading = s.of["light"] or s.of["miniature"]  # the lamps that show the sequence
        self._lit_causes = [f"{lamp} {lit}" for lamp in self._leading for lit in ("amber", "red")]
        self._directions = [*facing(s.site).values(), *((lamp,) for lamp in s.of["miniature"])]
        self.closers = s.of["barrier"] + s.of["gate"]
        self.position: dict[str, str] = {}
        self.stages = stages(s.site)[: len(s.site.equipment.barriers)]  # those of barriers
        self._stage_of = {barrier: n for n, stage in enumerate(self.stages) for barrier in stage}
        self.descent_at = [NEVER] * len(self.stages)
        self.closes_in_s = self._closing_s()
        self.aspect = "dark"
        self.lit_at = self.amber_at = self.red_at = NEVER
        self.closed_at = self.opened_at = NEVER
        self.is_open = True
        self.shown_at = STANDING
        self.left_raised_at: float | None = None
        self._first_light_at: float | None = None  # of the lamps as a bystander sees them, silent or not
        self._amber_out_at = NEVER
        self.lowered_at = self.rise_at = self._lifted_at = NEVER
        self.lowered = False
        self.rises = 0
        # At this instant: what has begun to open the road, and what of that the crossing's own doing is.
        self.opening: list[str] = []
        self.set_off: list[str] = []
        self.lifted = ""  # one of those that was fully closing the road
        self.proved_until = self._then = NEVER  # when the reds were last due, before this instant

    def _closing_s(self) -> float:
        has, chosen = self._s.site.equipment, self._s.site.settings
        lights_s = chosen.junction_s * has.junction_controller + chosen.amber_s + chosen.red_before_descent_s
        return lights_s + chosen.descent_s * len(self.stages) + chosen.swing_s * bool(has.gates)

    @property
    def shown(self) -> bool:
        """Whether the record has the lights, or at a site with none, what closes the road."""
        return self.shown_at < STANDING

    @property
    def shut(self) -> bool:
        return self.lowered if self.closers else self.aspect == "red"

    @property
    def after_amber(self) -> bool:
        """Whether the lights now showing were seen to begin with amber."""
        return self.aspect != "dark" and self.lit_at == self.amber_at != NEVER

    def at(self, *positions: str) -> list[str]:
        return [name for name, position in self.position.items() if position in positions]

    def last_lit(self) -> float:
        return self._s.latest(self._lit_causes)

    def responded(self, since: float) -> bool:
        """Whether a closure has shown itself since something called for one."""
        s = self._s
        if not self._leading:
            closing = self.at("lowering", "lowered", "stopped")
            return bool(closing) or s.latest(("descent", "all lowered")) >= since
        return self.aspect != "dark" or max(self.last_lit(), s.last("junction called")) > since

    def update(self) -> None:
        s, touched = self._s, self._s.touched
        if self.opening or self.set_off:
            self.opening, self.set_off, self.lifted = [], [], ""
        if s.faults:
            self.proved_until = min(s.last("reds due"), self._then)
        self._then = s.now
        if "power" in s.changed and s.before("power") == "standby" and s.state["power"] == "mains":
            s.end("battery drained")
        lamps = "light" in touched or "miniature" in touched
        closers = "barrier" in touched or "gate" in touched or ("command" in touched and s.of["gate"])
        if lamps or "fault" in touched:
            self._follow_lights()
        if lamps:
            self._follow_lamps()
        if closers:
            self._follow_closers()
        if lamps or closers or "fault" in touched:
            self._sum_up()

    def _sum_up(self) -> None:
        s = self._s
        if self.shown_at > s.now and not s.seen.isdisjoint(self._leading or self.closers):
            self.shown_at = s.now
        is_open = self.aspect == "dark" and self.left_raised_at is None
        # The road may open and close again within one instant.
        anew = self.amber_at == s.now and self.left_raised_at is None
        lampless = [f"{x} green" for x in s.of["miniature"]] + [f"{x} open" for x in s.of["gate"]]
        anew |= not is_open and not s.of["light"] and any(s.last(x) == s.now for x in lampless)
        if (self.is_open and not is_open) or anew:
            self.closed_at, self.rises = s.now if s.changed else NEVER, 0
        if is_open and not self.is_open:
            self.opened_at = s.now
        self.is_open = is_open
        s.keep(
            "reds due", self.aspect == "red" or (self.lowered and s.state.get("power", "mains") == "mains")
        )

    def _follow_lights(self) -> None:
        s = self._s
        # A silent light stays as it was, so it says nothing of what the crossing is doing.
        heard = [x for x in self._leading if (x, "silent") not in s.faults] if s.faults else self._leading
        shown, changed = set(map(s.state.get, heard)), [light for light in heard if light in s.changed]
        aspect = "red" if "red" in shown else "amber" if "amber" in shown else "dark"
        began = s.now if changed else NEVER
        if aspect == "amber" and (self.aspect != "amber" or len(changed) == len(heard)):
            self.lit_at = self.amber_at = began
        elif aspect == "red" and self.aspect != "red":
            self.red_at = began
            if self.aspect == "dark" and not any(s.lately(f"{light} amber", 0.5) for light in heard):
                self.lit_at = began
            if not self.closers:
                self.lowered_at = began
        elif aspect == "dark" and self.aspect != "dark":
            self._gone_out(changed)
        self.aspect = aspect

    def _gone_out(self, lights: list[str]) -> None:
        s = self._s
        if self.aspect == "amber":
            if s.now - self.amber_at >= s.site.settings.amber_s - s.slack_s and s.faulty("both-reds-failed"):
                s.end("reds due")
            return
        sound = [x for x in lights if not any(map(s.lately, s.causes.unlit_light(x)))]
        if sound and self.left_raised_at is None and s.last("rise") < self.lit_at:
            self.set_off += sound
            if not self.closers:
                self.lifted, self.rise_at = sound[0], s.now
                s.end("rise")

    def _missed_amber(self, changed: list[str]) -> bool:
        """The first lamps that the record gives are reds, and their amber may have come before it began."""
        s = self._s
        soon = s.now <= s.snapshot_ends + s.site.settings.amber_s + _LAMP_CHANGE_S + s.slack_s
        return soon and all(s.state[lamp] == "red" and not s.before(lamp) for lamp in changed)

    def _follow_lamps(self) -> None:
        s = self._s
        lit = [lamp for lamp in self.lamps if s.state.get(lamp) in ("amber", "red")]
        changed = [lamp for lamp in self.lamps if lamp in s.changed]
        relit = all(x in changed and s.state[x] == "amber" for x in lit)
        if lit and (self._first_light_at is None or (relit and not s.faults)):
            self._first_light_at = s.now if changed and not self._missed_amber(changed) else NEVER
        elif lit and s.now > self._amber_out_at + _LAMP_CHANGE_S and self._amber_out_at != NEVER:
            self._first_light_at = s.now
        if lit:
            self._amber_out_at = NEVER
        elif any(s.before(light) == "amber" for light in changed):
            self._amber_out_at = s.now  # the reds may yet follow
        elif changed:
            self._first_light_at = None
            unrisen = not self.closers or (not self.rises and s.last("rise") < self.lit_at)
            if self.left_raised_at is None and unrisen:
                self.opening += [light for light in changed if s.before(light) == "red"]

    def warned_s(self) -> float | None:
        s = self._s
        if s.seen.isdisjoint(LAMPS) or self._first_light_at == NEVER or s.doubted.issuperset(self.lamps):
            return None
        dark = NEVER < self._amber_out_at < s.now - _LAMP_CHANGE_S
        return 0.0 if self._first_light_at is None or dark else s.now - self._first_light_at

    def unclosed(self) -> list[str]:
        """Whatever is seen to leave the road open. With nothing to bar it, that is a way with no red."""
        s = self._s
        if self.closers:
            return [
                x for x, position in self.position.items() if position != "lowered" and x not in s.doubted
            ]
        shown = ([x for x in lamps if x in s.state and x not in s.doubted] for lamps in self._directions)
        return [x for lamps in shown if "red" not in map(s.state.get, lamps) for x in lamps]

    def _position_of(self, name: str) -> str:
        s, was = self._s, self.position.get(name)
        if (state := s.state[name]) != "moving":
            return _GATE_AS_BARRIER.get(state, state)
        if was in ("raised", "lowered"):
            return "lowering" if was == "raised" else "rising"
        # A gate has no line for being swung back. To close, it first waits for any lights and barriers.
        waits = s.of["light"] or s.of["barrier"]
        told = {"lowering": NEVER if waits else s.latest(c.LOWER), "rising": s.latest(c.RAISE)}
        return next((way for way, t in told.items() if t == s.now), was or "stopped")

    def _follow_closers(self) -> None:
        s, moved = self._s, []
        for name in self.closers:
            if name in s.state:
                before, self.position[name] = self.position.get(name), self._position_of(name)
                if name in s.changed or (before and before != self.position[name]):
                    moved.append(name)
                    self._note_movement(name, before or _GATE_AS_BARRIER.get(s.before(name), s.before(name)))
        if any(name in self.closers for name in self.set_off) or any(map(self._twitched, moved)):
            s.end("rise")
            if self.lifted and not s.lately("rise from lowered", 1.0):
                self.rise_at, self.rises = s.now, self.rises + 1
                s.end("rise from lowered")
        self._note_lowered()
        if set(self.position.values()) <= {"raised"}:
            self.left_raised_at = None
        elif self.left_raised_at is None or self._all_were("raised", "open"):
            self.left_raised_at = s.now if s.changed else NEVER

    def _all_were(self, barriers: str, gates: str) -> bool:
        """At this instant, if only for no time at all."""
        s = self._s
        return all(s.last(f"{x} {gates if x in s.of['gate'] else barriers}") >= s.now for x in self.closers)

    def _note_lowered(self) -> None:
        s = self._s
        lowered = len(self.at("lowered")) == len(self.closers)
        # The last boom may come down, and one be lifted, within one instant.
        touched_down = lowered or self._all_were("lowered", "closed")
        # A boom that is off its contact for less than the grace time never ceased to be proved.
        lapsed = s.now - self._lifted_at > s.site.settings.contact_grace_s + s.slack_s
        if touched_down and not self.lowered and lapsed:
            self.lowered_at = s.now if s.changed else NEVER
        if (self.lowered or touched_down) and not lowered:
            self._lifted_at = s.now
            s.end("all lowered")
        self.lowered = lowered
        s.keep("all lowered", lowered)

    def _twitched(self, barrier: str) -> bool:
        """Its machine started it up, and it was stopped or sent back within the same instant."""
        s = self._s
        set_off = s.before(barrier) == "lowered" and s.last(f"{barrier} rising") == s.now
        return set_off and not s.lately(f"{barrier} lifted by hand")

    def _note_movement(self, name: str, before: str) -> None:
        s = self._s
        position, hand = self.position[name], f"{name} lifted by hand"
        if s.line[name].get("by") == "hand" and not s.stands(hand):
            s.end(hand)
        if position == "lowering":
            s.end("descent")
            if before == "raised" and name in self._stage_of:
                self.descent_at[self._stage_of[name]] = s.now
        elif position in ("rising", "raised"):
            if before in ("lowered", "lowering"):
                self.opening.append(name)
            unlocked = s.faults and s.lately(f"fault {name} unlocked") and s.latest(c.RAISE) < s.now
            if before not in ("rising", "raised", "") and not s.lately(hand) and not unlocked:
                self.set_off.append(name)
                self.lifted = self.lifted or name * (before == "lowered")

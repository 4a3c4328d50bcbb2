"""Follows the lights and barriers through a closure, and notes when each stage began."""

from crossing.audit.causes import stages
from crossing.audit.states import NEVER, States

_LAMP_CHANGE_S = 0.5
# The kinds of device that warn the road, and those that close it with the state in which they do.
LAMPS = ("light", "miniature")
CLOSERS = {"barrier": "lowered", "gate": "closed"}


class Road:
    """Times are `NEVER` for a stage that has not been seen to begin."""

    def __init__(self, states: States) -> None:
        self._s = states
        self.lamps = [lamp for kind in LAMPS for lamp in states.of[kind]]
        self.closers = {name: shut for kind, shut in CLOSERS.items() for name in states.of[kind]}
        self.aspect = "dark"
        self.lit_at = self.amber_at = self.red_at = NEVER
        self.closed_at = NEVER
        self.is_open = True
        self.left_raised_at: float | None = None
        self.stages = stages(states.site)
        self._stage_of = {barrier: n for n, stage in enumerate(self.stages) for barrier in stage}
        self.descent_at = [NEVER] * len(self.stages)
        settings = states.site.settings
        self.closes_in_s = (
            settings.amber_s + settings.red_before_descent_s + settings.descent_s * len(self.stages)
        )
        self._first_light_at: float | None = None  # of the lamps as a bystander sees them, silent or not
        self._amber_out_at = NEVER
        self.opening: list[str] = []  # what has begun to open the road at this instant
        self.lowered_at = self.rise_at = NEVER
        self._lifted_at = self.rose_before = NEVER
        self.lowered = False
        self.rises = 0
        self.starting_up: list[str] = []
        # When a hold began, after a double red failure and after a total power failure.
        self.red_hold_at: float | None = None
        self.power_hold_at: float | None = None
        self._failures_held: set[tuple[str, float]] = set()

    def update(self) -> None:
        s = self._s
        self.starting_up, self.opening = [], []
        if "light" in s.touched or "fault" in s.touched:
            self._follow_lights()
        if not s.touched.isdisjoint(LAMPS):
            self._follow_lamps()
        if "barrier" in s.touched:
            self._follow_barriers()
        if "gate" in s.touched:
            self.opening += [x for x in s.became("gate", "moving", "open") if s.before(x) == "closed"]
        is_open = self.aspect == "dark" and self.left_raised_at is None
        # The road may open and close again within one instant.
        anew = self.amber_at == s.now and self.left_raised_at is None
        if (self.is_open and not is_open) or anew:
            self.closed_at, self.rises = s.now if s.changed else NEVER, 0
        self.is_open = is_open
        if "power" in s.touched and s.state["power"] == "dead":
            self.power_hold_at = s.now
        elif "power" in s.changed and s.site.rules.hand_ends_holds and self.left_raised_at is None:
            self.power_hold_at = None  # they are up as it returns, so there is nothing to raise
        if "power" in s.changed and s.before("power") == "standby" and s.state["power"] == "mains":
            s.end("battery drained")
        if s.faults or self._failures_held:
            self._follow_double_reds()

    def _follow_lights(self) -> None:
        s = self._s
        # A silent light stays as it was, so it says nothing of what the crossing is doing.
        heard = [light for light in s.of["light"] if (light, "silent") not in s.faults]
        shown = {s.state.get(light) for light in heard}
        aspect = "red" if "red" in shown else "amber" if "amber" in shown else "dark"
        began = s.now if any(light in s.changed for light in heard) else NEVER
        relit = aspect == "amber" and all(light in s.changed for light in heard)
        if aspect == "amber" and (self.aspect != "amber" or relit):
            self.lit_at = self.amber_at = began
        elif aspect == "red" and self.aspect != "red":
            self.red_at = began
            if self.aspect == "dark" and not any(s.lately(f"{light} amber", 0.5) for light in heard):
                self.lit_at = began
        self.aspect = aspect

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
            if self.left_raised_at is None and not self.rises and s.last("rise") < self.lit_at:
                self.opening += [light for light in changed if s.before(light) == "red"]

    def warned_s(self) -> float | None:
        s = self._s
        if s.seen.isdisjoint(LAMPS) or self._first_light_at == NEVER or s.doubted.issuperset(self.lamps):
            return None
        dark = NEVER < self._amber_out_at < s.now - _LAMP_CHANGE_S
        return 0.0 if self._first_light_at is None or dark else s.now - self._first_light_at

    def unclosed(self) -> list[str]:
        """Whatever the record shows to be leaving the road open. Where nothing bars it, a red closes it."""
        s, shut = self._s, self.closers or dict.fromkeys(self.lamps, "red")
        shown = [x for x in shut if x in s.state and x not in s.doubted]
        unclosed = [x for x in shown if s.state[x] != shut[x]]
        return unclosed if self.closers or unclosed == shown else []

    def _follow_barriers(self) -> None:
        s = self._s
        for barrier in s.became("barrier", "rising", "raised", "lowering"):
            self._note_movement(barrier)
        if self.starting_up:
            self.rose_before = s.last("rise")
            s.end("rise")
            if not s.lately("rise from lowered", 1.0) and "lowered" in map(s.before, self.starting_up):
                self.rise_at, self.rises = s.now, self.rises + 1
                s.end("rise from lowered")
        elif any(map(self._twitched, s.became("barrier", "lowered"))):
            s.end("rise")
        lowered = s.all_are("barrier", "lowered")
        # The last boom may come down, and one be lifted, within one instant.
        touched_down = all(s.last(f"{barrier} lowered") >= s.now for barrier in s.of["barrier"])
        # A boom that is off its contact for less than the grace time never ceased to be proved.
        lapsed = s.now - self._lifted_at > s.site.settings.contact_grace_s + s.slack_s
        if touched_down and not self.lowered and lapsed:
            self.lowered_at = s.now if s.changed else NEVER
        if (self.lowered or touched_down) and not lowered:
            self._lifted_at = s.now
            s.end("all lowered")
        self.lowered = lowered
        s.keep("all lowered", lowered)
        if not s.those("barrier", "lowering", "lowered", "rising", "stopped"):
            self.left_raised_at = None
        elif self.left_raised_at is None or all(s.last(f"{b} raised") >= s.now for b in s.of["barrier"]):
            self.left_raised_at = s.now if s.changed else NEVER

    def _twitched(self, barrier: str) -> bool:
        """Its machine started it up, and it was stopped or sent back within the same instant."""
        s = self._s
        set_off = s.before(barrier) == "lowered" and s.last(f"{barrier} rising") == s.now
        return set_off and not s.lately(f"{barrier} lifted by hand")

    def _note_movement(self, barrier: str) -> None:
        s = self._s
        state, before, hand = s.state[barrier], s.before(barrier), f"{barrier} lifted by hand"
        if s.line[barrier].get("by") == "hand" and not s.stands(hand):
            s.end(hand)
        if state != "lowering" and before in ("lowered", "lowering"):
            self.opening.append(barrier)
        if state == "lowering":
            s.end("descent")
            if before == "raised":
                self.descent_at[self._stage_of[barrier]] = s.now
        elif before not in ("rising", "raised", "") and not s.lately(hand):
            self.starting_up.append(barrier)

    def _follow_double_reds(self) -> None:
        s, rules = self._s, self._s.site.rules
        failures = {(light, s.faults[light, "both-reds-failed"]) for light in s.faulty("both-reds-failed")}
        self._failures_held &= failures
        brought_down = rules.double_red_before_descent == "drop" or self.left_raised_at is not None
        if failures - self._failures_held and self.aspect == "red" and brought_down:
            self._failures_held = failures
            self.red_hold_at = s.now

    @property
    def after_amber(self) -> bool:
        """Whether the lights now showing were seen to begin with amber."""
        return self.aspect != "dark" and self.lit_at == self.amber_at != NEVER

"""The properties by name, with the checks that make up each."""

from collections.abc import Callable
from typing import NamedTuple

from crossing.assurance.verify.claims import commands, rows, safety
from crossing.assurance.verify.claims.safety import Scene, Wrongs
from crossing.assurance.verify.claims.view import Breach, Step
from crossing.site.model import Site
from crossing.site.part import Part


class Property(NamedTuple):
    claim: str
    # It has neither if the search itself judges it.
    of_states: tuple[Callable[[Scene], Wrongs], ...] = ()
    of_steps: tuple[Callable[[Step, Scene], Wrongs], ...] = ()
    applies: Callable[[frozenset[Part]], bool] = lambda parts: True


PROPERTIES = {
    "proceed": Property(
        "no signal is told to show proceed without its conditions",
        (safety.proceed,),
        applies=lambda parts: Part.SIGNALS in parts,
    ),
    "white": Property(
        "no white light is told to show without its conditions",
        (safety.white,),
        applies=lambda parts: Part.INDICATORS in parts,
    ),
    "green": Property(
        "no miniature light is told to show green for a train that has not passed, or on any doubt",
        (safety.green,),
        applies=lambda parts: Part.MINIATURES in parts,
    ),
    "rising": Property(
        "the road is never told to open under a lock, a train or a vanished train",
        (safety.rising, safety.resetting),
        (safety.opening,),
    ),
    "warning": Property(
        "in 'auto', the road is warned of every train that has been detected",
        (safety.warning,),
        applies=lambda parts: Part.STOPS_TRAINS not in parts,
    ),
    "lowering": Property(
        "nothing is told down unwarned or out of turn, save as a row says",
        (safety.lowering,),
        applies=lambda parts: Part.CLOSERS in parts,
    ),
    "lights": Property(
        "amber runs its time, and the reds show while a boom is low",
        (safety.reds,),
        (safety.amber,),
        applies=lambda parts: Part.LIGHTS in parts,
    ),
    "overrun": Property(
        "an overrun brings the reds on and stops the descent, where a row says so",
        of_steps=(safety.overrun,),
        applies=lambda parts: Part.SIGNALS in parts,
    ),
    "rows": Property(
        "each row starts and ends as it says, and is obeyed while it is in force",
        (rows.standings, rows.actions),
        (rows.changes, rows.firings, rows.withholdings),
    ),
    "refusals": Property("a command that is not obeyed is refused", of_steps=(commands.obeyed,)),
    "guard": Property("the guard never has to act", (safety.guard,)),
    "settles": Property("the outputs come to rest after every event"),
    "reopens": Property("an open road can be reached from every state"),
}


class Claims:
    """The properties that mean something at one site."""

    def __init__(self, site: Site) -> None:
        self.here = {name: each for name, each in PROPERTIES.items() if each.applies(site.parts)}
        self._of_states = [(name, check) for name, each in self.here.items() for check in each.of_states]
        self._of_steps = [(name, check) for name, each in self.here.items() for check in each.of_steps]

    def breach_of_state(self, now: Scene) -> Breach | None:
        """With no link the rules demand nothing, and the field keeps itself safe."""
        for name, check in self._of_states if now.field.linked else ():
            for words in check(now):
                return Breach(name, words)
        return None

    def breach_of_step(self, step: Step, now: Scene) -> Breach | None:
        for name, check in self._of_steps if now.field.linked else [("rows", rows.changes)]:
            for words in check(step, now):
                return Breach(name, words)
        return None

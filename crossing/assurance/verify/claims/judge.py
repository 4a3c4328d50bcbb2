"""Puts each step before the witness and the properties. Each question is asked only once."""

from functools import cache

from crossing.assurance.verify.claims.marks import Cue, Glimpse, cue_of, marked
from crossing.assurance.verify.claims.properties import Claims
from crossing.assurance.verify.claims.safety import Scene
from crossing.assurance.verify.claims.view import Breach, Change, Output, Step, View, view_of
from crossing.assurance.verify.claims.witness import Witness, observe
from crossing.assurance.verify.table import Table
from crossing.assurance.verify.world.field import Event, Field, Train, lineside, roadside, unmarked
from crossing.site.model import Site


class Judge:
    """It takes and gives fields and witnesses by their numbers."""

    def __init__(self, site: Site, fields: Table[Field]) -> None:
        self._site, self._fields, self._claims = site, fields, Claims(site)
        self._witnesses, self._cues = Table[Witness](), Table[Cue]()
        self.newcomer = self._witnesses.number(Witness())
        self.view, self._sides, self._cue = cache(self._look), cache(self._split), cache(self._number_cue)
        self._observed, self._marks = cache(self._observe), cache(self._mark)
        self._with, self._checked = cache(self._with_trains), cache(self._check)

    def step(
        self, witness: int, event: Event, field: int, before: Output, after: Output
    ) -> tuple[int, int, Breach | None]:
        """The witness and the marked field after a step, and any breach."""
        road, rails = self._sides(field)
        witness, unmoved = self._observed(witness, event, road, before, after), field
        if (trains := self._marks(rails, self._cue(event, before, after))) is not None:
            field = self._with(field, trains)
        now, breach = self._checked(witness, field, after)
        if before is not after or event.command or event.means:
            step = Step(self._site, event, before, after, self._fields.values[unmoved], now.view)
            breach = self._claims.breach_of_step(step, now) or breach
        return witness, field, breach

    def _look(self, number: int) -> View:
        field = self._fields.values[number]
        plain = unmarked(field)
        return view_of(self._site, field) if plain == field else self.view(self._fields.number(plain))

    def _split(self, number: int) -> tuple[int, int]:
        field = self._fields.values[number]
        return self._fields.number(roadside(field)), self._fields.number(lineside(field))

    def _number_cue(self, event: Event, before: Output, after: Output) -> int:
        return self._cues.number(cue_of(Change(self._site, event, before, after)))

    def _observe(self, witness: int, event: Event, road: int, before: Output, after: Output) -> int:
        step = Step(self._site, event, before, after, self._fields.values[road], self.view(road))
        return self._witnesses.number(observe(self._witnesses.values[witness], step))

    def _mark(self, rails: int, cue: int) -> tuple[Train, ...] | None:
        """None if no mark changes."""
        field = self._fields.values[rails]
        trains = marked(Glimpse(self._site, field, self.view(rails), self._cues.values[cue]))
        return None if trains == field.trains else trains

    def _with_trains(self, field: int, trains: tuple[Train, ...]) -> int:
        return self._fields.number(self._fields.values[field]._replace(trains=trains))

    def _check(self, witness: int, field: int, output: Output) -> tuple[Scene, Breach | None]:
        values = (self._fields.values[field], self.view(field), self._witnesses.values[witness])
        now = Scene(self._site, *values, output)
        return now, self._claims.breach_of_state(now)

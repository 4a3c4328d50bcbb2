"""Makes up one episode: trains, careless commands and faults, timed to fall in every phase.

Each episode leaves out some kinds of move and dwells on a few faults. That takes it further than an even
mixture would, in which something is always broken and no signal ever clears.
"""

from random import Random

from crossing.assurance.fuzz.moves import Moves
from crossing.assurance.recovery import settling_s
from crossing.assurance.trial import Trial
from crossing.interlocking.state import Phase
from crossing.site import Site
from crossing.site.part import Part
from crossing.site.rows import doing
from crossing.site.vocabulary import Action

FEWEST_MOVES, MOST_MOVES = 6, 36
# Every poll is simulated, so an episode over remote I/O is short, and has no long wait.
REMOTE_S, REMOTE_WAIT_S = 70, 15


def possible_phases(site: Site) -> list[Phase]:
    """The phases in which the crossing can stand. Those for which it has no part pass at once."""
    parts = site.parts
    has = {
        Phase.PREPARING: Part.CCTV in parts or Part.JUNCTION in parts,
        Phase.AMBER: Part.LIGHTS in parts,
        Phase.WARNING: Part.LIGHTS_AND_CLOSERS in parts,
        Phase.LOWERING: Part.CLOSERS in parts,
        Phase.RELEASE: bool(doing(site, Action.LET_OUT)),
        Phase.RISING: Part.CLOSERS in parts,
        Phase.CLEARING: Part.BARRIERS in parts,
    }
    return [phase for phase in Phase if has.get(phase, True)]


class Episode:
    def __init__(self, trial: Trial, random: Random) -> None:
        self._trial, self._random, self._site = trial, random, trial.site
        self._moves = moves = Moves(trial, random, REMOTE_WAIT_S if trial.remote else 3600)
        share = random.choice((0.2, 0.4, 0.6))
        self._weights = moves.usual() | {
            it: n for it, n in moves.optional().items() if random.random() < share
        }

    def play(self) -> None:
        trial, random, moves = self._trial, self._random, self._moves
        if trial.remote:
            trial.do("modbus sound")
            moves.open_over_a_link()
            self._weights[moves.spoil_the_link] = sum(self._weights.values())
        elif random.random() < 0.5:
            moves.attempt("signaller on")
        for _ in range(MOST_MOVES if trial.remote else random.randint(FEWEST_MOVES, MOST_MOVES)):
            if trial.remote and trial.now_s > REMOTE_S:
                break
            random.choices(list(self._weights), list(self._weights.values()))[0]()
            self._pause()
        if not trial.remote:
            self._lull()

    def _pause(self) -> None:
        trial, random, moves = self._trial, self._random, self._moves
        patience_s = self._site.settings.release_s
        match random.choices(("none", "time", "phase", "change"), (2, 3, 4, 3))[0]:
            case "time":
                moves.wait(moves.seconds())
            case "phase":
                wanted, began = random.choice(possible_phases(self._site)), trial.phase
                moves.wait(
                    patience_s, lambda: trial.phase is not began and trial.phase in (wanted, Phase.OPEN)
                )
                moves.wait(random.choice((0, 0.1, round(random.uniform(0, 4), 1))))
            case "change":
                enough = len(trial.record) + random.randint(1, 12)
                moves.wait(patience_s, lambda: len(trial.record) >= enough)
                moves.wait(random.choice((0, 0, 0.1, 1)))

    def _lull(self) -> None:
        """Often leave things as they are until every time-out has run; or the battery, rarely."""
        trial, random, chosen = self._trial, self._random, self._site.settings
        trial.wait(trial.back_in_s)
        self._moves.attempt("traffic 0")
        if random.random() < 0.01 and Part.BATTERY in self._site.parts:
            self._moves.attempt("fault add power mains-failed")
            trial.wait(max(0.0, chosen.battery_h * 3600 - self._moves.seconds()))
            self._moves.train()
        if random.random() < 0.5:
            trial.wait(round(max(chosen.long_closure_s, chosen.departure_s) + settling_s(self._site)))

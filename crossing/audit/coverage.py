"""Whether a record shows that its trains were protected, and what it lacks if it does not."""

from crossing.audit.railway.train import LEAVING
from crossing.audit.rule import Rule
from crossing.audit.scene import Scene
from crossing.audit.summary import counted, listed
from crossing.site import Site

_WORDS = {"command": "button or route", "sections": "island section"}


class Coverage:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.seen: set[str] = set()
        self._unplaced = self._untimed = self._cut_short = self._unexplained = self._blind_spells = 0
        self._failed_tracks: set[str] = set()

    def note(self, s: Scene) -> None:
        """Called at each instant at which a train has moved."""
        for line in s.lines:
            if line.arrivals and s.road.lamps and s.warned_s() is None:
                self._untimed += len(line.arrivals)
            if line.passed and not line.has_trains:
                self._unplaced += sum(train.arrived_at is None for train in line.passed)

    def note_faults(self, s: Scene) -> None:
        for line in s.lines:
            for way in () if line.has_trains else line.ways:
                if (way.track, "lost") in s.faults or way.track in s.doubted:
                    self._failed_tracks.add(way.track)

    def note_closure(self, s: Scene) -> None:
        """A closure with no train in sight may have been for one on a line that the record leaves out."""
        self._unexplained += not s.trains and bool(self._unrecorded(s.seen))

    def interrupted(self, s: Scene, *, blind: bool = False) -> None:
        self.seen |= s.seen
        self._blind_spells += blind
        self._cut_short += sum(train.zone is not LEAVING and train.arrived_at is None for train in s.trains)

    def unproved(self, s: Scene) -> list[str]:
        """Each reason why the record cannot show whether its trains were protected."""
        seen = self.seen = self.seen | s.seen
        unrecorded = self._unrecorded(seen)
        if len(unrecorded) == len(self._site.approaches):
            return ["it has no train or track lines"]
        unplaced = self._unplaced + sum(len(x.trains) for x in s.lines if not x.shows_arrivals)
        missing = ["any light"] * bool(s.road.lamps and seen.isdisjoint(s.road.lamps))
        missing += [name for name in s.road.closers if name not in seen]
        reasons = {
            f"it has no line for {listed(missing)}": missing,
            f"it does not show when {counted(unplaced, 'train')} reached the road, so the warning time "
            "cannot be judged": unplaced,
            f"it does not show the first light for {counted(self._untimed, 'train')}": self._untimed
            and not missing,
            f"it breaks off with {counted(self._cut_short, 'train')} still to come": self._cut_short,
            f"the equipment was out of sight {counted(self._blind_spells, 'time')}": self._blind_spells,
            f"{listed(sorted(self._failed_tracks))} failed for a time": self._failed_tracks,
            f"it has {counted(self._unexplained, 'closure')} with no train, and no train or track lines "
            f"for {listed(unrecorded)}": self._unexplained and unrecorded,
        }
        return [reason for reason, applies in reasons.items() if applies]

    def lacks(self, rule: Rule) -> str:
        needs = [need for need in rule.needs if self.seen.isdisjoint(need.split("|"))]
        return ", ".join(" or ".join(_WORDS.get(x, x) for x in need.split("|")) for need in needs)

    def _unrecorded(self, seen: set[str]) -> list[str]:
        return [name for name in self._site.approaches if seen.isdisjoint((f"track-{name}", f"train-{name}"))]

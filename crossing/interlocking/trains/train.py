"""What is known of one train."""

from enum import IntEnum
from typing import NamedTuple

# Places along a train's own way. The exit of a line worked one way is at INNER for a wrong-way train.
OUTER, APPROACH, INNER, ISLAND, BEYOND = -3, -2, -1, 0, 1


class Heading(IntEnum):
    """With the line's first approach, or against it. Times a line's place, it gives the train's own."""

    ALONG = 1
    AGAINST = -1

    @property
    def reversed(self) -> "Heading":
        return Heading(-self)


class Sight(IntEnum):
    SEEN = 0
    # It turned up on the island of a line worked both ways, so its heading is a guess.
    UNTURNED = 1
    # It was lost, and something has turned up beyond the road. That may yet be a train coming the other way.
    RESURFACED = 2
    # A treadle has reported it, and the track has still to.
    AWAITED = 3
    LOST = 4


class Train(NamedTuple):
    heading: Heading
    # The places that it covers, or covered last.
    rear: int
    front: int
    sight: Sight = Sight.SEEN
    # The treadle has counted it, so the next tread is another train's.
    trodden: bool = False

    @property
    def shown(self) -> bool:
        """The track shows it now."""
        return self.sight < Sight.AWAITED

    @property
    def leaving(self) -> bool:
        return self.rear > ISLAND and self.sight is Sight.SEEN

    @property
    def places(self) -> list[int]:
        """The line's numbers for the places that it covers."""
        return [own * self.heading for own in range(self.rear, self.front + 1)]

"""The measures that the railway and the road share."""

from attrs import frozen

KERB = 60


@frozen
class Sheet:
    width: int

    @property
    def edge(self) -> float:
        return self.width / 2

    @property
    def wide(self) -> bool:
        """There is room for two captioned symbols side by side, on each side of the road."""
        return self.width >= 900

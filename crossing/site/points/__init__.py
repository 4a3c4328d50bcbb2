"""The point list: every output and input of a site's remote I/O, and where each is wired."""

from crossing.site.points.checks import miswired
from crossing.site.points.losses import losses
from crossing.site.points.placing import SOLE_MODULE, Point, WiredModule, Wiring, wiring
from crossing.site.points.terminals import HEARTBEAT

__all__ = ["HEARTBEAT", "SOLE_MODULE", "Point", "WiredModule", "Wiring", "losses", "miswired", "wiring"]

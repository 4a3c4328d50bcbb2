"""Lays a site out for drawing. The origin is the middle of the crossing, and y runs down the page.

The road runs up the page, with side y below the railway, and up trains run to the right. Road and rail
traffic both keep left, so whatever serves one direction is the other's turned through half a circle.
"""

from attrs import frozen

from crossing.site import Site
from crossing.web.panel.plan.railway import Railway, railway
from crossing.web.panel.plan.road import Road, road
from crossing.web.panel.plan.sheet import KERB, Sheet

__all__ = ["KERB", "Plan", "plan"]


@frozen
class Plan:
    sheet: Sheet
    railway: Railway
    road: Road


def plan(site: Site, width: int) -> Plan:
    sheet = Sheet(width)
    lines = railway(site, sheet)
    return Plan(sheet, lines, road(site, sheet, lines.verge))

"""Every option of a site file, with its meaning and its range.

The loader, `crossing check` and the reference page all read this model, so an option is declared once.
A value's paragraph is kept apart from the value, in `Site.sources`.
"""

from crossing.site.model.equipment import SIDES
from crossing.site.model.figures import Limit, Limits, Settings
from crossing.site.model.railway import M_S_PER_MPH, SINGLE_LINE, Approach, Railway
from crossing.site.model.site import FORMAT_VERSION, Site, Source

__all__ = [
    "FORMAT_VERSION",
    "M_S_PER_MPH",
    "SIDES",
    "SINGLE_LINE",
    "Approach",
    "Limit",
    "Limits",
    "Railway",
    "Settings",
    "Site",
    "Source",
]

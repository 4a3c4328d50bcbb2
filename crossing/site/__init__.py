"""Site files: an Order as data."""

from crossing.site.loading import load_site, parse_site
from crossing.site.model import Site

__all__ = ["Site", "load_site", "parse_site"]

"""`crossing sites`."""

from crossing.common import shipped
from crossing.site import load_site


def command() -> None:
    """List the shipped sites.

    \b
    Example:
      crossing sites
    """
    rows = [(site.name, site.kind, site.order) for site in map(load_site, shipped.sites())]
    name_width, kind_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    for name, kind, order in rows:
        print(f"{name:<{name_width}}  {kind:<{kind_width}}  {order}")

"""Checks between a site's values: what it cannot be, and what it may be but should know of."""

from collections.abc import Iterator

from crossing.site.checks import figures, parts, railway, rules
from crossing.site.model import Site
from crossing.site.points import miswired
from crossing.site.problem import Problem, failing

_WIRING_RESTS_ON = ("equipment", "railway")


def problems(site: Site) -> Iterator[Problem]:
    yield from (Problem(key, "it is blank") for key in ("title", "order") if not getattr(site, key))
    impossible = list(railway.layout(site))
    yield from impossible
    yield from parts.problems(site)
    yield from figures.problems(site)
    yield from rules.problems(site)
    for name in site.approaches:
        yield from failing(railway.distances(site, name))
        yield from railway.times(site, name)
    if not impossible:
        yield from (Problem(key, cause, _WIRING_RESTS_ON) for key, cause in miswired(site))


def warnings(site: Site) -> Iterator[Problem]:
    """What an Order may well ask for, but leaves a risk that its reader should weigh."""
    yield from railway.warnings(site)
    yield from rules.warnings(site)

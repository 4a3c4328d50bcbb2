"""The settings, against the Order's limits and against each other."""

from collections.abc import Iterator

import attrs

from crossing.site.model import Limits, Settings, Site
from crossing.site.part import Part
from crossing.site.problem import Problem, Tests, failing


def problems(site: Site) -> Iterator[Problem]:
    yield from _missing(site)
    yield from _outside_limits(site)
    yield from failing(_timings(site))


def closing_s(site: Site) -> float:
    """From the first light until the road is closed."""
    has, chosen = site.equipment, site.settings
    amber_s = chosen.amber_s if Part.LIGHTS in site.parts else 0.0
    warning_s = chosen.red_before_descent_s if Part.CLOSERS in site.parts else 0.0
    return amber_s + warning_s + chosen.descent_s * len(has.barriers) + chosen.swing_s * bool(has.gates)


def cited(site: Site, key: str) -> str:
    return f" (paragraph {para})" if (para := site.para(key)) else ""


def _missing(site: Site) -> Iterator[Problem]:
    for table, model in (("limits", Limits), ("settings", Settings)):
        for field in attrs.fields(model):
            about = field.metadata
            if (
                about["required"]
                and about["needs"] in site.parts
                and not getattr(getattr(site, table), field.name)
            ):
                yield Problem(f"{table}.{field.name}", f"missing. {about['doc']}")


def _outside_limits(site: Site) -> Iterator[Problem]:
    for field in attrs.fields(Limits):
        limit, key = getattr(site.limits, field.name), f"limits.{field.name}"
        if not limit or not hasattr(site.settings, field.name):
            continue
        if value := getattr(site.settings, field.name):
            if not limit.allows(value):
                cause = f"{value:g} is outside the Order's limits, {limit}{cited(site, key)}"
                yield Problem(f"settings.{field.name}", cause, (key,))
        elif not (field.metadata["required"] and field.metadata["needs"] in site.parts):
            yield Problem(f"settings.{field.name}", f"missing, though the Order limits it{cited(site, key)}")


def _timings(site: Site) -> Tests:
    chosen, barriers = site.settings, Part.BARRIERS in site.parts
    opening_s = chosen.rise_s * barriers + chosen.swing_s * (Part.GATES in site.parts)
    return [
        (
            chosen.reds_off_angle_deg >= chosen.raised_angle_deg,
            "settings.reds_off_angle_deg",
            "the booms never pass it: it must be less than raised_angle_deg",
        ),
        (
            barriers and (chosen.slow_s <= chosen.descent_s or chosen.slow_s <= chosen.rise_s),
            "settings.slow_s",
            "every movement would be abnormally long: it must be more than descent_s and rise_s",
        ),
        (
            chosen.rise_timeout_s is not None and chosen.rise_timeout_s <= chosen.rise_s,
            "settings.rise_timeout_s",
            "healthy barriers would be stopped: it must be more than rise_s",
        ),
        (
            chosen.long_closure_s <= closing_s(site) + opening_s,
            "settings.long_closure_s",
            "every closure would raise the alarm: it must be more than the time to close and open",
        ),
    ]

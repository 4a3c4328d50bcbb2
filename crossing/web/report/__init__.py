"""The closure report: one self-contained HTML page from a record."""

from collections.abc import Iterable
from datetime import datetime
from importlib.resources import files
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined

from crossing import __version__
from crossing.audit import Danger, summary
from crossing.web.report import charts
from crossing.web.report.episodes import Found
from crossing.web.report.survey import Survey
from crossing.web.report.timing import timing_chart

MOST_LISTED = 200


def _moment(stamp: str) -> str:
    try:
        return f"{datetime.fromisoformat(stamp):%d %b %Y %H:%M:%S %Z}".strip()
    except ValueError:
        return stamp


def _row(found: Found) -> str:
    return f"{PurePath(found.origin[0]).name}, row {found.origin[1]}" if found.origin else ""


def _key(found: Found) -> tuple[float, str]:
    """A breach's text may have grown since it was flagged."""
    return found.t, found.kind if isinstance(found, Danger) else found.rule


def render(survey: Survey, sources: Iterable[str] = (), notes: Iterable[str] = ()) -> str:
    pages = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"duration": summary.duration, "counted": summary.counted, "cited": summary.cited}
    pages.filters["moment"] = _moment
    pages.filters["row"] = _row
    verdict = survey.verdict
    timings = [timing_chart(verdict.site, excerpt) for excerpt in survey.excerpts()]
    flagged = [timing for timing in timings if timing.excerpt.findings]
    drawn = {_key(x): n for n, timing in enumerate(flagged, 1) for x in timing.excerpt.findings}
    pages.filters["chart"] = lambda found: drawn.get(_key(found))
    return pages.get_template("report.html").render(
        version=__version__,
        style=(files(__name__) / "report.css").read_text(encoding="utf-8"),
        site=verdict.site,
        verdict=verdict,
        survey=survey,
        headline=summary.headline(verdict),
        sources=list(sources),
        notes=list(notes),
        most_listed=MOST_LISTED,
        closure_times=charts.histogram(verdict.closure_s, [], "closures"),
        warning_times=charts.histogram(verdict.warning_s, charts.warning_marks(verdict), "trains"),
        closed=charts.minutes_closed(survey.closed_s, verdict.duration_s),
        by_hour=charts.by_hour_of_day(survey.closed_s_by_hour, verdict.duration_s),
        travel=charts.travel_times(survey),
        flagged=flagged,
        timings=[timing for timing in timings if not timing.excerpt.findings],
    )

"""The closure report: one self-contained HTML page from a record."""

from collections.abc import Iterable
from datetime import datetime
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from crossing import __version__
from crossing.audit import summary
from crossing.web.report import charts
from crossing.web.report.episodes import MOST_WITH_BREACHES
from crossing.web.report.survey import Survey
from crossing.web.report.timing import timing_chart

MOST_LISTED = 200


def _moment(stamp: str) -> str:
    try:
        return f"{datetime.fromisoformat(stamp):%d %b %Y %H:%M:%S %Z}".strip()
    except ValueError:
        return stamp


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
    verdict = survey.verdict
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
        most_drawn=MOST_WITH_BREACHES,
        closure_times=charts.histogram(verdict.closure_s, [], "closures"),
        warning_times=charts.histogram(verdict.warning_s, charts.warning_marks(verdict), "trains"),
        closed=charts.minutes_closed(survey.closed_s, verdict.duration_s),
        by_hour=charts.by_hour_of_day(survey.closed_s_by_hour, verdict.duration_s),
        travel=charts.travel_times(survey),
        timings=[timing_chart(verdict.site, excerpt) for excerpt in survey.excerpts()],
    )

"""A study as one self-contained HTML page, in the report's style."""

from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from crossing import __version__
from crossing.study.comparison import Comparison
from crossing.study.figures import FIGURES
from crossing.study.period import HOUR_S
from crossing.study.summary import findings
from crossing.web.study import charts

MOST_LISTED = 20
_REPORT = "crossing.web.report"


def render(comparison: Comparison) -> str:
    loader = ChoiceLoader([PackageLoader(package, ".") for package in (__name__, _REPORT)])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    sheets = (files(_REPORT) / "report.css", files(__name__) / "study.css")
    period, worst = comparison.plan.period, charts.worst_hour(comparison)
    return pages.get_template("study.html").render(
        version=__version__,
        style="".join(sheet.read_text(encoding="utf-8") for sheet in sheets),
        comparison=comparison,
        figures=FIGURES,
        colours=charts.COLOURS,
        closed=charts.minutes_closed(comparison),
        worst_hour=period.clock(worst * HOUR_S),
        close_up=charts.queues(comparison, worst, 1),
        whole=charts.queues(comparison, 0, comparison.hours) if period.hours > 1 else [],
        findings=[findings(result, period) for result in comparison.results],
        most_listed=MOST_LISTED,
    )

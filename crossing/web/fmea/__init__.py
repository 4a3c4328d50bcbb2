"""The failure modes and effects table as one self-contained HTML page, in the report's style."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from crossing import __version__


def render(table: Mapping[str, Any]) -> str:
    """`table` is what `crossing.assurance.fmea.forms.for_the_page` gives."""
    loader = PackageLoader(__name__, ".")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    sheets = (files("crossing.web.report") / "report.css", files(__name__) / "fmea.css")
    style = "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
    return pages.get_template("fmea.html").render(table, version=__version__, style=style)

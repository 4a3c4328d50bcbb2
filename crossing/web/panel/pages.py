"""The panel's pages and the files that they load. They change only with a site's file."""

from importlib.resources import files
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined

from crossing import assembly
from crossing.scenario.help import help_for
from crossing.scenario.language import SECTION_FAULTS
from crossing.site import Site
from crossing.site.devices import devices, trains_of
from crossing.site.part import Part
from crossing.web.panel.pictures import Crossings, edition, label
from crossing.web.panel.plan import KERB, plan

# A phone gets the same plan with less room for the approaches, so that its words stay legible.
WIDTHS = {"wide": 1000, "narrow": 480}
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def static_files() -> dict[str, tuple[bytes, str]]:
    """Each file's content and media type."""
    return {
        file.name: (file.read_bytes(), media_type)
        for file in (files(__package__) / "static").iterdir()
        if (media_type := _MEDIA_TYPES.get(PurePath(file.name).suffix))
    }


class Pages:
    def __init__(self, crossings: Crossings) -> None:
        self.edition = edition(crossings)
        self._templates = Environment(
            loader=PackageLoader(__package__),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.filters["label"] = label
        self._templates.policies["json.dumps_kwargs"] = {"sort_keys": False}
        self._templates.globals |= {
            "edition": self.edition,
            "sites": list(crossings.sites.values()),
            "simulated": crossings.simulated,
            "kerb": KERB,
            "Part": Part,
            "trains_of": trains_of,
            "section_faults": SECTION_FAULTS,
        }
        self._made: dict[Site | None, bytes] = {}

    def page(self, site: Site | None) -> bytes:
        """A site's panel, or with no site the overview."""
        if site not in self._made:
            text = self._panel(site) if site else self._templates.get_template("overview.html").render()
            self._made[site] = text.encode(errors="replace")
        return self._made[site]

    def _panel(self, site: Site) -> str:
        return self._templates.get_template("site.html").render(
            site=site,
            has=site.equipment,
            here=devices(site),
            plans={size: plan(site, width) for size, width in WIDTHS.items()},
            fault_kinds=help_for(devices(site))["fault_kinds"],
            sections=_own_sections(site),
            hand_worked=assembly.hand_worked(site),
            staffed=bool(assembly.duties(site).aspects),
        )


def _own_sections(site: Site) -> dict[str, list[str]]:
    """Each track's sections. On a line worked both ways, an exit goes by its other name."""
    return {
        f"track-{way}": [it.section for it in assembly.stretches(site, way) if it.track == f"track-{way}"]
        for way in site.approaches
    }

"""The live signaller's panel: a page for each site, a stream of its state, and its commands."""

from crossing.web.panel.access import Access, kept_token
from crossing.web.panel.routes import Panel

__all__ = ["Access", "Panel", "kept_token"]

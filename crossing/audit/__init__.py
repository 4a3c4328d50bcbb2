"""Judges an event record against a site's Order. It shares no logic with the interlocking."""

from crossing.audit.auditor import Auditor, audit
from crossing.audit.rules import clauses
from crossing.audit.verdict import DANGERS, Breach, Danger, Verdict

__all__ = ["DANGERS", "Auditor", "Breach", "Danger", "Verdict", "audit", "clauses"]

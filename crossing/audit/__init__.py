"""Judges an event record against a site's Order. It shares no logic with the interlocking."""

from crossing.audit.auditor import Auditor, audit
from crossing.audit.rules import clauses
from crossing.audit.verdict import Breach, Verdict

__all__ = ["Auditor", "Breach", "Verdict", "audit", "clauses"]

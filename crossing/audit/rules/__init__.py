"""Every rule that the audit knows: those of a site's parts, and those of its rows."""

from attrs import evolve

from crossing.audit.rule import Rule
from crossing.audit.rules import closing, control_point, holding, opening, protection, supply, warning
from crossing.audit.rules.rows import rules_of_rows
from crossing.site import Site
from crossing.site.devices import STATES, devices

_MODULES = (closing, warning, protection, holding, opening, supply, control_point)
RULES = [rule for module in _MODULES for rule in module.rule]


def rules_for(site: Site) -> list[Rule]:
    """A rule about equipment that the site lacks is no rule of that site."""
    lacked, fitted = {kind for kind in STATES if not devices(site).of(kind)}, []
    for rule in [*(rule for rule in RULES if rule.applies(site)), *rules_of_rows(site)]:
        needs = ["|".join(x for x in need.split("|") if x not in lacked) for need in rule.needs]
        if all(needs):
            fitted.append(evolve(rule, needs=tuple(needs), para=rule.clause(site)))
    return fitted


def clauses(site: Site) -> list[str]:
    """Every clause that a breach at this site can carry: 'assumed' where its file gives no paragraph."""
    return sorted({rule.para for rule in rules_for(site)})

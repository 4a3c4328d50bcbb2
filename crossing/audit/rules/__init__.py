"""Every rule that the audit knows."""

from crossing.audit.rule import Rule
from crossing.audit.rules import closing, control_point, failures, holding, opening, protection, warning
from crossing.site import Site
from crossing.site.devices import STATES, devices

_MODULES = (closing, warning, protection, holding, opening, failures, control_point)
RULES = [rule for module in _MODULES for rule in module.rule]


def rules_for(site: Site) -> list[Rule]:
    """A rule about equipment that the site lacks is no rule of that site."""
    lacked = {kind for kind in STATES if not devices(site).of(kind)}
    fitted = [rule for rule in RULES if not any(lacked.issuperset(need.split("|")) for need in rule.needs)]
    return [rule for rule in fitted if rule.applies(site)]


def clauses(site: Site) -> list[str]:
    """Every clause that a breach at this site can carry: 'assumed' where its file gives no paragraph."""
    return sorted({rule.clause(site) for rule in rules_for(site)})

"""What the standby battery must do."""

from crossing.audit import causes as c
from crossing.audit.rule import KEPT, Findings, Rules, wrong
from crossing.audit.scene import Scene
from crossing.audit.states import number

rule = Rules()


@rule("battery", "limits.battery_h", "power", applies=lambda site: site.limits.battery_h)
def battery(s: Scene) -> Findings:
    limit = s.site.limits.battery_h
    assert limit
    if "power" not in s.changed or s.before("power") != "standby":
        return
    _, began, line = s.changed["power"]
    lasted_h, charge = (s.now - began) / 3600, number(line, "charge")
    if lasted_h >= (limit.min or 0) - s.slack_s / 3600:
        yield KEPT
    elif s.state["power"] == "dead":
        found = wrong(
            f"the battery must last {limit} h; it lasted {lasted_h:.2f} h",
            c.faults("power", "battery-failed", "silent") + (("battery drained",) if charge is None else ()),
            began if charge is not None else began - s.site.settings.recharge_h * 3600,
        )
        if charge is not None and charge < 0.999:
            found.departure = f"a battery only {charge:.0%} charged"
        yield found

"""The model checker: every state of the real core and guard, against an abstract field.

world/    what the equipment and the trains can do, and what they report
claims/   what must hold, in terms of the world and of a witness's own memory
model     joins those to the real rules
cases     chooses which troubles may come together, leaving out those that mirror others
walk      visits every state of one case, breadth first
walker    takes one case after another, and pool shares them among processes
search    goes through them all, and gives the verdict
"""

from crossing.assurance.verify.search import verify
from crossing.assurance.verify.verdict import Verdict

__all__ = ["Verdict", "verify"]

"""The model checker: every state of the real core and guard, against an abstract field.

field, moves    what the equipment and the trains can do, and the facts that they give
witness         what has really happened, remembered apart from the rules
properties      what must hold, in terms of those two alone
model           joins them to the real rules, and bounds the whole
search          walks it breadth first, so that a counter-example is a shortest one
"""

from crossing.assurance.verify.search import verify
from crossing.assurance.verify.verdict import Verdict

__all__ = ["Verdict", "verify"]

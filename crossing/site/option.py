"""How the model declares an option of a site file."""

from collections.abc import Callable
from typing import Any

import attrs

# Takes the key to blame, and the cause.
Complain = Callable[[str, str], None]
# Takes what the file has, and its key. Gives the option's value.
Read = Callable[[Any, str, Complain], Any]


def option(
    doc: str, default: Any = attrs.NOTHING, low: float = 0, high: float = 0, *, read: Read | None = None
) -> Any:
    """Declare an option. One with no default is required; a number must lie from `low` to `high`.

    `read` is for an option with a form of its own, which its type alone does not tell the loader.
    """
    metadata = {"doc": doc, "range": (low, high), "read": read}
    return attrs.field(default=default, kw_only=True, metadata=metadata)

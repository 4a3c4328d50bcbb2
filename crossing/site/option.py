"""How the model declares an option of a site file."""

from typing import Any

import attrs


def option(doc: str, default: Any = attrs.NOTHING, low: float = 0, high: float = 0) -> Any:
    """Declare an option. One with no default is required; a number must lie from `low` to `high`."""
    return attrs.field(default=default, kw_only=True, metadata={"doc": doc, "range": (low, high)})

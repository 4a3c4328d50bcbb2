"""How the model declares an option of a site file."""

from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from crossing.site.part import Part

# Takes the key to blame, and the cause.
Complain = Callable[[str, str], None]
# Takes what the file has, and its key. Gives the option's value.
Read = Callable[[Any, str, Complain], Any]


class Form(NamedTuple):
    """A value that may be written in a shape of its own. `convert` raises ValueError with the cause."""

    takes: str
    convert: Callable[[Any], Any]


def option(
    doc: str,
    default: Any = attrs.NOTHING,
    low: float = 0,
    high: float = 0,
    *,
    read: Read | None = None,
    form: Form | None = None,
    needs: Part | None = None,
    required: bool = False,
) -> Any:
    """Declare an option. One with no default is required; a number must lie from `low` to `high`.

    `read` takes over the whole entry, and `form` only its value, so that it still says where it comes from.
    `needs` is the part without which the option means nothing; with `required`, that part needs it too.
    """
    metadata = {"doc": doc, "range": (low, high), "read": read, "form": form}
    return attrs.field(
        default=default, kw_only=True, metadata=metadata | {"needs": needs, "required": required}
    )

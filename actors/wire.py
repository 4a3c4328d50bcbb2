"""Messages as JSON values, for the links between processes."""

from typing import Any

from cattrs.preconf.json import make_converter

from actors import messages
from actors.messages import Message

_converter = make_converter(detailed_validation=False, omit_if_default=True)
_TYPES = {
    name: kind
    for name, kind in vars(messages).items()
    if isinstance(kind, type) and issubclass(kind, Message)
}


def encode(message: Message) -> list[Any]:
    return [type(message).__name__, _converter.unstructure(message)]


def decode(encoded: list[Any]) -> Message:
    name, fields = encoded
    return _converter.structure(fields, _TYPES[name])

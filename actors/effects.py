"""What a behaviour asks of its driver. A behaviour does no I/O and reads no clock."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from attrs import Factory, frozen

from actors.messages import OPERATOR, Message, Reply, Request


@frozen
class Send:
    to: str
    message: Message


@frozen
class StartTimer:
    """Asks for `Expired(name)` after so many seconds, in place of any timer of that name."""

    name: str
    seconds: float


@frozen
class CancelTimer:
    name: str


@frozen
class Show:
    """What a bystander would now see: a line for the event record."""

    device: str
    state: str
    detail: Mapping[str, Any] = Factory(dict)


Effect = Send | StartTimer | CancelTimer | Show


@frozen
class Reason:
    """What holds something and what would release it. `{left}` in the text is what `timer` has left."""

    text: str
    clause: str = ""
    timer: str = ""


@frozen
class Refusal:
    """What the interlocking's rules give in place of effects, when they will not take a command."""

    reason: Reason


class Behaviour(Protocol):
    def receive(self, message: Message, now_s: float) -> Sequence[Effect]: ...


def accept(request: Request) -> list[Effect]:
    return _settle(request, "accepted", {}, Reply(request.id))


def refuse(request: Request, reason: str, clause: str = "") -> list[Effect]:
    why = {"reason": reason, "clause": clause}
    return _settle(request, "refused", why, Reply(request.id, False, reason, clause))


def answer(request: Request, **content: Any) -> list[Effect]:
    """Reply to a question, which changes nothing and so is not recorded."""
    return [Send(OPERATOR, Reply(request.id, answer=content))]


def _settle(request: Request, outcome: str, why: dict[str, str], reply: Reply) -> list[Effect]:
    said = {"text": request.command.text, **why}
    if request.by:
        return [Show("command", outcome, {**said, "by": request.by})]
    return [Show("command", outcome, said), Send(OPERATOR, reply)]

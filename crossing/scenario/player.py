"""Plays a scenario's steps on a stage, which may be the simulator or a running daemon."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

from actors.messages import Command
from crossing.common.errors import cited
from crossing.scenario.looks import Looks
from crossing.scenario.script import Step


class ScenarioFailed(AssertionError):
    """A line of a scenario did not come true. The message names it, what was expected and what was found."""


class Stage(Protocol):
    @property
    def looks(self) -> Looks: ...

    @property
    def grace_s(self) -> float:
        """How late a change may be seen: none in the simulator, a moment across real processes."""

    def ask(self, command: Command) -> dict[str, Any]:
        """The reply, once all that follows from the command at this instant has settled."""

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> bool:
        """Let time pass, stopping early if `done` is or becomes true. Says whether it did."""


def play(steps: Iterable[Step], stage: Stage) -> None:
    """Raises ScenarioFailed at the first line that fails."""
    for step in steps:
        if step.command is not None:
            stage.looks.forget()
            found = _command(step.action, stage.ask(step.command))
        else:
            found = _direction(step, stage)
        if found:
            raise ScenarioFailed(f"{step.place}: {step.text}: {found}")


def _command(action: str, reply: dict[str, Any]) -> str:
    if action == "refused" and reply["ok"]:
        return "expected a refusal, but it was accepted"
    if action == "do" and not reply["ok"]:
        return (
            f"expected it to be accepted, but it was refused: {cited(reply['reason'], reply.get('clause'))}"
        )
    return ""


def _direction(step: Step, stage: Stage) -> str:
    looks = stage.looks

    def is_so() -> bool:
        return all(looks.of(device) == step.state for device in step.members)

    def found(when: str) -> str:
        wrong = (f"{it} {looks.of(it)}" for it in step.members if looks.of(it) != step.state)
        return f"expected {step.state}, but {when}found " + ", ".join(wrong)

    if step.action == "until":
        if not stage.wait(step.seconds + stage.grace_s, lambda: looks.has_been(step.members, step.state)):
            return found(f"after {step.seconds:g} s ")
    elif step.action == "wait":
        stage.wait(step.seconds)
    elif not stage.wait(stage.grace_s, is_so):
        return found("")
    elif step.action == "hold" and stage.wait(step.seconds, lambda: not is_so()):
        return found(f"before {step.seconds:g} s had passed ")
    if step.action in ("wait", "hold") and step.seconds:
        looks.forget()
    return ""

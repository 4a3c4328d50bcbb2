"""Plays a scenario's steps on a stage, which may be the simulator or a running daemon."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

from actors.messages import Command
from crossing.errors import cited
from crossing.scenario.script import Step


class ScenarioFailed(AssertionError):
    """A line of a scenario did not come true. The message names it, what was expected and what was found."""


class Stage(Protocol):
    @property
    def states(self) -> Mapping[str, str]: ...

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
    def is_so() -> bool:
        return all(stage.states.get(device) == step.state for device in step.members)

    def found(when: str) -> str:
        wrong = (device for device in step.members if stage.states.get(device) != step.state)
        return f"expected {step.state}, but {when}found " + ", ".join(
            f"{it} {stage.states.get(it)}" for it in wrong
        )

    if step.action == "wait":
        stage.wait(step.seconds)
    elif step.action == "until":
        if not stage.wait(step.seconds + stage.grace_s, is_so):
            return found(f"after {step.seconds:g} s ")
    elif not stage.wait(stage.grace_s, is_so):
        return found("")
    elif step.action == "hold" and stage.wait(step.seconds, lambda: not is_so()):
        return found(f"before {step.seconds:g} s had passed ")
    return ""

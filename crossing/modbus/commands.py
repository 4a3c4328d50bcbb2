"""With remote I/O the command language is split between the controller and the trackside."""

from typing import Any

SIMULATED_ONLY = (
    "'{verb}' is only for simulated equipment, and this crossing works remote I/O; "
    "if the far end is 'crossing trackside', give the command to its socket"
)
_OF_BOTH = ("press plunger", "status", "help")
_OF_CONTROLLER = ("press lower", "press initiate", "gates", "route", "mode", "local", "reset", "why")


def controllers_help(table: dict[str, Any]) -> dict[str, Any]:
    ours = {use: does for use, does in table["commands"].items() if use.startswith(_OF_CONTROLLER + _OF_BOTH)}
    return {**table, "commands": ours, "fault_kinds": {}}


def tracksides_help(table: dict[str, Any]) -> dict[str, Any]:
    others = (*_OF_CONTROLLER, "signaller")
    ours = {use: does for use, does in table["commands"].items() if not use.startswith(others)}
    return {**table, "commands": ours}

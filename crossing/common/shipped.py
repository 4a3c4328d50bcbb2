"""Finds the site files and the examples that come with the package."""

from pathlib import Path

from crossing.common.errors import InputError, quoted, suggest

_PACKAGE = Path(__file__).parents[1]
# A wheel carries configs/ and deploy/ inside the package; a checkout keeps them alongside.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
DEPLOY = CONFIGS.with_name("deploy")


def sites() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIGS.glob("*.toml"))}


def example_sites() -> dict[str, Path]:
    """They load by name, but are no real crossing, and so are not among the sites."""
    return {path.stem: path for path in sorted((CONFIGS / "examples").glob("*.toml"))}


def scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIGS / "scenarios").glob("*.scn"))}


def timetables() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIGS / "timetables").glob("*.csv"))}


def road_traffic() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIGS / "road-traffic").glob("*.csv"))}


def find(name: str | Path, shipped: dict[str, Path], noun: str) -> Path:
    """A shipped file by its name, or else a user's file by its path."""
    if isinstance(name, str) and name.lower() in shipped:
        return shipped[name.lower()]
    path = Path(name)
    try:
        if path.suffix or len(path.parts) > 1 or path.exists():
            return path
    except OSError:
        return path  # reading it will say what is wrong
    if path.name.lower() in shipped:
        return shipped[path.name.lower()]
    raise InputError(f"no {noun} or file is called {quoted(str(name))}; {suggest(str(name), shipped)}")

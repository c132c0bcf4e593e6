"""Points grouped into curves, and the words that tell the curves apart."""

from collections.abc import Iterable

from .._parameters import OWN_PARAMETERS
from ._points import LATER_DEFAULTS, Point, is_warned, words_for

_SETTINGS = (*OWN_PARAMETERS, "link_rates")


def count_of(points: list[Point], setting: str) -> int:
    """How many values it takes."""
    return len({point["words"][setting] for point in points if setting in point["words"]})


def varying(points: list[Point]) -> list[str]:
    return [setting for setting in (*_SETTINGS, "origin") if count_of(points, setting) > 1]


def label(point: Point, settings: Iterable[str]) -> str:
    return ", ".join(filter(None, (point["words"].get(setting) for setting in settings)))


def marked(text: str, point: Point, in_time: bool = False) -> str:
    """For a curve or a panel that belongs to one point."""
    if not is_warned(point, in_time):
        return text
    return f"{text} (warning)" if text else "with a warning"


def shared_words(points: list[Point]) -> list[str]:
    words = {setting: text for point in points for setting, text in point["words"].items()}
    shared = [words[setting] for setting in _SETTINGS if count_of(points, setting) == 1]
    usual = [words_for(*setting) for setting in ({"lanes": 1} | LATER_DEFAULTS).items()]
    if all(point.get("truck_entry") == 0 for point in points):
        usual += [words.get(setting, "") for setting in ("beta", "gamma", "truck_entry")]
    return [text for text in shared if text not in usual]


def curves(
    points: list[Point], *along: str, among: list[Point] | None = None
) -> dict[str, list[Point]]:
    """Groups the points that differ only in the settings `along`.

    The labels also tell them from the other points that they are `among`.
    """
    settings = [setting for setting in varying(among or points) if setting not in along]
    groups: dict[str, list[Point]] = {}
    for point in points:
        groups.setdefault(label(point, settings), []).append(point)
    return groups

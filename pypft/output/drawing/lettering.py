"""Fits text into a width without knowing which font the viewer will use."""

import re
import unicodedata
from html import escape

from pypft.common.problems import printable

BOLD = 1.1  # how much wider bold type runs
_MOST_READ = 2000  # characters of a text; more never fit
# A line may end after a space, after what joins the parts of a long name, or between its Humps.
_PIECE = re.compile(r"[^ ,_/=-]*?(?:[a-z]{2}(?=[A-Z][a-z])|[ ,_/=-]+|$)")


def plain(text: str) -> str:
    """Text on one line, with no character that XML forbids."""
    return re.sub("[\ufffe\uffff]", "\ufffd", printable(" ".join(text.split())))


def escaped(text: str) -> str:
    return escape(plain(text))


def _ems(character: str) -> float:
    """Errs on the wide side, so that the text also fits in DejaVu Sans and Verdana."""
    if unicodedata.combining(character):
        return 0
    if character in "mwMW@%" or unicodedata.east_asian_width(character) in "WF":
        return 1
    if character in "fijlrtI.,:;|!' ()[]-/":
        return 0.35
    return 0.7 if character.isupper() else 0.61


def width(text: str, size: float) -> float:
    return size * sum(map(_ems, text))


def wrapped(text: str, size: float, room: float, most: int) -> list[str]:
    """The lines of a text. An ellipsis ends the last if there would be more than `most`."""
    lines, used = [""], 0.0
    for piece in _PIECE.findall(plain(text[:_MOST_READ])):
        for part in piece if width(piece.rstrip(), size) > room else [piece]:
            if part.strip() and used + width(part.rstrip(), size) > room:
                lines.append("")
                used = 0
            lines[-1] += part
            used += width(part, size)
    lines = [line.strip() for line in lines if line.strip()]
    if len(lines) > most:
        last = lines[most - 1]
        lines[most - 1 :] = [(last if width(last, size) + size <= room else last[:-2]) + "…"]
    return lines

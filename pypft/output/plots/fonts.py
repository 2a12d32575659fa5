"""Fonts for the letters that matplotlib's own font lacks, such as Chinese ones."""

from collections.abc import Iterable

from matplotlib import font_manager

_USUAL = "DejaVu Sans"


def fonts_for(texts: Iterable[str]) -> tuple[list[str], set[str]]:
    """The installed families that the texts need, in order, and the letters that none has."""
    missing = {letter for text in texts for letter in text if not letter.isascii()}
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda f: (f.name != _USUAL, f.fname))
    families = [_USUAL]
    for font in fonts:
        is_plain = font.style == "normal" and font.weight in (400, "normal")
        if missing and is_plain and not font.name.startswith("Last Resort"):
            has = font_manager.get_font(font.fname).get_char_index
            if found := {letter for letter in missing if has(ord(letter))}:
                families += [font.name] * (font.name not in families)
                missing -= found
    return families, missing

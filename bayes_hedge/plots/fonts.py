"""Installed fonts for the characters that the default one lacks."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager

FONT = "DejaVu Sans"
_UNREADABLE = (OSError, RuntimeError)  # a font that was removed, or that FreeType cannot read


def fallback_fonts(text: str) -> list[str]:
    fonts = (_font_with(character) for character in text if not character.isascii())
    return list(dict.fromkeys(font for font in fonts if font and font != FONT))


@cache
def _font_with(character: str) -> str | None:
    """An installed font that can draw the character, the default one if it can."""
    if found := _search_fonts(character):
        return found
    _register_new_fonts()
    return _search_fonts(character)


def _search_fonts(character: str) -> str | None:
    # The Last Resort font has a placeholder for every character.
    fonts = [
        f for f in font_manager.fontManager.ttflist if f.style == "normal" and "Last Resort" not in f.name
    ]
    for entry in sorted(fonts, key=lambda f: (f.name != FONT, f.weight != 400, "Sans" not in f.name, f.name)):
        with suppress(*_UNREADABLE):
            if font_manager.get_font(entry.fname).get_char_index(ord(character)):
                return entry.name
    return None


@cache
def _register_new_fonts() -> None:
    """Matplotlib lists fonts once, and so misses any that a user installs to get their script shown."""
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(*_UNREADABLE):
            font_manager.fontManager.addfont(path)

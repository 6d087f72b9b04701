"""The installed fonts that a text needs, whatever its script."""

import logging
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.text import Text

from railcap_core.errors import warning
from railcap_core.notices import collecting, notify, take_notices

_USUAL = "DejaVu Sans"  # comes with matplotlib
_PLAIN_FACES = ("Sans", "Gothic", "UI", "Hei")


def families_for(text: str) -> tuple[str, ...]:
    """The usual font, then as few others as have the rest of the letters. One notice tells of any that none has."""
    if text.isascii():
        return (_USUAL,)
    families, missing = _cover(text)
    if missing:
        message = f'No installed font has all the letters of names such as "{text}", so pictures show boxes for them.'
        notify(warning(f"{message} Install a font for that script, and run again."), "fonts")
    return families


def can_draw(text: str) -> bool:
    return text.isascii() or not _cover(text)[1]


@contextmanager
def quiet_fonts() -> Iterator[None]:
    """matplotlib complains of each missing letter, and of each font that has no bold. One notice does for all."""
    log = logging.getLogger("matplotlib.font_manager")
    was, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings(), collecting():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            yield
            notices = take_notices()
    finally:
        log.disabled = was
    for notice in notices:
        notify(notice, "fonts")


def save_figure(figure: Figure, file: Any, **options: Any) -> None:
    """`Figure.savefig`, with each text in the fonts that it needs."""
    with quiet_fonts():
        for text in figure.findobj(Text):
            text.set_fontfamily(families_for(text.get_text()))
        figure.savefig(file, **options)


@cache
def _cover(text: str) -> tuple[tuple[str, ...], bool]:
    wanted = {ord(letter) for letter in text if unicodedata.category(letter) not in ("Cc", "Cf", "Zs")}
    missing = {code for code in wanted if not _has(_USUAL, code)}
    families = [_USUAL]
    while missing:
        best = max(_installed(), key=lambda family: sum(_has(family, code) for code in missing))
        found = {code for code in missing if _has(best, code)}
        if not found:
            break
        families.append(best)
        missing -= found
    return tuple(families), bool(missing)


def _has(family: str, code: int) -> bool:
    return bool(_letters(family)[code >> 3] & (128 >> (code & 7)))


@cache
def _letters(family: str) -> bytes:
    """A bit for each code point. A font that cannot be read or scaled has none."""
    has = np.zeros(0x110000, bool)
    with quiet_fonts(), suppress(OSError, RuntimeError, ValueError, IndexError):
        font = font_manager.get_font(fontManager.findfont(FontProperties(family=[family]), fallback_to_default=False))
        has[list(font.get_charmap())] = font.scalable
    return np.packbits(has).tobytes()


@cache
def _installed() -> list[str]:
    """Plain faces first. matplotlib lists the fonts only once, and so misses any that were installed since."""
    listed = {Path(font.fname) for font in fontManager.ttflist}
    for path in sorted(set(map(Path, font_manager.findSystemFonts())) - listed):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    # Last Resort has a box for every letter, and matplotlib's fonts for mathematics have symbols in letters' places.
    names = {font.name for font in fontManager.ttflist if not font.name.startswith(("Last", ".", "cm", "STIX"))}
    return sorted(names, key=lambda name: (not any(face in name for face in _PLAIN_FACES), name))

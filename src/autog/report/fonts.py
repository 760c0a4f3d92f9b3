"""The fonts that figures need for a study's own words."""

import unicodedata
from functools import cache
from typing import NamedTuple

from autog.plotting.style import FONTS
from autog.report.wording import listed
from autog.study.results import StudyResults

_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")


class Fonts(NamedTuple):
    """Installed fonts to add to the usual ones, and the characters that no font has."""

    found: tuple[str, ...]
    lacking: str

    @property
    def warning(self) -> str:
        if not self.lacking:
            return ""
        scripts = (unicodedata.name(one).split()[0] for one in self.lacking)
        names = sorted({"CJK" if one in _EAST_ASIAN else one.title() for one in scripts})
        return (
            f"The figures show boxes for characters such as “{self.lacking[0]}”, since no font "
            f"here has them. Install {listed(f'Noto Sans {name}' for name in names)}, delete "
            "matplotlib’s cache folder, and run again with `--forcerun report`."
        )


def fonts_for(results: StudyResults) -> Fonts:
    """For the names, levels and labels that figures can show."""
    config = results.config
    texts = {*config.report.labels.values(), *config.report.unit, *results.models, *config.policies}
    texts.update(
        results.coefficients["variable"], results.coefficients["term"], results.effects["subgroup"]
    )
    return _fonts(frozenset(c for text in texts for c in text if c.isalnum() and not c.isascii()))


@cache
def _fonts(characters: frozenset[str]) -> Fonts:
    from matplotlib import font_manager

    found, lacking = [], set(characters)
    upright = [
        f for f in font_manager.fontManager.ttflist if (f.style, f.weight) == ("normal", 400)
    ]
    for font in sorted(upright, key=lambda font: (font.name not in FONTS, font.name, font.fname)):
        if not lacking:
            break
        if "Last Resort" not in font.name:  # It has a box for every character.
            glyphs = font_manager.get_font(font.fname)
            if drawn := {one for one in lacking if glyphs.get_char_index(ord(one))}:
                found.append(font.name)
                lacking -= drawn
    return Fonts(tuple(name for name in found if name not in FONTS), "".join(sorted(lacking)))

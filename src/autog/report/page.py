"""Assembles HTML fragments into one page that needs no other file."""

import base64
import io
import re
from collections.abc import Iterable
from functools import cache
from html import unescape
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from autog.report.wording import CODE, NAMED

# The figures' typeface, embedded so that the page looks the same on every machine.
_FACES = {
    ("normal", "normal"): "STIXGeneral.ttf",
    ("normal", "bold"): "STIXGeneralBol.ttf",
    ("italic", "normal"): "STIXGeneralItalic.ttf",
}
# Users' text is escaped by the time that these run, so it cannot match them.
_LABEL = re.compile(r'<span class="label" data-for="([\w-]+)">(Table|Figure)</span>')
_REFERENCE = re.compile(r'<a class="reference" href="#([\w-]+)">(?:Table|Figure)</a>')
_SECTION = re.compile(r"<h2>(.*?)</h2>", re.DOTALL)


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("autog.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    return environment.get_template(name)


def _prose(text: str) -> Markup:
    return Markup(CODE.sub(r"<code>\1</code>", NAMED.sub(r"<var>\1</var>", str(escape(text)))))


def assemble(fragments: Iterable[str], title: str, subtitle: str, synthetic: bool) -> str:
    """The whole page, with sections, tables and figures numbered in order of appearance."""
    body, sections = _number_sections(_number_captions("\n".join(fragments)))
    return template("page.html").render(
        title=title,
        subtitle=subtitle,
        synthetic=synthetic,
        sections=sections,
        body=Markup(body),
        fonts=_embedded_fonts(title + subtitle + unescape(body)),
    )


def _number_captions(body: str) -> str:
    labels, counts = {}, {"Table": 0, "Figure": 0}
    for anchor, kind in _LABEL.findall(body):
        if anchor in labels:
            raise ValueError(f"The report shows {anchor} twice.")
        counts[kind] += 1
        labels[anchor] = f"{kind}&nbsp;{counts[kind]}"
    body = _LABEL.sub(lambda match: f'<span class="label">{labels[match[1]]}.</span>', body)
    return _REFERENCE.sub(lambda match: f'<a href="#{match[1]}">{labels[match[1]]}</a>', body)


def _number_sections(body: str) -> tuple[str, list[Markup]]:
    titles: list[Markup] = []

    def numbered(match: re.Match[str]) -> str:
        titles.append(Markup(match[1]))
        place = len(titles)
        return f'<h2 id="section-{place}"><span class="number">{place}</span> {match[1]}</h2>'

    return _SECTION.sub(numbered, body), titles


def _embedded_fonts(text: str) -> dict[tuple[str, str], str]:
    """Each face as base64 WOFF, cut down to ASCII and the other characters of `text`."""
    import matplotlib
    from fontTools import subset
    from fontTools.ttLib import TTFont

    characters = {*range(32, 127), *map(ord, text)}
    fonts = {}
    for face, name in _FACES.items():
        path = Path(matplotlib.get_data_path(), "fonts", "ttf", name)
        options = subset.Options()
        options.drop_tables += ["FFTM"]
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=characters)
        with TTFont(path, recalcTimestamp=False, recalcBBoxes=False) as font:
            subsetter.subset(font)
            font.flavor = "woff"
            font.save(stream := io.BytesIO())
        fonts[face] = base64.b64encode(stream.getvalue()).decode("ascii")
    return fonts

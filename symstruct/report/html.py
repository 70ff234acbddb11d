"""The document as one HTML file that needs nothing else."""

from __future__ import annotations

import base64
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin

from . import plots
from .document import Document, Drawing, Inline, Math
from .mathml import mathml
from .wording import label

_ASSETS = files(__package__) / "assets"


@cache
def _markdown() -> MarkdownIt:
    """Raw HTML stays text, and images stay out: the page loads nothing."""

    def render(content: str, options: dict[str, Any]) -> str:
        return mathml(content, display=options["display_mode"])

    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    return parser.use(
        dollarmath_plugin,
        renderer=render,
        allow_labels=False,
        allow_digits=False,
        double_inline=True,
    )


def _inline(content: Inline) -> Markup:
    return Markup("").join(
        Markup(mathml(p.latex)) if isinstance(p, Math) else escape(p) for p in content
    )


def write(document: Document) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {
        "kind": lambda part: type(part).__name__,
        "inline": _inline,
        "label": label,
        "markdown": lambda text: Markup(_markdown().render(text)),
        "display": lambda m: Markup(mathml(m.latex, display=True)),
        # The empty group makes a leading + or = space itself as an infix operator.
        "piece": lambda m: Markup(mathml("{}" + m.latex, display=True)),
        "drawn": _drawn,
        "svg": lambda plot: Markup(plots.svg(plot)),
    }
    return environment.from_string((_ASSETS / "page.html").read_text(encoding="utf-8")).render(
        document=document,
        style=Markup((_ASSETS / "page.css").read_text(encoding="utf-8")),
        font=base64.b64encode((_ASSETS / "math.woff2").read_bytes()).decode(),
    )


def _drawn(part: Drawing) -> Markup:
    from .illustrating import illustrated

    if part.structure is None:
        return Markup()
    picture, values = illustrated(part.structure, part.domain)
    note = Markup('<p class="note">Drawn at {}.</p>').format(values) if values else ""
    return Markup(plots.inline(picture)) + note

"""A plot as a picture."""

from __future__ import annotations

import io
import re

from .document import Math, Plot

_INK = "#010203"  # replaced by the page's own text colour, so that it shows in dark mode too
_COLOURS = ("#2a78c2", "#d9730d", "#2f9e63", "#a65fc9", "#d1435b", "#8a8f98")
_DASHES = ("-", "--", "-.", ":")


def _label(m: Math) -> str:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${m.latex}$")
    except ValueError:
        return m.plain.replace("$", "")
    return f"${m.latex}$"


def svg(plot: Plot) -> str:
    import matplotlib as mpl
    from matplotlib.figure import Figure

    inked = (
        "text.color",
        "axes.edgecolor",
        "axes.labelcolor",
        "xtick.color",
        "ytick.color",
        "grid.color",
    )
    style = {
        **dict.fromkeys(inked, _INK),
        "svg.hashsalt": "symstruct",
        "mathtext.fontset": "stix",
        "font.family": "STIXGeneral",
        "font.size": 12,
    }
    with mpl.rc_context(style):  # type: ignore[arg-type]
        figure = Figure(figsize=(6.4, 3.6), layout="constrained")
        axes = figure.subplots()
        for k, (label, ys) in enumerate(plot.curves):
            axes.plot(plot.xs, ys, _DASHES[k % 4], color=_COLOURS[k % 6], label=_label(label))
        axes.set_xlabel(_label(plot.axis))
        if len(plot.curves) == 1:
            axes.set_ylabel(_label(plot.curves[0][0]))
        else:
            axes.legend(frameon=False)
        axes.grid(alpha=0.15)
        axes.margins(x=0)
        axes.spines[["top", "right"]].set_visible(False)
        stream = io.StringIO()
        figure.savefig(
            stream,
            format="svg",
            transparent=True,
            metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")),
        )
    picture = stream.getvalue()
    picture = re.sub(
        r'<!--.*?-->|<style.*?</style>| xmlns(:xlink)?="[^"]*"',
        "",
        picture[picture.index("<svg") :],
        flags=re.DOTALL,
    )
    return picture.replace(_INK, "currentColor").replace("xlink:href", "href")

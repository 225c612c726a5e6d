"""The look that all figures share. They never change matplotlib's global settings."""

import io
import os
import warnings
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from votertime._util.text import printable
from votertime.errors import InputError
from votertime.model.rules import ALIASES, TABLE
from votertime.work import atomic_write

# Okabe and Ito's colours, told apart under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
RULE_COLOURS = {"ld": PALETTE[0], "vm": PALETTE[1], "ip": PALETTE[2]}
RULE_MARKERS = {"ld": "o", "vm": "s", "ip": "^"}
RULE_NAMES = {rule.name: rule.title for rule in TABLE}
# A rule that was asked for by its alias looks the same, under another name.
RULE_COLOURS |= {alias: RULE_COLOURS[name] for alias, name in ALIASES.items()}
RULE_MARKERS |= {alias: RULE_MARKERS[name] for alias, name in ALIASES.items()}
RULE_NAMES |= {rule.alias: f"{rule.process} ({rule.alias})" for rule in TABLE if rule.alias}
TIME_UNIT = "units of N updates"


def rule_title(rule: str) -> str:
    return RULE_NAMES[rule] if rule in ALIASES else f"{RULE_NAMES[rule]} ({rule})"


def rule_style(rule: str) -> dict[str, Any]:
    """Rules often coincide, as on any regular network, so ld is a ring that the others fit into."""
    size = {"ms": 8, "mfc": "none"} if rule == "ld" else {"ms": 4.5}
    return {"color": RULE_COLOURS[rule], "marker": RULE_MARKERS[rule], **size}


def new_figure(
    rows: int = 1, columns: int = 1, *, panel: tuple[float, float] = (4.2, 3.2), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, always as a rows × columns array.

    ``panel`` is the size of one in inches; ``options`` go to ``Figure.subplots``.
    """
    figure = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid.flat:
        _dress(axes)
    return figure, grid


def given_or_new(axes: Axes | None, size: tuple[float, float] = (5.6, 4.0)) -> Axes:
    """For a result's ``plot(ax=None)``. New axes belong to pyplot, so a notebook shows them."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=size, layout="constrained")[1]
        _dress(axes)
    return axes


def _dress(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_prop_cycle(color=PALETTE)


def safe_label(value: object, longest: int = 60) -> str:
    r"""A user's text as matplotlib will draw it literally: no mathtext, no control characters.

    >>> print(safe_label("$x$"), safe_label("abcdefgh", 5))
    \$x\$ abcd…
    """
    text = printable(value)
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    return text.replace("$", r"\$")


def figure_bytes(figure: Figure, file_format: str = "png") -> bytes:
    """The figure as the content of an image file."""
    known = figure.canvas.get_supported_filetypes()
    if file_format not in known:
        raise InputError(f"Cannot save a figure as {file_format!r}. Use one of {', '.join(known)}.")
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A label in a script that the font lacks is drawn as boxes, which speaks for itself.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure.savefig(image, format=file_format, dpi=150)
    return image.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the figure atomically, in the format that the file's suffix names."""
    atomic_write(path, figure_bytes(figure, Path(path).suffix.lower().lstrip(".")))

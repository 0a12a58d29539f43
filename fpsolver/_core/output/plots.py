"""Axes, colours and image files. matplotlib loads only when something is drawn."""

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fpsolver._core import checks
from fpsolver._core.output.files import whole_file
from fpsolver._core.types import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Draw = Callable[["Axes"], object]

IMAGE_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "eps")
MAX_LEGEND_ENTRIES = 12
PANEL_TITLE_WIDTH = 48
GRID_ALPHA = 0.2

# Results that share an axis name it alike, so that their plots add up.
AGE_LABEL = "age of the meme, t"
SHARE_LABEL = "share of screens, s"
DENSITY_LABEL = "probability density"
DENSITY_TITLE = "Density of a meme's share of screens"
RETWEETS_LABEL = "retweets, y"
RETWEETS_TAIL_LABEL = "chance of more than y retweets"
RETWEETS_TITLE = "Popularity of a meme"

_SIZE = (6.4, 4.4)
_PANEL_SIZE = (4.8, 3.4)
# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_OWN_FIGURE = "fpsolver"
_TITLE_WIDTH = 64
_LETTERS_PER_INCH = 13  # of a title, on average
_PANEL_GAPS = {"wspace": 0.45, "hspace": 0.35}  # room for labels, where no layout engine makes it


def axes(ax: "Axes | None") -> "Axes":
    """`ax`, or the axes of a new pyplot figure."""
    if ax is not None:
        from matplotlib.axes import Axes

        return checks.instance("ax", ax, Axes)
    from matplotlib import pyplot

    return _only_axes(pyplot.figure(figsize=_SIZE, layout="constrained"))


def panels(
    ax: "Axes | None", rows: int, columns: int, *, heights: Sequence[float] | None = None
) -> list["Axes"]:
    """A grid of panels, row by row, in the place of `ax` or on a new figure."""
    ax = axes(ax)
    figure, place = ax.get_figure(), ax.get_subplotspec()
    if figure is None or place is None:
        raise ValueError("ax is not a subplot, so it cannot be split: use pyplot.subplots()")
    if figure.figure.get_gid() == _OWN_FIGURE:
        tall = rows if heights is None else sum(heights) / max(heights)
        figure.figure.set_size_inches(
            max(_SIZE[0], _PANEL_SIZE[0] * columns), max(_SIZE[1], _PANEL_SIZE[1] * tall)
        )
    gaps = {} if figure.figure.get_layout_engine() else _PANEL_GAPS
    grid = place.subgridspec(rows, columns, height_ratios=heights, **gaps)
    ax.set_subplotspec(grid[0])
    return [ax, *(figure.add_subplot(grid[index]) for index in range(1, rows * columns))]


def colours(count: int) -> list[str]:
    """Distinct colours for a few curves, or a gradient for many."""
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    return [to_hex(colormaps["viridis"](0.9 * index / count)) for index in range(count)]


def line_style(style: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of a line under their full names, checked before anything is drawn."""
    from matplotlib import cbook
    from matplotlib.lines import Line2D

    named: dict[str, Any] = cbook.normalize_kwargs(dict(style), Line2D)
    for name, value in named.items():
        if not hasattr(Line2D, f"set_{name}"):
            raise TypeError(
                f"{name}={checks.shown(value)} is no style of a line: give keywords such as color, "
                "linestyle, linewidth, marker or alpha"
            )
    Line2D([], [], **named)
    return {name: value for name, value in named.items() if value is not None}


def age_name(age: float) -> str:
    """The name of the curve for one age or time, which is the same in every result."""
    return f"t = {age:g}"


def title_width(ax: "Axes") -> int:
    """The letters that fit in a line above `ax`."""
    inches = ax.bbox.width / ax.figure.dpi
    return max(_LETTERS_PER_INCH, min(_TITLE_WIDTH, int(inches * _LETTERS_PER_INCH)))


def literal(text: str) -> str:
    """Users' text, such as a file name, with nothing that matplotlib would read as mathematics."""
    return text.replace("$", r"\$")


def folded(title: str, width: int = _TITLE_WIDTH) -> str:
    """`title` in lines of at most `width`, broken where it can be after a colon or a comma."""
    lines = []
    for line in title.splitlines():
        clauses = re.sub(r"(?<![:,]) ", "\0", line)
        fits = all(len(clause) <= width for clause in clauses.split(" "))
        lines.append(textwrap.fill(clauses if fits else line, width, break_on_hyphens=False))
    return "\n".join(lines).replace("\0", " ")


def explain_blank(ax: "Axes", reason: str) -> None:
    """Say why `ax` holds no curve."""
    ax.set_yticks([])
    ax.text(0.5, 0.5, reason, ha="center", transform=ax.transAxes)


def finish(ax: "Axes", *, xlabel: str = "", ylabel: str = "", title: str = "") -> "Axes":
    """Label a panel of a report, which stands alone. A plot that adds up is a `layers.Layer`."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(literal(folded(title)), fontsize="medium")
    ax.grid(alpha=GRID_ALPHA)
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        stride = -(-len(handles) // MAX_LEGEND_ENTRIES)
        ax.legend(handles[::stride], labels[::stride], frameon=False, fontsize="small")
    return ax


def image_format(path: PathLike, name: str = "path") -> str:
    """The image format that the ending of `path` asks for."""
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in IMAGE_FORMATS:
        raise ValueError(f"{name}={str(path)!r}: end the name with .{', .'.join(IMAGE_FORMATS)}")
    return ending


def save(path: PathLike, draw: Draw) -> None:
    """Write what `draw` puts on a new figure to an image file. It needs no screen."""
    from matplotlib.figure import Figure

    ending = image_format(path)
    figure = Figure(figsize=_SIZE, layout="constrained")
    draw(_only_axes(figure))
    with whole_file(path) as stream:
        figure.savefig(stream, format=ending, dpi=130)


def _only_axes(figure: "Figure") -> "Axes":
    figure.set_gid(_OWN_FIGURE)  # lets `panels` resize it; a user's figure keeps its size
    return figure.add_subplot()

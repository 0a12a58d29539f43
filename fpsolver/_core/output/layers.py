"""Plots that add up. Each call of a result's `plot` is one `Layer` on the axes.

Curves with the same key, such as an age, get the same colour in every layer, so that a solution and
its sample are seen to belong together. The title keeps what the layers have in common, and the
legend says what sets each apart. Limits are left to matplotlib, so they hold everything. A title or
a label that the user has set stays.
"""

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core.output import plots
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_DASHES = ("-", "--", ":", "-.")
_MARKERS = ("o", "s", "^", "D", "v")
_POINTS = {"linestyle": "none", "markersize": 3.5, "markerfacecolor": "none"}
_BAR_WIDTH = 0.8
_ROOM_FOR_A_NOTE = 0.04  # of the width of the axes
_FORMULA = re.compile(r"\$[^$]*[\\^_=][^$]*\$")  # and not "from $5 to $10"
_RECORD = "_fpsolver_layers"


@dataclass
class _Series:
    x: Floats
    y: Floats
    errors: Floats | None
    are_points: bool
    name: str
    key: Hashable
    defaults: Mapping[str, Any]
    colour: str = ""
    line: Any = None
    handle: Any = None  # what the legend shows: the line, or the line with its bars


@dataclass
class _Record:
    """What the layers have put on one axes. It is kept on the axes, and goes with them."""

    layers: list["Layer"] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    scales: dict[str, str] = field(default_factory=dict)
    notes: list["Artist"] = field(default_factory=list)


class Layer:
    """Make one with the arguments of `plot`, add each `curve` or set of `points`, and `finish`."""

    def __init__(self, ax: "Axes | None", label: str | None, style: Mapping[str, Any]) -> None:
        self._label = None if label is None else str(label)
        self._style = plots.line_style(style)
        self._series: list[_Series] = []
        self.ax = plots.axes(ax)

    def curve(
        self, x: ArrayLike, y: ArrayLike, name: str = "", *, key: Hashable = None, **defaults: Any
    ) -> None:
        """A line, called `name` in the legend. Its `key` is by default its name."""
        self._add(x, y, None, False, name, key, defaults)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        errors: ArrayLike | None = None,
        name: str = "",
        *,
        key: Hashable = None,
        **defaults: Any,
    ) -> None:
        """Markers, with error bars of the given length: one array, or two for below and above."""
        bars = None if errors is None else np.asarray(errors, dtype=float)
        self._add(x, y, bars, True, name, key, {**_POINTS, **defaults})

    def finish(
        self,
        *,
        title: str,
        xlabel: str,
        ylabel: str,
        source: str = "",
        setting: Sequence[str] = (),
        log: str = "",
        screen: float | None = None,
        blank: str = "",
    ) -> "Axes":
        """Draw, and bring the title, the legend and the scales up to date.

        Args:
            title: What is shown, in words. Results that show the same thing give the same title.
            xlabel: The same for the horizontal axis.
            ylabel: The same for the vertical one.
            source: Who computed it, in a word or two.
            setting: Phrases for its parameters, such as `terms(model).words`.
            log: The axes that should be logarithmic: "", "x", "y" or "xy".
            screen: 1/N, to shade the shares below one screen, where a density means nothing.
            blank: Why nothing is drawn, should that be so.
        """
        self._texts = {"title": title, "xlabel": xlabel, "ylabel": ylabel}
        self._source = source
        self._setting = tuple(setting)
        self._log = log
        self._screen = screen
        record = self._record()
        self._draw([series for layer in record.layers for series in layer._series])
        if self._series:
            record.layers.append(self)
        layers = record.layers or [self]
        _set_scales(self.ax, layers, record)
        _set_texts(self.ax, layers, record)
        _set_legend(self.ax, layers)
        record.notes = _shade(self.ax, layers)
        if blank and not self.ax.has_data():
            middle = {"ha": "center", "transform": self.ax.transAxes}
            record.notes.append(self.ax.text(0.5, 0.5, blank, **middle))  # type: ignore[arg-type]
        self.ax.grid(alpha=plots.GRID_ALPHA)
        return self.ax

    def _add(
        self,
        x: ArrayLike,
        y: ArrayLike,
        errors: Floats | None,
        are_points: bool,
        name: str,
        key: Hashable,
        defaults: Mapping[str, Any],
    ) -> None:
        across = np.asarray(x, dtype=float)
        up = np.asarray(y, dtype=float)
        key = name if key is None else key
        self._series.append(
            _Series(across, up, errors, are_points, name, key, plots.line_style(defaults))
        )

    def _record(self) -> _Record:
        """The record of the axes, without its notes, and without what the user has cleared away."""
        record: _Record = vars(self.ax).setdefault(_RECORD, _Record())
        present = set(self.ax.get_children())
        record.layers = [
            layer for layer in record.layers if any(one.line in present for one in layer._series)
        ]
        for note in present.intersection(record.notes):
            note.remove()
        return record

    def _draw(self, earlier: list[_Series]) -> None:
        from matplotlib.colors import to_hex

        colours = self._colours(earlier)
        for series in self._series:
            style = {"color": colours[series.key], **series.defaults, **self._style}
            series.colour = to_hex(style["color"])
            alike = sum(
                (other.colour, other.are_points) == (series.colour, series.are_points)
                for other in earlier
            )
            if series.are_points:
                style = {"marker": _MARKERS[alike % len(_MARKERS)], **style}
                series.handle = self.ax.errorbar(
                    series.x, series.y, series.errors, elinewidth=_BAR_WIDTH, **style
                )
                series.line = series.handle.lines[0]
            else:
                style = {"linestyle": _DASHES[alike % len(_DASHES)], **style}
                (series.line,) = self.ax.plot(series.x, series.y, **style)
                series.handle = series.line
            if series.name:  # a bundle of nameless paths is one thing, and has one style
                earlier = [*earlier, series]

    def _colours(self, earlier: list[_Series]) -> dict[Hashable, str]:
        """The colour of each key: the one that it has on these axes, or else one not yet used."""
        from matplotlib.colors import to_hex

        keys = _distinct(series.key for series in self._series)
        known = {series.key: series.colour for series in earlier}
        if len(keys) == 1:
            # Lone curves differ more clearly in colour than in their dashes.
            kind = self._series[0].are_points
            if any((other.key, other.are_points) == (keys[0], kind) for other in earlier):
                known = {}
        new = [key for key in keys if key not in known]
        used = {to_hex(line.get_color()) for line in self.ax.lines}
        free = [colour for colour in plots.PALETTE if colour.lower() not in used]
        if len(free) < len(new):
            free = plots.colours(len(new))
        return known | dict(zip(new, free, strict=False))


def _set_scales(ax: "Axes", layers: list[Layer], record: _Record) -> None:
    """Logarithmic if some layer needs it, unless that would hide another's negative values."""
    for axis in "xy":
        values = {layer: [getattr(series, axis) for series in layer._series] for layer in layers}
        wanted = any(
            (one > 0).any() for layer in layers if axis in layer._log for one in values[layer]
        )
        barred = any(
            (one < 0).any() for layer in layers if axis not in layer._log for one in values[layer]
        )
        scale = "log" if wanted and not barred else "linear"
        current = getattr(ax, f"get_{axis}scale")()
        if current != scale and current in ("linear", record.scales.get(axis)):
            getattr(ax, f"set_{axis}scale")(scale)
            record.scales[axis] = scale


def _set_texts(ax: "Axes", layers: list[Layer], record: _Record) -> None:
    texts = {
        name: "; ".join(_distinct(layer._texts[name] for layer in layers))
        for name in ("title", "xlabel", "ylabel")
    }
    sources = _distinct(layer._source for layer in layers)
    if len(sources) == 1 and sources[0]:
        texts["title"] += f": {sources[0]}"
    lines = [texts["title"], ", ".join(_common_setting(layers))]
    texts["title"] = plots.folded("\n".join(lines), plots.title_width(ax))
    for name, text in texts.items():
        if getattr(ax, f"get_{name}")() in ("", record.texts.get(name)):
            record.texts[name] = plots.literal(text)
            getattr(ax, f"set_{name}")(record.texts[name], fontsize="medium")


def _set_legend(ax: "Axes", layers: list[Layer]) -> None:
    verbatim = set()
    for layer, prefix in zip(layers, _prefixes(layers), strict=True):
        named = [series for series in layer._series if series.name] or layer._series[:1]
        for series in named[:: max(1, math.ceil(len(named) / plots.MAX_LEGEND_ENTRIES))]:
            name = "" if layer._label and len(named) == 1 else series.name
            label = ", ".join(filter(None, [prefix, name]))
            series.handle.set_label(label or "_nolegend_")
            if not (layer._label and _is_formula(label)):
                verbatim.add(label)
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        columns = math.ceil(len(handles) / plots.MAX_LEGEND_ENTRIES)
        legend = ax.legend(handles, labels, frameon=False, fontsize="small", ncols=columns)
        for text in legend.get_texts():
            text.set_parse_math(text.get_text() not in verbatim)


def _prefixes(layers: list[Layer]) -> list[str]:
    """For each layer, the user's label, or else what sets it apart from the others."""
    common = _common_setting(layers)
    several = len({layer._source for layer in layers}) > 1
    prefixes: list[str] = []
    for number, layer in enumerate(layers, start=1):
        phrases = [layer._source] if several else []
        phrases += [phrase for phrase in layer._setting if phrase not in common]
        prefix = ", ".join(filter(None, phrases))
        names = {series.name for series in layer._series}
        rivals = [other for other, its in zip(layers, prefixes, strict=False) if its == prefix]
        if any(series.name in names for other in rivals for series in other._series):
            prefix = f"{prefix or 'plot'} {number}"
        prefixes.append(prefix if layer._label is None else layer._label)
    return prefixes


def _common_setting(layers: list[Layer]) -> list[str]:
    settings = [layer._setting for layer in layers]
    return [phrase for phrase in settings[0] if all(phrase in other for other in settings)]


def _is_formula(label: str) -> bool:
    """Whether the user has written mathematics, and matplotlib can set it."""
    if not _FORMULA.search(label):
        return False
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(label)
    except ValueError:
        return False
    return True


def _shade(ax: "Axes", layers: list[Layer]) -> list["Artist"]:
    """Grey below one screen of the largest network. It takes no part in the limits."""
    from matplotlib.patches import Rectangle

    screens = [layer._screen for layer in layers if layer._screen and layer._series]
    if not screens:
        return []
    screen = min(screens)
    upright = ax.get_xaxis_transform()
    band = Rectangle((0, 0), screen, 1, transform=upright, color="0.92", linewidth=0, zorder=0)
    notes = [ax.add_artist(band)]
    left, right, edge = ax.xaxis.get_transform().transform([*ax.get_xlim(), screen])
    if (edge - left) / (right - left) > _ROOM_FOR_A_NOTE:
        # In the left margin, where no curve runs.
        note = ax.text(0.008, 0.98, "below one screen", transform=ax.transAxes)
        note.set(ha="left", va="top", rotation=90, fontsize="x-small", color="0.4")
        notes.append(note)
    return notes


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))

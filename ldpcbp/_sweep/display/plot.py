"""Error-rate plots."""

import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from ..._base import checks
from ..._base.files import PathLike
from ...channels._modulation.signalling import Signalling
from ...channels._shannon import limit_of
from ...channels._table import SNR_AXES, Axis, ChannelType
from ..results.point import Point
from ..results.rows import Setup
from .naming import Curve, curves_of
from .picture import RATES, check_picture, save_picture

# Okabe and Ito's colours, which stay apart for colour-blind readers; markers do so in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DPXph"
_GREY = "0.4"
_LINES = {"ber": "-", "fer": "--"}
_ARROW = [
    (-1, 0),
    (1, 0),
    (0, 0),
    (0, -2.6),
    (-0.6, -1.6),
    (0, -2.6),
    (0.6, -1.6),
    (0, -2.6),
    (0, 0),
]
_BOUND: dict[str, Any] = {"marker": _ARROW, "markersize": 20, "linestyle": "", "fillstyle": "none"}
_ESTIMATE: dict[str, Any] = {"marker": "*", "markersize": 8, "alpha": 0.7}
_DOUBT: dict[str, Any] = {"marker": "o", "markersize": 13, "linestyle": "", "fillstyle": "none"}
_PANEL_INCHES = (6.0, 4.4)
_LEGEND_INSIDE_UP_TO = (8, 36)  # entries, and letters in the longest
_CURVE, _KEY, _SETUP = "ldpcbp-curve", "ldpcbp-key", "ldpcbp_setup"


class Style(NamedTuple):
    """The options of `Curves.plot`."""

    rate: str
    intervals: bool
    uncoded: bool
    shannon: bool
    title: str | None
    ml_bound: bool


def _literal(text: str) -> str:
    return text.replace("$", r"\$")


def _tagged(ax: Axes, tag: str) -> list[Line2D]:
    return [line for line in ax.get_lines() if (line.get_gid() or "").startswith(tag)]


def _explain(ax: Axes, meaning: str, **look: Any) -> None:
    """Add a grey legend entry for a kind of line, once."""
    if all(line.get_label() != meaning for line in _tagged(ax, _KEY)):
        gid = f"{_KEY}-{len(ax.get_lines())}"
        ax.plot([], [], label=meaning, gid=gid, **{"color": _GREY, "linewidth": 1.1, **look})


def _draw_rate(ax: Axes, points: list[Point], rate: str, bars: bool, **look: Any) -> Line2D:
    seen = [point for point in points if point.frame_errors]
    x, y = [point.x for point in seen], [getattr(point, rate) for point in seen]
    look = {"markersize": 4.5} | look | (_ESTIMATE if points[0].estimated else {})
    (line,) = ax.plot(x, y, linewidth=1.3, zorder=2.5 if points[0]._setup.imported else 3, **look)
    if doubtful := [(point.x, getattr(point, rate)) for point in seen if point.caveats]:
        ax.plot(*zip(*doubtful, strict=True), color=_GREY, **_DOUBT)
        _explain(ax, "estimate in doubt", **{**_DOUBT, "markersize": 9})
    low, high = ([getattr(point, f"{rate}_{end}") for point in seen] for end in ("low", "high"))
    if bars and seen and None not in low:
        spans = np.abs(np.subtract([low, high], y))
        ax.errorbar(x, y, spans, fmt="none", ecolor=look["color"], elinewidth=0.8, capsize=2)
    return line


def _draw_ml_bound(ax: Axes, points: list[Point], colour: str) -> None:
    look: dict[str, Any] = {"marker": "x", "markersize": 5, "linewidth": 0.9, "linestyle": ":"}
    if seen := [(p.x, p.ml_errors / p.frames) for p in points if p.ml_errors]:
        ax.plot(*zip(*seen, strict=True), color=colour, **look)
        _explain(ax, "lower bound on ML's FER", **look)


def _place_in_palette(ax: Axes, setup: Setup) -> int:
    """Each curve takes the next place, but an estimate and the sweep that it extends share one."""
    firsts: list[Setup] = []
    for each in [*(vars(line)[_SETUP] for line in _tagged(ax, _CURVE)), setup]:
        twins = (f.as_counted == each.as_counted and f.estimated != each.estimated for f in firsts)
        place = next((at for at, is_twin in enumerate(twins) if is_twin), len(firsts))
        firsts += [each] if place == len(firsts) else []
    return place


def _draw_curve(ax: Axes, curve: Curve, style: Style) -> None:
    index, place = len(_tagged(ax, _CURVE)), _place_in_palette(ax, curve.setup)
    colour, marker = _COLOURS[place % len(_COLOURS)], _MARKERS[place % len(_MARKERS)]
    points = sorted(curve.points, key=lambda point: point.x)
    lines = []
    for rate in _LINES if style.rate == "both" else [style.rate]:
        kind = rate if style.rate == "both" else "ber"
        look = {"linestyle": _LINES[kind], "markerfacecolor": "white" if kind == "fer" else None}
        lines.append(
            _draw_rate(ax, points, rate, style.intervals, color=colour, marker=marker, **look)
        )
        if style.rate == "both":
            _explain(ax, rate.upper(), marker="o", markersize=4, **look)
    lines[0].set(label=_literal(curve.name), gid=f"{_CURVE}-{index}")
    vars(lines[0])[_SETUP] = curve.setup
    if style.ml_bound:
        _draw_ml_bound(ax, points, colour)
    # With no error seen the two rates share one bound: a lost frame could be wholly wrong.
    if clean := [point for point in points if not point.frame_errors]:
        ax.plot([p.x for p in clean], [p.fer_high for p in clean], color=colour, **_BOUND)
        _explain(ax, "no errors: upper bound", **{**_BOUND, "markersize": 11})


def _draw_shannon(ax: Axes, setups: list[Setup]) -> None:
    limits = {}
    for setup in setups:
        kind = setup.channel_type
        if kind and setup.rate < 1:
            limits[setup.setting("channel"), setup.setting("modulation"), setup.rate] = kind
    # A second limit falls among the curves, where only the bottom is free.
    height, anchor = (0.5, "center") if len(limits) == 1 else (0.02, "bottom")
    for (_, modulation, rate), kind in sorted(limits.items()):
        if not math.isfinite(limit := limit_of(kind, rate)):
            continue
        named = f"{modulation}, " if modulation else ""
        ax.axvline(limit, color=_GREY, linewidth=0.9, linestyle="-.", zorder=1)
        ax.annotate(
            f"Shannon limit, {named}rate {rate:.3g}",
            (limit, height),
            xycoords=("data", "axes fraction"),
            xytext=(kind.axis.cleaner * 7, 0),
            textcoords="offset points",
            rotation=90,
            ha="center",
            va=anchor,
            color=_GREY,
            fontsize=8,
        )


def _draw_uncoded(ax: Axes, channel: ChannelType | Signalling) -> None:
    """Draw across the axes as they stand, without stretching them."""
    x, (low, high) = np.linspace(*ax.get_xlim(), 200), channel.axis.span
    x = x[(x > low) & (x < high)]
    y = [channel.at(value, 1.0)._raw_error_rate() for value in x]
    look: dict[str, Any] = {"color": _GREY, "linestyle": ":", "linewidth": 1.1}
    ax.add_artist(Line2D(x, y, zorder=1, **look))
    _explain(ax, "uncoded BER", **look)


def _fit_y_axis(ax: Axes, points: list[Point]) -> None:
    """End the y axis on a whole decade if one is near, with room for the arrows."""
    bounds = [point.fer_high / 2.5 for point in points if not point.frame_errors]
    lowest = max(min([ax.dataLim.minposy, *bounds]), min(p.ber or p.fer_high for p in points) / 30)
    earlier = ax.get_ylim()[0] if not ax.get_autoscaley_on() else 1.0
    decade = 10 ** math.floor(math.log10(min(lowest, 0.5)))
    ax.set_ylim(min(max(decade, lowest / 3), earlier, 0.1), 1.4)
    ax.yaxis.set_major_locator(LogLocator(numticks=20))
    ax.yaxis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=20))


def _draw_legend(ax: Axes, own_figure: bool) -> None:
    curves, keys = _tagged(ax, _CURVE), _tagged(ax, _KEY)
    users = [artist for artist in ax.get_legend_handles_labels()[0] if artist not in curves + keys]
    handles = [*curves, *users, *keys]
    labels = [str(handle.get_label()) for handle in handles]
    place: dict[str, Any] = {"loc": "best", "framealpha": 0.92, "edgecolor": "0.8"}
    entries, letters = _LEGEND_INSIDE_UP_TO
    longest = max(map(len, labels))
    if own_figure and (len(labels) > entries or longest > letters):
        columns = 2 if longest <= 45 else 1
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14), "ncols": columns}
        place["frameon"] = False
        height = _PANEL_INCHES[1] + 0.18 * math.ceil(len(labels) / columns)
        figure: Any = ax.figure
        figure.set_figheight(max(figure.get_figheight(), height))
    # The text is set afterwards because a legend drops labels that start with an underscore.
    legend = ax.legend(handles, ["-"] * len(handles), fontsize=8, handlelength=2.8, **place)
    for handle, text, label in zip(handles, legend.get_texts(), labels, strict=True):
        if handle in curves:
            text.set(text=label.replace(r"\$", "$"), parse_math=False, usetex=False)
        else:
            text.set_text(label)


def _channel_title(setup: Setup) -> str:
    if not setup.channel_type:
        return setup.channel
    return f"{setup.channel.title()} fading" if setup.channel_type.fading else setup.channel.upper()


def _draw_panel(ax: Axes, points: list[Point], style: Style, own_figure: bool) -> None:
    curves, setup = curves_of(points), points[0]._setup
    setups, known = [curve.setup for curve in curves], setup.channel_type
    several_channels = len({each.channel for each in setups}) > 1
    # A trace does not give its constellation's points, so its limits are unknown.
    setups = [each for each in setups if not each.setting("bits_per_symbol")]
    ax.set_yscale("log")
    for curve in curves:
        name = f"{curve.name}, {curve.setup.channel}" if several_channels else curve.name
        _draw_curve(ax, curve._replace(name=name), style)
    if style.shannon:
        _draw_shannon(ax, setups)
    _fit_y_axis(ax, points)
    kinds = {(s.setting("channel"), s.setting("modulation")): s.channel_type for s in setups}
    for kind in filter(None, kinds.values()) if style.uncoded and style.rate != "fer" else ():
        _draw_uncoded(ax, kind)
    ax.set_xlabel(setup.axis.title, parse_math=bool(known))
    ax.set_ylabel(RATES[style.rate])
    ax.grid(which="major", color="0.85", linewidth=0.6)
    ax.grid(which="minor", axis="y", color="0.94", linewidth=0.4)
    ax.set_axisbelow(True)
    codes = {point.code for point in points if not point._setup.imported}
    title = style.title
    if title is None and own_figure and len(codes) == len({(p.n, p.k) for p in points}) == 1:
        title = f"{codes.pop()} over {_channel_title(setup)}"
    elif title is None and own_figure and setup.setting("modulation"):
        title = _channel_title(setup)
    if title:
        ax.set_title(title, fontsize=10, parse_math=False)
    _draw_legend(ax, own_figure)


def _new_panels(count: int, on_screen: bool) -> list[Axes]:
    size = (_PANEL_INCHES[0] * count, _PANEL_INCHES[1])
    if on_screen:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        figure = Figure(figsize=size, layout="constrained")
    return list(figure.subplots(1, count, squeeze=False)[0])


def _check_one_axis(ax: Axes, kinds: list[tuple[str, Axis]]) -> None:
    """Channels may share an Axes only by one SNR, and it may never hold both SNRs."""
    drawn = (vars(line)[_SETUP].axis for line in _tagged(ax, _CURVE))
    if {*drawn, *(axis for _, axis in kinds)} >= set(SNR_AXES.values()):
        raise ValueError("Eb/N0 and Es/N0 cannot share an x axis; choose one with select(snr=...)")
    if len(kinds) > 1 and not all(axis.in_decibels for _, axis in kinds):
        names = " and ".join(name for name, _ in kinds)
        raise ValueError(f"{names} cannot share an x axis; choose one with select(channel=...)")


def plot(points: Sequence[Point], ax: Axes | None, style: Style, out: PathLike | None) -> Axes:
    """Draw a panel for each channel and axis, and return the first."""
    checks.choice("rate", style.rate, RATES)
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes, got {ax!r}; out= names a file to save")
    path = None if out is None else check_picture(out)
    if style.ml_bound and style.rate == "ber":
        raise ValueError('ml_bound is a bound on the frame error rate; use rate="fer" or "both"')
    if style.ml_bound and points and not any(point.ml_errors for point in points):
        cause = "no point records a wrong codeword likelier than the one sent"
        warnings.warn(f"there is no maximum-likelihood bound to draw: {cause}", stacklevel=3)
    groups: dict[tuple[str, Axis], list[Point]] = {}
    for point in points:
        groups.setdefault((point.channel, point._setup.axis), []).append(point)
    if not groups:
        raise ValueError("there are no points to plot")
    if ax is None:
        panels, shown = _new_panels(len(groups), path is None), list(groups.values())
    else:
        _check_one_axis(ax, list(groups))
        panels, shown = [ax], [list(points)]
    for panel, some in zip(panels, shown, strict=True):
        _draw_panel(panel, some, style, ax is None)
    if path is not None:
        save_picture(panels[0].figure, path)
    return panels[0]

"""A picture of what `compare` measured."""

from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ._compare import Trial


def plot_trials(trials: list[Trial], title: str) -> Figure:
    """Draw bars of time and of updates: a group for each engine, a bar for each thread count."""
    names = list(dict.fromkeys(trial.engine for trial in trials))
    counts = list(dict.fromkeys(trial.threads for trial in trials))
    colours = [colormaps["viridis"](0.25 + 0.65 * i / len(counts)) for i in range(len(counts))]
    figure = Figure((10, 1.6 + 0.22 * len(trials) + 0.15 * len(names)), layout="constrained")
    times, updates = figure.subplots(1, 2, sharey=True)
    for trial in trials:
        slot = counts.index(trial.threads)
        height = 0.8 / len(counts)
        y = names.index(trial.engine) - 0.4 + (slot + 0.5) * height
        look: dict[str, Any] = {"color": colours[slot], "alpha": 1 if trial.converged else 0.35}
        note = "" if trial.converged else ", not converged"
        if trial.seconds is None:
            times.text(0, y, " not timed", va="center", fontsize=8, color="0.4")
        else:
            bars = times.barh(y, trial.seconds, height, **look)
            times.bar_label(bars, [f"{trial.seconds:.3g}{note}"], padding=3, fontsize=8)
        note += ", simulated" if trial.simulated else ""
        bars = updates.barh(y, trial.updates, height, hatch="//" * trial.simulated, **look)
        updates.bar_label(bars, [f"{trial.updates:,}{note}"], padding=3, fontsize=8)
    for ax, label in (times, "Seconds"), (updates, "Message updates"):
        ax.set(xlabel=label, xlim=(0, 1.5 * ax.get_xlim()[1]))
        ax.spines[["top", "right"]].set_visible(False)
    times.set_yticks(range(len(names)), names)
    times.invert_yaxis()
    keys = [Patch(color=c, label=str(count)) for c, count in zip(colours, counts, strict=True)]
    figure.legend(handles=keys, title="Threads", loc="outside right upper", frameon=False)
    figure.suptitle(title, parse_math=False)
    return figure

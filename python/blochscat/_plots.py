"""Drawing with matplotlib, which is imported only when it is needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Reals = NDArray[np.float64]
_MOST_CURVES = 12


def _axes(ax: Axes | None, **keys: Any) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    ax = pyplot.figure(layout="constrained").add_subplot(**keys)
    return cast("Axes", ax)


def scene(ax: Axes | None, preview: dict[str, Any], facts: dict[str, Any]) -> Axes:
    ax, lines = _axes(ax), [np.array(line) for line in preview["interfaces"]]
    marks = {"sources": [at for at in facts["sources"] if at], "probes": facts["probes"]}
    heights = [preview["size"]["top"], *(y for line in [*lines, *marks.values()] for _, y in line)]
    margin = 0.05 * (preview["x"][1] - preview["x"][0])
    low, high = min(heights) - margin, max(heights) + margin
    colours: dict[str, str] = {}
    for area in (area for area in preview["areas"] if area["material"]):
        name, (x, lower, upper) = area["material"], np.array(area["columns"], dtype=float).T
        label = "" if name in colours else name.replace("$", r"\$")
        colour = colours.setdefault(name, "0.4" if name.endswith("wall") else f"C{len(colours)}")
        lower, upper = np.nan_to_num(lower, nan=low), np.nan_to_num(upper, nan=high)
        ax.fill_between(x, lower, upper, color=colour, alpha=0.4, linewidth=0, label=label)
    for line in lines:
        ax.plot(*line.T, color="k", linewidth=1)
    for (name, points), style in zip(marks.items(), ("r*", "k+"), strict=True):
        if points:
            ax.plot(*np.array(points).T, style, label=name)
    unit = f" ({facts['unit']})" if facts["unit"] else ""
    ax.set(xlim=preview["x"], ylim=(low, high), xlabel="x" + unit, ylabel="y" + unit)
    ax.set_aspect("equal" if 0.2 < (high - low) / margin < 60 else "auto")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def field(
    ax: Axes | None, x: Reals, y: Reals, values: Reals, lines: list[Reals], label: str
) -> Axes:
    is_size = label.startswith("|")
    # The scale ends just below the peak, or a point source would take all its contrast.
    ax, top = _axes(ax, facecolor="0.7"), float(np.nanpercentile(abs(values), 99.8))
    colours, low = ("inferno", 0.0) if is_size else ("RdBu_r", -top)
    extent = (x[0], x[-1], y[0], y[-1])
    image = ax.imshow(values, cmap=colours, vmin=low, vmax=top, origin="lower", extent=extent)
    for line in lines:
        ax.plot(*line.T, color="w" if is_size else "k", linewidth=0.7)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label=label)
    ax.set(xlim=extent[:2], ylim=extent[2:], xlabel="x", ylabel="y")
    return ax


def pattern(ax: Axes | None, angle: Reals, size: Reals, below: bool) -> Axes:
    if angle.ndim > 1:
        raise ValueError(
            "this far field is a sweep's; draw its arrays along the axis that you want"
        )
    ax = _axes(ax, projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    if ax.name == "polar":
        ax.plot(np.radians(np.copysign(180, angle) - angle if below else angle), size)
        ticks = np.arange(-135, 181, 45)
        ax.set_xticks(np.radians(ticks % 360), [f"{tick}°" for tick in ticks])
        ax.set_title("|F|")
    else:
        ax.plot(angle, size)
        ax.set(xlabel="angle (degrees)", ylabel="|F|")
    return ax


def spectrum(ax: Axes | None, axes: dict[str, Reals], curves: dict[str, Reals]) -> Axes:
    if len(axes) > 2 or not curves:
        raise ValueError("a sweep is drawn over one or two keys, and needs a result to show")
    ax, (key, along), *others = _axes(ax), *axes.items()
    ax.set_xlabel(key)
    if others:
        name, values = next(iter(curves.items()))
        image = ax.pcolormesh(along, others[0][1], values.T, shading="nearest", cmap="inferno")
        ax.figure.colorbar(image, ax=ax, label=name)
        ax.set_ylabel(others[0][0])
    else:
        for name, values in list(curves.items())[:_MOST_CURVES]:
            ax.plot(along, values, label=name)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def profile(ax: Axes | None, points: Reals, samples: Reals, unit: str | None) -> Axes:
    ax, start, unit = _axes(ax), points[0, 0], f" ({unit})" if unit else ""
    folded = start + (samples[:, 0] - start) % (points[-1, 0] - start)
    ax.plot(folded, samples[:, 1], ".", color="0.7", label="scan")
    ax.plot(*points.T, label="clean")
    ax.set(xlabel="x" + unit, ylabel="height" + unit)
    ax.legend()
    return ax


def fit(ax: Axes | None, columns: list[str], measured: Reals, model: Reals) -> Axes:
    ax = _axes(ax, xlabel="row")
    for index, name in enumerate(list(dict.fromkeys(columns))[:_MOST_CURVES]):
        rows = np.array(columns) == name
        ax.plot(measured[rows], ".", color=f"C{index}")
        ax.plot(model[rows], color=f"C{index}", label=name)
    ax.legend()
    return ax


def poles(ax: Axes | None, ks: NDArray[np.complex128], cuts: list[list[float]]) -> Axes:
    ax = _axes(ax)
    ax.axhline(0, color="0.7", linewidth=1)
    ax.plot(ks.real, ks.imag, "o")
    bottom = ax.get_ylim()[0]
    for real, imaginary in cuts:
        ax.plot([real, real], [imaginary, min(imaginary, bottom)], color="C2", scaley=False)
    ax.set(xlabel="Re k", ylabel="Im k")
    return ax


def branches(ax: Axes | None, key: str, values: Reals, part: str, curves: Reals) -> Axes:
    ax = _axes(ax)
    ax.plot(values, curves, ".-")
    ax.set(xlabel=key, ylabel=part, yscale="log" if part == "q" else "linear")
    return ax

"""Scales, with ticks that can be read without arithmetic and do not run into each other."""

from itertools import pairwise

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.container import ErrorbarContainer
from numpy.typing import NDArray

from ._points import Numbers

_STEPS = [1, 2, 5, 10]


def spread_in_log(times: Numbers, per_decade: int = 10) -> NDArray[np.intp]:
    """The indices of those that are about evenly spaced on a logarithmic axis."""
    times = times[np.isfinite(times)]
    count = 2 + round(per_decade * np.log10(times[-1] / times[0]))
    wanted = np.geomspace(times[0], times[-1], count)
    return np.unique(np.interp(wanted, times, np.arange(len(times))).round().astype(np.intp))


def _plain_log_ticks(axis: Axis) -> None:
    low, high = sorted(axis.get_view_interval())
    if high > 300 * low:
        return
    axis.set_minor_formatter(ticker.NullFormatter())
    axis.set_major_formatter("{x:.10g}")
    if high > 5 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=_STEPS))


def _measured_points(axes: Axes) -> Numbers:
    marks = [own.lines[0] for own in axes.containers if isinstance(own, ErrorbarContainer)]
    points: Numbers = np.concatenate(
        [np.zeros((0, 2)), *(mark.get_xydata() for mark in marks if mark)]
    )
    return points[np.isfinite(points[:, 1])].T


def count_lost(axes: Axes) -> int:
    """Measured points for which the axes have no place."""
    x, y = _measured_points(axes)
    is_lost = np.isinf(x) | ((axes.get_xscale() == "log") & (x <= 0))
    return int(np.sum(is_lost | ((axes.get_yscale() == "log") & (y <= 0))))


def set_scales(axes: Axes, logx: bool, logy: bool) -> None:
    if logx:
        axes.set_xscale("log")
        axes.autoscale(axis="x")
    if logy:
        axes.set_yscale("log")
        axes.autoscale(axis="y")
        # An exact tail goes on for many decades below all that was measured.
        values = _measured_points(axes)[1]
        lowest = min(values[values > 0], default=0) / 30
        if axes.get_ylim()[0] < lowest:
            axes.set_ylim(lowest, 2 * axes.dataLim.y1)
    for axis in (axes.xaxis, axes.yaxis):
        formatter = axis.get_major_formatter()
        if axis.get_scale() == "log":
            _plain_log_ticks(axis)
        elif isinstance(formatter, ticker.ScalarFormatter):
            formatter.set_useOffset(False)
            formatter.set_useMathText(True)
            formatter.set_powerlimits((-3, 5))


def _is_crowded(axes: Axes) -> bool:
    low, high = sorted(axes.get_xlim())
    shown = [text for text in axes.get_xticklabels() if low <= text.get_position()[0] <= high]
    boxes = [text.get_window_extent() for text in shown if text.get_text()]
    return any(left.padded(0.8 * left.height).overlaps(right) for left, right in pairwise(boxes))


def thin_ticks(axes: Axes) -> None:
    """Once the axes have their size."""
    for most in range(7, 1, -1):
        if not _is_crowded(axes):
            return
        if isinstance(axes.xaxis.get_major_locator(), ticker.LogLocator):
            axes.xaxis.set_major_locator(ticker.LogLocator(numticks=most))
        else:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(most, steps=_STEPS))

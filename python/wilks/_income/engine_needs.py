"""What a low-income proportion needs from an engine."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._driver.engine_needs import WHOLE, Known, LineNeeds, QuantileNeeds, Step, quantile_of
from .._samples.distributions.cells import Cells
from .._samples.reading.units import Unit, in_unit
from .._support.numerics import line_cut, share_error
from .._support.options import check_number, check_positive
from .._support.tolerances import SAME
from .bandwidths import line_bandwidth


def income_needs(options: Mapping[str, Any], unit: Unit | None) -> QuantileNeeds:
    if options.get("line") is None:
        return RelativeLineNeeds(options, unit)
    line = check_number("line", in_unit(options["line"], unit, "line"))
    return LineNeeds([line], [line_cut(line, options.get("inclusive") is not False)])


class RelativeLineNeeds(QuantileNeeds):
    """The first cuts are at the quantiles, and the rest at their lines."""

    methods = (*QuantileNeeds.methods, "jel", "jel-centered")
    near_quantiles = False
    takes_a_step = False

    def __init__(self, options: Mapping[str, Any], unit: Unit | None) -> None:
        super().__init__(options, unit)
        self.fraction, self.count = check_positive("fraction", options["fraction"]), len(self.ps)
        self.inclusive = options.get("inclusive") is not False

    def steps(self) -> list[Step]:
        return [Step({"p": p}, [cut, self.count + cut]) for cut, p in enumerate(self.ps)]

    def sides(self, samples: int) -> list[tuple[int, Sequence[int]]]:
        return [(0, range(self.count, 2 * self.count)), (WHOLE, range(self.count))]

    def cuts(self, whole: Cells) -> list[Any]:
        quantiles = (quantile_of(whole, p) for p in self.ps)
        return [
            *super().cuts(whole),
            *(line_cut(self.fraction * each, self.inclusive) for each in quantiles),
        ]

    def exact(self, group: Known, whole: Known | None) -> list[range]:
        parts = (
            self._for_smoothing(group, cut) if whole is None else self._near_line(group, whole, cut)
            for cut in range(self.count)
        )
        return [cells for part in parts for cells in part]

    def exact_in_whole(self, whole: Known) -> list[range]:
        return super().exact(whole, None)

    def anchors(self, step: Step, group: Cells, whole: Cells) -> list[float]:
        p = self.ps[step.cuts[0]]
        at_line = float(
            group.shares[group.high.searchsorted(self.fraction * whole.bounds(p, p)[0])]
        )
        return [p, at_line] if group is whole else [at_line]

    def _near_line(self, group: Known, whole: Known, cut: int) -> list[range]:
        """Wherever the line could be, and enough beside it to see the incomes' shape."""
        cells, size, reach = (
            group.cells,
            group.size(self.count + cut),
            whole.near(self.ps[cut], cut),
        )
        ends = whole.cells.low[reach[0]], whole.cells.high[reach[-1]]
        near = cells.between_values(*(self.fraction * float(end) for end in ends))
        first, last = float(cells.shares[near.start]), float(cells.shares[near.stop])
        beside = 4.5 * share_error(min(max(0.5, first), last), size) + 3 / size
        return [near, cells.between_shares(first - beside, last + beside)]

    def _for_smoothing(self, group: Known, cut: int) -> list[range]:
        """The reach of both kernels, with bandwidths at the most that the cells allow."""
        cells, p, n = group.cells, self.ps[cut], group.cells.size
        g = line_bandwidth(p, n)
        low, high = (self.fraction * end for end in cells.bounds(p - g, p + g))
        scale = 2.4 * abs(high)
        if cells.bounds(0.75, 0.75)[0] - cells.bounds(0.25, 0.25)[1] > SAME * high:
            scale = min(scale, 1.7 * np.diff(cells.bounds(0.25, 0.75))[0])
        reach = scale * n ** (-1 / 3) + (high - low)
        kernel, line = (cells.between_values(low - r, high + r) for r in (reach, 0.0))
        beside = (cells.shares[kernel.stop] - cells.shares[kernel.start]) / 2
        return [
            *(
                cells.between_shares(quartile - 2 / n, quartile + 2 / n)
                for quartile in (0.25, 0.75)
            ),
            group.near(p, cut, extra=g),
            *self._near_line(group, group, cut),
            kernel,
            cells.between_shares(
                cells.shares[line.start] - beside, cells.shares[line.stop] + beside
            ),
        ]

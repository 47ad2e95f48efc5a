"""``per`` in an engine. Each value becomes the rate plus its influence, whose mean is the rate."""

import math
from collections.abc import Sequence

import narwhals.stable.v2 as nw

from .lazy import Table, attach, fetch, grouped, is_number
from .windows import Labels


def as_rates(rows: Table, keys: Sequence[str], whole: bool) -> tuple[Table, dict[Labels, float]]:
    """The rows with those values, and each group's mean denominator."""
    has, per = set(rows.collect_schema()), nw.col("per")
    value = nw.when(is_number(nw.col("v"), whole) & is_number(per, False)).then(nw.col("v"))
    rows = rows.with_columns(v=value.cast(nw.Float64))
    v, weight = nw.col("v"), nw.lit(1.0)
    for name in has & {"n", "w"}:
        weight = weight * nw.col(name)
    used = rows.filter(nw.col("chosen")) if "chosen" in has else rows
    used = used.filter(is_number(v, False)).with_columns(weight=weight).filter(nw.col("weight") > 0)
    terms = {"total": nw.lit(1.0), "x": v, "d": per}
    sums = {name: (nw.col("weight") * term, "sum") for name, term in terms.items()}
    found = fetch(grouped(used.drop_nulls(list(keys)) if keys else used, keys, **sums))
    groups = list(zip(*(found[key].tolist() for key in keys), strict=True)) if keys else [()]
    means, rates, scales = {}, [], []
    for labels, total, x, d in zip(groups, *(found[name].tolist() for name in terms), strict=True):
        means[labels] = d / total if total else math.nan
        # A group that has no rate keeps its values, and is refused when it is asked.
        is_usable = 0 < means[labels] < math.inf and math.isfinite(x)
        rates.append(x / d if is_usable else 0.0)
        scales.append(means[labels] if is_usable else 1.0)
    if not groups:
        return rows, means
    rows = attach(rows, keys, groups, {"rate": rates, "scale": scales})
    rate, scale = nw.col("rate").fill_null(0.0), nw.col("scale").fill_null(1.0)
    linear = nw.when(rate == 0).then(v / scale).otherwise(rate + (v - rate * per) / scale)
    return rows.with_columns(v=linear).drop("rate", "scale", "per"), means

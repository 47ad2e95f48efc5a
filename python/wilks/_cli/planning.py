"""``wilks plan``."""

from .._catalogue import QUANTILE
from .._planning.function import plan as plan_for
from .._support.keywords import PlanKeywords
from .amounts import amount
from .figures import save_figure
from .gate import is_percentage
from .loading import Loaded, frame_of, options_of
from .report import Report
from .request import CommandRequest
from .roles import Roles


def report_on_plan(loaded: Loaded, roles: Roles, request: CommandRequest) -> Report:
    unit, scale = loaded.units.get(loaded.values[0][0]), request.options.get("scale")
    text, effect = request.effect, None
    if text is not None and is_percentage(text, unit):
        if scale == "difference":
            raise ValueError(f"--effect {text} is a ratio, so it needs --scale ratio")
        scale, effect = "ratio", 1 + amount("--effect", text.strip()[:-1], None) / 100
    elif text is not None:
        has_unit = request.question.has_unit and scale != "ratio"
        effect = amount("--effect", text, unit if has_unit else None)
    if any(len(names) > 1 for names in loaded.values) and not request.interpolate:
        raise ValueError("some values are ranges, which a plan can use only with --interpolate")
    value, *others = loaded.values
    frame, options = frame_of(loaded, roles, request), options_of(loaded, request)
    options.pop("scale", None)
    settings: PlanKeywords = {
        "scale": scale or "difference",
        "confidence_level": request.level,
        "nan_policy": "omit",
        "effect": effect,
        "size": request.size,
        "power": request.power,
        "allocation": request.allocation,
        "paired": request.paired,
        "interim": request.is_read_early,
        "alternative": request.alternative,
        "simultaneous": request.simultaneous,
    }
    if request.question is QUANTILE and not request.event_columns:
        against = others[0] if others else None
        plan = frame.plan(value, options.get("p", 0.5), against=against, **settings)
    elif others:
        raise ValueError("--x and --y are pairs, whose plan can only be of a quantile")
    else:
        pilot = getattr(frame, request.question.name)(value, nan_policy="omit", **options)
        plan = plan_for(pilot, **settings)
    if request.plot:
        from .._results.canvas import new_axes

        save_figure(plan.plot(new_axes(offscreen=True)), request.plot)
    return Report(plan.to_dicts(), plan._table, loaded.notes)

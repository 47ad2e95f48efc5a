"""``wilks plan``."""

from argparse import Namespace

from .amounts import amount
from .figures import save_figure
from .gate import is_percentage
from .loading import Loaded, frame_of
from .report import Report
from .roles import Roles

_KEYWORDS = "size", "power", "allocation", "interim", "alternative", "simultaneous"


def report_on_plan(loaded: Loaded, roles: Roles, arguments: Namespace) -> Report:
    options = {name: getattr(arguments, name) for name in _KEYWORDS}
    unit, scale, text = loaded.units.get(loaded.values[0][0]), arguments.scale, arguments.effect
    if text is not None and is_percentage(text, unit):
        if scale == "difference":
            raise ValueError(f"--effect {text} is a ratio, so it needs --scale ratio")
        scale, options["effect"] = "ratio", 1 + amount("--effect", text.strip()[:-1], None) / 100
    elif text is not None:
        options["effect"] = amount("--effect", text, None if scale == "ratio" else unit)
    if any(len(names) > 1 for names in loaded.values):
        raise ValueError("some values are ranges, which a plan cannot use")
    (value,), *others = loaded.values
    plan = frame_of(loaded, roles, arguments).plan(
        value,
        arguments.p or 0.5,
        against=others[0][0] if others else None,
        scale=scale or "difference",
        confidence_level=arguments.level,
        nan_policy="omit",
        **options,
    )
    if arguments.plot:
        from .._results.canvas import new_axes

        save_figure(plan.plot(new_axes(offscreen=True)), arguments.plot)
    return Report(plan.to_dicts(), plan._table, loaded.notes)

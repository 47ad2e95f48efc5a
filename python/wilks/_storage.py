"""The pickle format.

Every stored object pickles as ``restore(format, tag, fields)``. A pickle therefore names no class
and holds no cache, and internals can move. Keep this module's path and ``restore``. When a tag or
a field changes, raise ``FORMAT``. Give a new field a default that keeps the older answers, or
convert the older fields in the class's ``_restore``.
"""

from dataclasses import fields
from importlib import import_module
from typing import Any, ClassVar

FORMAT = 5

_classes: dict[str, type["Stored"]] = {}


class Stored:
    """Base of the dataclasses that can be pickled. Fields are plain data or other ``Stored``."""

    _tag: ClassVar[str]
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, tag: str | None = None) -> None:
        super().__init_subclass__()
        if tag is not None:
            cls._tag = tag
            _classes[tag] = cls

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> "Stored":
        return cls(**state)

    def __reduce__(self) -> tuple[Any, ...]:
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        return restore, (FORMAT, self._tag, state)


def restore(version: int, tag: str, state: dict[str, Any]) -> Stored:
    if version > FORMAT:
        raise ValueError(
            f"this object was stored in format {version}, and this version of wilks reads up to "
            f"format {FORMAT}; upgrade wilks"
        )
    if tag not in _classes:
        # A class registers its tag when it is loaded, and the public names load them all.
        package = import_module(__package__)
        for name in package.__all__:
            getattr(package, name)
    return _classes[tag]._restore(state)

"""Which tool wrote a file."""

from typing import Any

from .criterion import CRITERION
from .go import GO
from .google import GOOGLE_BENCHMARK
from .hyperfine import HYPERFINE
from .jmh import JMH
from .pyperf import PYPERF
from .pytest_benchmark import PYTEST_BENCHMARK
from .record import Measurement, Tool

TOOLS = (HYPERFINE, PYTEST_BENCHMARK, PYPERF, GOOGLE_BENCHMARK, JMH, CRITERION, GO)


def tool_of(content: Any) -> Tool | None:
    return next((tool for tool in TOOLS if tool.recognises(content)), None)


def measurements(tool: Tool, content: Any) -> list[Measurement]:
    try:
        return list(tool.read(content))
    except KeyError as error:
        raise ValueError(f"it looks like {tool.name}'s, but lacks the field {error}") from None
    except (TypeError, ValueError, AttributeError, IndexError, ZeroDivisionError) as error:
        raise ValueError(f"it looks like {tool.name}'s, but cannot be read: {error}") from None

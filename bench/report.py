"""Markdown tables, and their place in the docs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DOCS, SHARED = ROOT / "docs", ROOT.parent / "shared" / "data"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        texts = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "| " + " | ".join(texts) + " |"

    return "\n".join([line(header), line(["---"] * len(header)), *map(line, rows)])


def publish(name: str, text: str) -> None:
    """Replace what stands between this table's two markers, on whichever page has them."""
    pattern = re.compile(rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    for path in (*DOCS.glob("*.md"), ROOT / "bench" / "README.md"):
        updated, found = pattern.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
        if found:
            path.write_text(updated, "utf-8")
            return
    raise SystemExit(f"no page has a place for {name}")


def named_columns(header: Sequence[str]) -> list[str]:
    """Turns the corner "Data; columns n, p" and the column "50, 0.9" into "n = 50, p = 0.9"."""
    corner, names = header[0].split("; columns ")

    def named(column: str) -> str:
        pairs = zip(names.split(", "), map(float, column.split(", ")), strict=True)
        return ", ".join(
            f"{n} = {v:,g}".replace("e+0", "e").replace("e-0", "e-")
            for n, v in pairs
            if (n, v) != ("unit", 1)
        )

    return [corner, *map(named, header[1:])]

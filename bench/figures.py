"""Redraw the guides' figures by running their own examples: python -m bench.figures"""

import doctest
import os
import re

import matplotlib

from .report import DOCS

if __name__ == "__main__":
    matplotlib.use("agg")
    os.chdir(DOCS / "images")
    for page in sorted((DOCS / "guides").glob("*.md")):
        blocks = re.findall(
            r"^```pycon\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
        )
        doctest.run_docstring_examples("\n".join(blocks), {}, name=page.name)

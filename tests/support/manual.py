"""The manual's pages, and the examples in them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "instances/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(page):
    """Each `satdnf` command line of a page, with what it is shown to print."""
    text = "".join(block for block in blocks(page, "console") if block.startswith("$ satdnf"))
    return re.findall(r"^\$ satdnf (.*)\n([^$]*)", text, re.M)

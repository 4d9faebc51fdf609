"""Fails if a link in a Markdown page leads to no file or heading: `links.py PAGE…`."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

BLOCK = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
SPAN = re.compile(r"`[^`]*`")
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)]*)\)")
HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)


def prose(page: Path) -> str:
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page: Path) -> set[str]:
    """As GitHub names them."""
    headings = HEADING.findall(prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(page: Path) -> Iterator[str]:
    for link in LOCAL_LINK.findall(SPAN.sub("", prose(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"error: {page}: {link} leads nowhere"


if __name__ == "__main__":
    dead = [line for page in sys.argv[1:] for line in dead_links(Path(page))]
    sys.exit("\n".join(dead) or None)

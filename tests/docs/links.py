"""Finds links to files and headings that are not there."""

import re
from collections.abc import Iterator
from pathlib import Path

FENCED = re.compile(r"^```.*?^```$", re.MULTILINE | re.DOTALL)
CODE = re.compile(r"`[^`]*`")
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)\s]+)\)")
HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)


def anchor(heading: str) -> str:
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def broken(page: Path, text: str) -> Iterator[str]:
    for target in LOCAL_LINK.findall(CODE.sub("", FENCED.sub("", text))):
        file, _, fragment = target.partition("#")
        path = page.parent / file
        if not path.exists():
            yield target
        elif fragment:
            headings = HEADING.findall(FENCED.sub("", path.read_text(encoding="utf-8") if file else text))
            if fragment not in map(anchor, headings):
                yield target

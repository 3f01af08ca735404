"""Checks the documentation against the binary that KCS names. `scripts/docs` runs this."""

import argparse
import difflib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import links
import reference
import sessions

REFERENCE = Path("docs/cli.md")


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/docs", description="Checks the documentation against the binary.")
    parser.add_argument("pages", nargs="*", type=Path, metavar="PAGE", help="a Markdown file [default: all]")
    parser.add_argument("--update", action="store_true", help="rewrite what is out of date")
    arguments = parser.parse_args()
    kcs = Path(os.environ["KCS"]).resolve()

    def check(page: Path) -> list[str]:
        text = page.read_text(encoding="utf-8")
        try:
            current = reference.page(kcs) if page == REFERENCE else sessions.replay(text, kcs)
        except sessions.Failure as failure:
            return [f"{page}: {failure}"]
        complaints = [f"{page}: the link to {target} leads nowhere" for target in links.broken(page, current)]
        if current != text and arguments.update:
            page.write_text(current, encoding="utf-8")
        elif current != text:
            diff = difflib.unified_diff(text.splitlines(), current.splitlines(), "shown", "actual", lineterm="")
            complaints.append("\n".join([f"{page} is out of date; `scripts/docs --update` rewrites it", *diff]))
        return complaints

    pages = arguments.pages or [Path("README.md"), *sorted(Path("docs").rglob("*.md"))]
    with ThreadPoolExecutor(max_workers=3) as pool:
        complaints = [complaint for found in pool.map(check, pages) for complaint in found]
    print("\n".join(complaints) or f"Pages checked: {len(pages)}")
    return 1 if complaints else 0


sys.exit(main())

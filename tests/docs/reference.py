"""Writes the reference of the command line from the binary's own help."""

import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from links import anchor

PREFACE = """\
# Command line

`scripts/docs --update` writes this page from `kcs --help`."""

# The sections that belong to one command. Any other is shared, and is written out once.
OWN = ("Commands", "Arguments", "Options")
ENTRY = re.compile(r"^ {2,6}(\S.*?)(?: {2,}|$)(.*(?:\n {7,}.*)*)", re.MULTILINE)

Entries = dict[str, str]


@dataclass
class Help:
    command: str
    about: str
    usage: str
    sections: dict[str, Entries]
    notes: list[str]


def read(kcs: Path, words: list[str]) -> Iterator[Help]:
    """The help of a command, and of all below it."""
    # With no environment, neither colour nor the terminal's width nor a variable's value shows.
    text = subprocess.check_output([kcs, *words, "-h"], env={}, stdin=subprocess.DEVNULL, encoding="utf-8")
    about, usage, *paragraphs = text.strip().split("\n\n")
    found = Help(" ".join(["kcs", *words]), about, usage.removeprefix("Usage: "), {}, [])
    for paragraph in paragraphs:
        first, _, body = paragraph.partition("\n")
        if first == "Examples:":
            found.notes.append("\n".join(["```sh", *map(str.strip, body.splitlines()), "```"]))
        elif first.endswith(":"):
            entries = {name: " ".join(meaning.split()) for name, meaning in ENTRY.findall(body)}
            found.sections[first[:-1]] = {name: entries[name] for name in entries if name not in ("help", "-h, --help")}
        else:
            found.notes.append(paragraph)
    yield found
    for name in found.sections.get("Commands", {}):
        yield from read(kcs, [*words, name])


def table(entries: Entries, kind: str = "Option") -> str:
    def cell(text: str) -> str:
        return text.replace("|", r"\|")

    rows = [f"| {cell(name)} | {cell(text)} |" for name, text in entries.items()]
    return "\n".join([f"| {kind} | Meaning |", "|---|---|", *rows])


def as_code(entries: Entries) -> Entries:
    return {f"`{name}`": text for name, text in entries.items()}


def describe(found: Help, shared: dict[str, Entries], given: set[str]) -> Iterator[str]:
    """The paragraphs on one command. `shared` gains its shared sections, and those `given` go unsaid."""
    yield f"{'###' if found.command.count(' ') > 1 else '##'} `{found.command}`"
    yield f"{found.about}."
    if commands := found.sections.get("Commands"):
        links = {f"[`{name}`](#{anchor(f'{found.command} {name}')})": text for name, text in commands.items()}
        yield table(links, "Command")
    else:
        yield f"```text\n{found.usage}\n```"
    own = found.sections.get("Arguments", {}) | found.sections.get("Options", {})
    names = []
    for title, entries in found.sections.items():
        if title in OWN:
            continue
        if shared.setdefault(title, entries) != entries:
            own |= entries
        elif title not in given:
            names.append(f"[{title.lower()}](#{anchor(title)})")
    if own:
        yield table(as_code(own))
    if names:
        yield f"It takes the {' and the '.join(names)}."
    yield from found.notes


def page(kcs: Path) -> str:
    top, *commands = read(kcs, [])
    shared: dict[str, Entries] = {}
    paragraphs = [PREFACE, *describe(top, shared, set())]
    below = [paragraph for found in commands for paragraph in describe(found, shared, set(top.sections))]
    for title, entries in shared.items():
        paragraphs += [f"## {title}", table(as_code(entries))]
    return "\n\n".join(paragraphs + below) + "\n"

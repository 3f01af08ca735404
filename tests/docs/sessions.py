"""Runs the `console` blocks of a page as one shell session, on a private cluster of its own.

A command starts with `$ `, and goes on while a quote is open or a line ends in `\\` or `|`. What follows is
its output, in which `…` stands for any text within a line. A command may fail only if the next is `echo $?`.
One that ends in `&` is a server: its output is not shown, and the session waits until it listens.

A block whose language is followed by a path shows that file.
"""

import os
import re
import shlex
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

CONSOLE = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.MULTILINE | re.DOTALL)
LISTING = re.compile(r"^(```\w+ (\S+)\n).*?(?=^```$)", re.MULTILINE | re.DOTALL)
SETTING = re.compile(r"PG|KCS_(?!PG_BIN)")
USUAL_PORT = "7878"
SECONDS = 300


class Failure(Exception):
    """What no rewriting of the page's output would mend."""


@dataclass
class Step:
    command: str
    output: str = ""

    def words(self) -> list[str]:
        return shlex.split(self.command, comments=True)

    def is_complete(self) -> bool:
        try:
            return self.words()[-1] != "|" and not self.command.endswith("\\\n")
        except ValueError:
            return False

    def script(self) -> str:
        """Shell code that prints the output and then the status, with a NUL after each."""
        command = f"{{ {self.command}}} 2>&1"
        if self.words()[-1] == "&":
            command += f" >/dev/null 2>&1; until (: <>/dev/tcp/127.0.0.1/{USUAL_PORT}) 2>/dev/null"
            command += "; do kill -0 $! && sleep 0.05 || exit; done"
        return f"{command}; status=$?; printf '\\0%s\\0' $status; (exit $status)\n"

    def accept(self, output: str) -> None:
        """Takes this output, but keeps each line with a `…` that stands for the one in its place."""
        shown = iter(self.output.splitlines())
        self.output = ""
        for line in map(str.rstrip, output.splitlines()):
            old = next(shown, line)
            fits = re.fullmatch(".*".join(map(re.escape, old.split("…"))), line)
            self.output += f"{old if fits else line}\n"


def parse(block: str) -> list[Step]:
    steps: list[Step] = []
    for line in block.splitlines(keepends=True):
        if steps and not steps[-1].is_complete():
            steps[-1].command += line
        elif line.startswith("$ "):
            steps.append(Step(line.removeprefix("$ ")))
        elif steps:
            steps[-1].output += line
        else:
            raise Failure(f"a console block starts with no command: {line}")
    return steps


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


def execute(script: str, kcs: Path) -> str:
    """Runs a script beside `examples`, and leaves no file or process behind."""
    port = free_port()
    # Below the project's root, `cargo run` finds the project.
    Path("target").mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir="target") as folder,
        tempfile.TemporaryDirectory() as home,
        tempfile.TemporaryFile() as transcript,
    ):
        Path(folder, "examples").symlink_to(Path("examples").resolve())
        environment = {name: value for name, value in os.environ.items() if not SETTING.match(name)}
        environment |= {
            "PATH": f"{kcs.parent}:{os.environ['PATH']}",
            "KCS_HOME": home,
            "KCS_USER": "ada",
            "KCS_BIND": f"127.0.0.1:{port}",
            "PSQLRC": os.devnull,
            "no_proxy": "*",
        }
        shell = subprocess.Popen(
            ["bash", "-o", "pipefail", "-c", script.replace(USUAL_PORT, port)],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=transcript,
            start_new_session=True,
        )
        try:
            with suppress(subprocess.TimeoutExpired):
                shell.wait(SECONDS)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
            subprocess.run([kcs, "db", "stop"], env=environment, stdout=subprocess.DEVNULL, check=True)
        transcript.seek(0)
        return transcript.read().decode().replace(f":{port}", f":{USUAL_PORT}")


def run(steps: list[Step], kcs: Path) -> None:
    results = execute("".join(step.script() for step in steps), kcs).split("\0")
    outputs, statuses = results[::2], results[1::2]
    for step, output, status, following in zip(steps, outputs, statuses, [*steps[1:], Step("")], strict=False):
        if status != "0" and following.command != "echo $?\n":
            raise Failure(f"this exited with {status}:\n$ {step.command}{output}")
        step.accept(output)
    if len(statuses) < len(steps):
        raise Failure(f"the session got no further than:\n$ {steps[len(statuses)].command}{outputs[-1]}")


def replay(page: str, kcs: Path) -> str:
    """The page as it should read."""
    blocks = [parse(block) for block in CONSOLE.findall(page)]
    if blocks:
        run([step for block in blocks for step in block], kcs)
    shown = ("".join(f"$ {step.command}{step.output}" for step in block) for block in blocks)
    page = CONSOLE.sub(lambda _: next(shown), page)
    return LISTING.sub(lambda listing: listing[1] + Path(listing[2]).read_text(encoding="utf-8"), page)

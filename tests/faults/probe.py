"""Trying one size of one limit, in a repository of its own and under caps on memory and time."""

import itertools
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from clients import Response, Server
from cluster import KCS, Cluster

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30

NUMBERS = itertools.count()

COUNT_ROWS = r"""
SELECT format('SELECT %L, count(*) FROM %I.%I', tablename, schemaname, tablename)
FROM pg_tables WHERE schemaname = '{schema}' ORDER BY tablename \gexec
SELECT count(*) FROM pg_namespace WHERE starts_with(nspname, 'kcs_');
"""


class Refused(Exception):
    pass


@dataclass(frozen=True)
class Limit:
    attempt: Callable[["Probe", int], object]
    inside: int
    past: int
    # What the refusal must say.
    says: str
    memory: int
    is_slow: bool


LIMITS: list[Limit] = []


def limit(
    inside: int, says: str, *, past: int | None = None, memory: int = GIB, slow: bool = False
) -> Callable[[Callable[["Probe", int], object]], None]:
    """Lists a function that tries a size. It must succeed with `inside`, and be refused with one more, or `past`."""
    return lambda attempt: LIMITS.append(Limit(attempt, inside, past or inside + 1, says, memory, slow))


class Probe:
    def __init__(self, cluster: Cluster, folder: Path, limit: Limit) -> None:
        self.cluster, self.folder = cluster, folder
        self.seconds, self.peak = 0.0, 0
        self._name = f"limit{next(NUMBERS)}"
        self._patience = 600 if limit.is_slow else 60
        self._cap = ["sh", "-c", f'ulimit -d {limit.memory // KIB} && exec "$@"', "sh"]

    @cached_property
    def repository(self) -> str:
        self.cluster.kcs("repo", "create", self._name)
        return self._name

    def file(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text)
        return str(self.folder / name)

    def prepare(self, *arguments: str, text: str = "") -> str:
        return self.cluster.kcs(*arguments, "--repo", self.repository, text=text)

    def stage(self, statement: str) -> None:
        """Brings about by SQL what no input could in good time."""
        self.cluster.sql(statement.replace("repo.", f"kcs_{self.repository}."))

    def load(self, name: str, text: str, *options: str) -> str:
        return self.run("import", self.file(name, text), *options)

    def run(self, *arguments: str) -> str:
        return self.run_alone(*arguments, "--repo", self.repository)

    def run_alone(self, *arguments: str) -> str:
        """Runs a command that needs no repository."""
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors, self.measured():
            command = [*self._cap, KCS, *arguments]
            process = subprocess.Popen(command, env=self.cluster.environment, stdout=output, stderr=errors)
            watchdog = threading.Timer(self._patience, os.kill, [process.pid, signal.SIGKILL])
            watchdog.daemon = True
            watchdog.start()
            _, status, usage = os.wait4(process.pid, 0)
            watchdog.cancel()
            process.returncode = os.waitstatus_to_exitcode(status)
            self.peak = usage.ru_maxrss * KIB
            output.seek(0)
            errors.seek(0)
            if process.returncode in (1, 2, 4):
                raise Refused(errors.read())
            assert process.returncode == 0, f"exit {process.returncode}: {errors.read():.500}"
            return output.read()

    @contextmanager
    def server(self) -> Iterator[Server]:
        """A server under the cap, which must outlive what is asked of it."""
        server = Server("limits", self.cluster.environment, self._cap)
        try:
            yield server
        finally:
            try:
                server.ask("/ready")
            finally:
                server.kill()

    def post(self, server: Server, path: str, kind: str, body: str) -> Response:
        path = path.format(self.repository)
        with self.measured():
            response = server.send("POST", path, body, {"Content-Type": kind})
            if response.status >= 400:
                raise Refused(f"{response.status} {response.text}")
            return response

    @contextmanager
    def measured(self) -> Iterator[None]:
        """Times an attempt, and checks that it stores nothing if it is refused."""
        count = COUNT_ROWS.format(schema=f"kcs_{self._name}")
        before, start = self.cluster.sql(count), time.monotonic()
        try:
            yield
        except Refused:
            self.seconds = time.monotonic() - start
            assert self.cluster.sql(count) == before, "it was refused, and yet stored something"
            raise
        self.seconds = time.monotonic() - start

    def drop(self) -> None:
        if "repository" in vars(self):
            self.cluster.kcs("repo", "drop", self._name, "--yes")


def each(count: int, template: str, joint: str = " ") -> str:
    """The template for each number from 0, which stands in for `#`, as the next does for `#+`."""
    return joint.join(template.replace("#+", str(n + 1)).replace("#", str(n)) for n in range(count))


def nested(depth: int, opening: str, inside: str, closing: str) -> str:
    return opening * depth + inside + closing * depth

"""A private cluster that is made, crashed and removed here. No other database is touched."""

import os
import shlex
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from disk import Disk, mounted

KCS = os.path.abspath(os.environ.get("KCS", "target/debug/kcs"))

# The shipped settings, scaled down to the small disks. A log that is neither recycled nor zeroed
# needs new space for each page, so a full disk strikes it within a commit.
SETTINGS = """
shared_buffers = 32MB
max_wal_size = 48MB
min_wal_size = 32MB
wal_recycle = off
wal_init_zero = off
"""


class Cluster:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.data = home / "postgres" / "data"
        self.disks: dict[str, Disk | None] = {}
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(("KCS_", "PG"))}
        self.environment |= {"KCS_HOME": str(home), "KCS_USER": "tester", "TMPDIR": str(home / "tmp")}
        self.environment["KCS_PG_BIN"] = os.environ.get("KCS_PG_BIN", "")

    @cached_property
    def url(self) -> str:
        return self.kcs("db", "url").strip()

    def kcs(self, *arguments: str, text: str = "") -> str:
        """Runs a command that must succeed. It starts the cluster and awaits its recovery, as any does."""
        return self._run([KCS, *arguments], text)

    def sql(self, statement: str) -> str:
        postgres = Path(shlex.split((self.data / "postmaster.opts").read_text())[0])
        return self._run([str(postgres.with_name("psql")), "-XAtq", "-v", "ON_ERROR_STOP=1", self.url], statement)

    def socket(self) -> str:
        parameters = parse_qs(urlsplit(self.url).query)
        return f"{parameters['host'][0]}/.s.PGSQL.{parameters['port'][0]}"

    def signal(self, number: signal.Signals) -> None:
        """Signals the postmaster."""
        os.kill(int((self.data / "postmaster.pid").read_text().split()[0]), number)

    def recover(self) -> None:
        self.kcs("repo", "list")

    def _run(self, command: list[str], text: str) -> str:
        done = subprocess.run(command, input=text, env=self.environment, capture_output=True, text=True, timeout=120)
        if done.returncode != 0:
            raise AssertionError(f"{shlex.join(command[1:])}: {done.stdout}{done.stderr}")
        return done.stdout


@contextmanager
def scratch_cluster(has_small_disks: bool) -> Iterator[Cluster]:
    """A new cluster. It can have a disk each for its tables, its log and the temporary files of kcs."""
    with ExitStack() as stack:
        cluster = Cluster(Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kcs-faults-"))))
        cluster.disks["TMPDIR"] = stack.enter_context(mounted(cluster.home / "tmp", has_small_disks))
        cluster.disks["tables"] = stack.enter_context(mounted(cluster.data.parent, has_small_disks))
        try:
            cluster.recover()
        finally:
            cluster.kcs("db", "stop")
        log = cluster.data / "pg_wal"
        first = log.rename(log.with_name("first_wal"))
        cluster.disks["WAL"] = stack.enter_context(mounted(log, has_small_disks))
        subprocess.run(["cp", "-a", f"{first}/.", log], check=True)
        with (cluster.data / "postgresql.conf").open("a") as settings:
            settings.write(SETTINGS if has_small_disks else "")
        stack.callback(cluster.kcs, "db", "stop")
        cluster.recover()
        yield cluster

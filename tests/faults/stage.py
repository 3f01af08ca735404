"""What the actors of a trial share: clients, ledgers, and the record of attempts."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from clients import PATIENCE, Command, Interrupted, Server
from cluster import Cluster
from ledger import Ledger, Read, Span, Statements
from proxy import Proxy

T = TypeVar("T")


@dataclass(frozen=True)
class Failure:
    span: Span
    is_write: bool
    reason: str


class Stage:
    def __init__(self, cluster: Cluster, proxy: Proxy, name: str) -> None:
        self.cluster, self.proxy, self.name = cluster, proxy, name
        self.ledgers = [Ledger(f"{name}_plain"), Ledger(f"{name}_inferring", is_inferring=True)]
        self.servers = [Server(name, self._environment(name)) for name in ("north", "south")]
        self.failures: list[Failure] = []
        self.violations: list[str] = []
        self.retries_keep_keys = True
        self._operations: set[threading.Event] = set()

    def command(self, name: str) -> Command:
        return Command(name, self._environment(name))

    def persist(self, attempt: Callable[[bool], T], is_write: bool = True) -> T:
        """Tries until it is acknowledged, as a client should. The attempt is told whether it is a retry."""
        whole, is_retry, done = Span(), False, threading.Event()
        self._operations.add(done)
        try:
            while True:
                span = Span()
                try:
                    return attempt(is_retry)
                except Interrupted as interruption:
                    span.close()
                    self.failures.append(Failure(span, is_write, str(interruption)))
                    assert span.end - whole.start < PATIENCE, f"there is no recovery from: {interruption}"
                is_retry = True
                time.sleep(0.15)
        finally:
            self._operations.remove(done)
            done.set()

    def settle(self) -> None:
        """Waits for all that is under way now."""
        for operation in self._operations.copy():
            operation.wait()

    def read(self, server: Server, ledger: Ledger, branch: str, uid: int | None) -> None:
        """Reads a state, or the head, into the ledger."""
        state = f"{ledger.name}~{branch}" + ("" if uid is None else f"@{uid}")
        span, acknowledged = Span(), ledger.head(branch)
        path = f"/api/repositories/{state}/export?statements=all&format=nq"
        response = self.persist(lambda _: server.ask(path), is_write=False)
        span.close()
        if uid is None:
            assert response.status != 410, f"the head of {state} is gone: {response.text}"
            uid = int(response.headers["KCS-UID"])
            assert uid >= acknowledged, f"the head of {state} is {uid}, after {acknowledged} was acknowledged"
        lines = response.text.splitlines()
        assert len(lines) == len(set(lines)), f"{state} holds a statement twice"
        ledger.reads.append(Read(branch, uid, span, None if response.status == 410 else Statements(lines)))

    def _environment(self, client: str) -> dict[str, str]:
        return self.cluster.environment | {"KCS_DATABASE_URL": self.proxy.url(client)}

"""A proxy on loopback that follows PostgreSQL's messages, to strike at a chosen point of a transaction."""

import re
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from typing import BinaryIO

COMMIT = re.compile(rb"(^|;)\s*COMMIT\s*(;|\0)")


class Moment(Enum):
    MIDWAY = "midway"
    BEFORE = "before COMMIT"
    DURING = "during COMMIT"
    AFTER = "after COMMIT"


@dataclass
class Trap:
    """Springs once, in a write transaction that the client begins after it is set."""

    client: str
    moment: Moment
    # For MIDWAY: how far in, as a share of the client's last write transaction.
    share: float
    strike: Callable[["Link"], None]
    sprung: threading.Event = field(default_factory=threading.Event)


class Proxy:
    def __init__(self, postgres: str) -> None:
        self.postgres = postgres
        self.trap: Trap | None = None
        self.lengths: dict[str, int] = {}
        self.lock = threading.Lock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        threading.Thread(target=self._accept, daemon=True).start()

    def url(self, client: str) -> str:
        port = self._listener.getsockname()[1]
        return f"postgresql://kcs@127.0.0.1:{port}/postgres?sslmode=disable&application_name={client}"

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                threading.Thread(target=Link(self, self._listener.accept()[0]).run, daemon=True).start()


class Link:
    """One connection, from a process of kcs to a backend."""

    def __init__(self, proxy: Proxy, front: socket.socket) -> None:
        self.backend = 0
        # Makes the next COMMIT a ROLLBACK, which the client takes for a success.
        self.is_lying = False
        self._proxy, self._front, self._back = proxy, front, socket.socket(socket.AF_UNIX)
        self._client = ""
        self._is_writing = False
        self._sent = 0
        self._trap: Trap | None = None

    def cut(self) -> None:
        for end in self._front, self._back:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def run(self) -> None:
        with self._front, self._back, suppress(OSError), self._front.makefile("rb") as requests:
            self._front.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            self._back.connect(self._proxy.postgres)
            startup = body(requests)
            if name := re.search(rb"application_name\0([^\0]*)", startup):
                self._client = name[1].decode()
            self._back.sendall(framed(b"", startup))
            replies = threading.Thread(target=self._pass_replies, daemon=True)
            replies.start()
            with suppress(OSError):
                for kind, payload in messages(requests):
                    self._pass_request(kind, payload)
            with suppress(OSError):
                self._back.shutdown(socket.SHUT_WR)
            replies.join()

    def _pass_request(self, kind: bytes, payload: bytes) -> None:
        self._sent += 1
        if kind == b"Q" and payload.startswith(b"BEGIN"):
            self._is_writing, self._sent = b"READ ONLY" not in payload, 0
            self._trap = self._proxy.trap if self._is_writing else None
        is_commit = self._is_writing and kind == b"Q" and COMMIT.search(payload) is not None
        if is_commit:
            self._proxy.lengths[self._client] = self._sent
            self._spring(Moment.MIDWAY, Moment.BEFORE)
        elif self._trap and self._sent > self._trap.share * self._proxy.lengths.get(self._client, 0):
            self._spring(Moment.MIDWAY)
        if is_commit and self.is_lying:
            self.is_lying, payload = False, payload.replace(b"COMMIT", b"ROLLBACK")
        self._back.sendall(framed(kind, payload))
        if is_commit:
            self._spring(Moment.DURING)

    def _pass_replies(self) -> None:
        with suppress(OSError), self._back.makefile("rb") as replies:
            for kind, payload in messages(replies):
                if kind == b"K":
                    self.backend = int.from_bytes(payload[:4], "big")
                elif (kind, payload) == (b"C", b"COMMIT\0"):
                    self._spring(Moment.DURING, Moment.AFTER)
                self._front.sendall(framed(kind, payload))
        self.cut()

    def _spring(self, *moments: Moment) -> None:
        trap = self._trap
        if trap and trap.client == self._client and trap.moment in moments:
            with self._proxy.lock:
                if self._proxy.trap is trap:
                    self._proxy.trap = None
                    trap.strike(self)
                    trap.sprung.set()


def messages(stream: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    while kind := stream.read(1):
        yield kind, body(stream)


def body(stream: BinaryIO) -> bytes:
    """Reads a length, which counts itself, and what it covers."""
    return exactly(int.from_bytes(exactly(4, stream), "big") - 4, stream)


def exactly(count: int, stream: BinaryIO) -> bytes:
    if len(found := stream.read(count)) != count:
        raise ConnectionAbortedError
    return found


def framed(kind: bytes, payload: bytes) -> bytes:
    return kind + (len(payload) + 4).to_bytes(4, "big") + payload

"""The two ways to reach kcs. Each tells a failure that a user should retry from one that is a bug."""

import json
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from cluster import KCS

PATIENCE = 90
TMPDIR_IS_FULL = "a temporary file: No space left"


class Interrupted(Exception):
    """The attempt was not acknowledged, in a way that tells a user to try again."""


class Client:
    """Runs one process of kcs at a time."""

    def __init__(self, name: str, environment: dict[str, str], wrapper: Sequence[str] = ()) -> None:
        self.name, self._wrapper = name, wrapper
        self._environment = environment
        self._process: subprocess.Popen[str] | None = None

    def kill(self) -> None:
        if process := self._process:
            process.kill()
            process.wait()

    def _start(self, *arguments: str) -> subprocess.Popen[str]:
        pipe = subprocess.PIPE
        command = [*self._wrapper, KCS, "--json", *arguments]
        self._process = subprocess.Popen(
            command, env=self._environment, stdin=pipe, stdout=pipe, stderr=pipe, text=True
        )
        return self._process


class Command(Client):
    def run(self, *arguments: str, text: str = "") -> str:
        process = self._start(*arguments)
        output, complaint = process.communicate(text, timeout=PATIENCE)
        if process.returncode in (-9, 3, 4) or TMPDIR_IS_FULL in complaint:
            raise Interrupted(f"exit {process.returncode}: {complaint}")
        assert process.returncode == 0, f"kcs {' '.join(arguments)}: exit {process.returncode}: {complaint}"
        return output


@dataclass(frozen=True)
class Response:
    status: int
    headers: Message
    text: str


class Server(Client):
    """`kcs serve`, started again whenever it is found dead."""

    def __init__(self, name: str, environment: dict[str, str], wrapper: Sequence[str] = ()) -> None:
        super().__init__(name, environment | {"KCS_LOG": "off"}, wrapper)
        self._lock = threading.Lock()
        self._address = ""

    def send(self, method: str, path: str, body: str | None = None, headers: dict[str, str] | None = None) -> Response:
        connection = HTTPConnection(self.address(), timeout=PATIENCE)
        try:
            # A refusal can come before all of the body has gone.
            with suppress(BrokenPipeError, ConnectionResetError):
                connection.request(method, path, body and body.encode(), headers or {})
            response = connection.getresponse()
            return Response(response.status, response.headers, response.read().decode())
        except (ConnectionError, HTTPException) as error:
            raise Interrupted(f"no whole response: {type(error).__name__}") from error
        finally:
            connection.close()

    def ask(self, path: str, body: str | None = None, headers: dict[str, str] | None = None) -> Response:
        """A response that is a success, or else says that the state is gone."""
        response = self.send("GET" if body is None else "POST", path, body, headers)
        if response.status in (409, 503) or TMPDIR_IS_FULL in response.text:
            raise Interrupted(f"status {response.status}: {response.text}")
        assert response.status in (200, 204, 410), f"{path}: status {response.status}: {response.text}"
        return response

    def address(self) -> str:
        with self._lock:
            if not self._process or self._process.poll() is not None:
                assert not self._process or self._process.returncode in (-9, 4), self._process.communicate()
                process = self._start("serve", "--no-auth", "--bind", "127.0.0.1:0")
                if not (process.stdout and (line := process.stdout.readline())):
                    raise Interrupted(f"the server did not start: {process.communicate()[1]}")
                self._address = urlsplit(json.loads(line)["url"]).netloc
            return self._address

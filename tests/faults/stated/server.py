import resource
import socket
import time
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPResponse

from clients import Server
from probe import MIB, Probe, Refused, each, limit

from .files import statement


@limit(256, "256")
def files_in_a_form(probe: Probe, count: int) -> None:
    part = '--cut\r\nContent-Disposition: form-data; name="file"; filename="#.ttl"\r\n\r\n<urn:s> <urn:p> # .\r\n'
    form = each(count, part, "") + "--cut--"
    with probe.server() as server:
        probe.post(server, "/api/repositories/{}/import", "multipart/form-data; boundary=cut", form)


@limit(64 * MIB, "413", slow=True)
def body_of_json(probe: Probe, size: int) -> None:
    with probe.server() as server:
        probe.post(server, "/api/repositories/{}/edit", "application/json", "{}".ljust(size))


@limit(64, "503")
def transactions_of_a_user(probe: Probe, count: int) -> None:
    with probe.server() as server:
        for _ in range(count - 1):
            assert server.send("POST", f"/repositories/{probe.repository}/transactions").status == 201
        probe.post(server, "/repositories/{}/transactions", "text/plain", "")


@limit(240, "422", past=272, slow=True)
def mebibytes_in_a_transaction(probe: Probe, size: int) -> None:
    with probe.server() as server:
        location = probe.post(server, "/repositories/{}/transactions", "text/plain", "").headers["Location"]
        path = location[location.index("/repositories") :]
        for number in range(size // 8):
            probe.post(server, f"{path}?action=ADD", "application/n-triples", statement(8 * MIB - number))
        probe.post(server, f"{path}?action=COMMIT", "text/plain", "")


@limit(256, "503")
def followers(probe: Probe, count: int) -> None:
    with probe.server() as server, ExitStack() as stack:
        for _ in range(count):
            connection = stack.enter_context(closing(HTTPConnection(server.address(), timeout=60)))
            path = f"/api/repositories/{probe.repository}/feed?since=0"
            connection.request("GET", path, headers={"Accept": "text/event-stream"})
            if (response := connection.getresponse()).status != 200:
                raise Refused(f"{response.status} {response.read().decode()}")


@limit(10, "waiting for 30 s", slow=True)
def reads(probe: Probe, count: int) -> None:
    probe.load("a.nt", "".join(statement(MIB - number) for number in range(40)))
    with probe.server() as server, ExitStack() as stack:
        for _ in range(count - 1):
            download = stack.enter_context(closing(HTTPConnection(server.address(), timeout=60)))
            download.request("GET", f"/api/repositories/{probe.repository}/export")
            assert stack.enter_context(download.getresponse()).status == 200
        probe.post(server, "/repositories/{}", "application/sparql-query", "ASK {}")


@limit(0, "upgrade kcs")
def formats_ahead_of_a_running_server(probe: Probe, count: int) -> None:
    with probe.server() as server:
        probe.post(server, "/api/repositories/{}/import", "text/turtle", "<urn:s> <urn:p> 1 .")
        probe.stage(f"UPDATE repo.kcs_format SET version = version + {count}")
        try:
            probe.post(server, "/api/repositories/{}/import", "text/turtle", "<urn:s> <urn:p> 2 .")
        finally:
            probe.stage(f"UPDATE repo.kcs_format SET version = version - {count}")


def connect(server: Server) -> socket.socket:
    host, port = server.address().split(":")
    return socket.create_connection((host, int(port)), timeout=10)


def begin_upload(probe: Probe, server: Server) -> socket.socket:
    """A request that lacks the full stop at its end."""
    connection, start = connect(server), "<urn:s> <urn:p> 1 "
    head = f"POST /api/repositories/{probe.repository}/import HTTP/1.1\r\nHost: localhost\r\n"
    connection.sendall(f"{head}Content-Type: text/turtle\r\nContent-Length: {len(start) + 1}\r\n\r\n{start}".encode())
    return connection


def finish(connection: socket.socket, rest: bytes) -> None:
    response = HTTPResponse(connection)
    try:
        connection.sendall(rest)
        response.begin()
    except TimeoutError:
        raise Refused("it has to wait") from None
    except ConnectionError:
        raise Refused("it is closed") from None
    if response.status >= 400:
        raise Refused(f"{response.status} {response.read().decode()}")


def allow_many_files() -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


HEALTH = b"GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n"


@limit(1024, "1024 requests", slow=True)
def requests(probe: Probe, count: int) -> None:
    allow_many_files()
    with probe.server() as server, ExitStack() as stack:
        for _ in range(count - 1):
            stack.enter_context(begin_upload(probe, server))
        time.sleep(3)
        finish(stack.enter_context(begin_upload(probe, server)), b".")


@limit(2048, "it has to wait", slow=True)
def connections(probe: Probe, count: int) -> None:
    allow_many_files()
    with probe.server() as server, ExitStack() as stack:
        for _ in range(count):
            finish(stack.enter_context(connect(server)), HEALTH)


@limit(55, "408", past=65, slow=True)
def seconds_of_pause_in_a_body(probe: Probe, seconds: int) -> None:
    with probe.server() as server, begin_upload(probe, server) as connection:
        time.sleep(seconds)
        finish(connection, b".")


@limit(70, "it is closed", past=80, slow=True)
def seconds_of_an_idle_connection(probe: Probe, seconds: int) -> None:
    with probe.server() as server, connect(server) as connection:
        time.sleep(seconds)
        finish(connection, HEALTH)

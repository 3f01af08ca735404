from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

from probe import GIB, KIB, MIB, Probe, each, limit, nested


def query(probe: Probe, text: str) -> str:
    return probe.run("query", "--format", "csv", "--file", probe.file("a.rq", text))


def numbers(name: str, count: int) -> str:
    return f"VALUES ?{name} {{ {each(count, '#')} }}"


@limit(64 * MIB, "64 MiB", slow=True)
def request(probe: Probe, size: int) -> None:
    query(probe, "ASK {}".ljust(size))


@limit(1000, "1000")
def nesting_of_groups(probe: Probe, depth: int) -> None:
    query(probe, "ASK " + nested(depth, "{", "?s ?p ?o", "}"))


@limit(1000, "1000")
def nesting_of_expressions(probe: Probe, depth: int) -> None:
    query(probe, f"ASK {{ ?s ?p ?o FILTER{nested(depth - 1, '(1 + ', '?o', ')')} }}")


@limit(100_000 - 20, "100000", past=100_000 + 10)
def tokens(probe: Probe, count: int) -> None:
    query(probe, f"ASK {{ ?s ?p ?o FILTER(?o IN ({each(count // 2, '#', ',')})) }}")


@limit(1995, "2000", past=2001, slow=True)
def patterns(probe: Probe, count: int) -> None:
    probe.prepare("add", "urn:s", "urn:p", "urn:s")
    assert "true" in query(probe, f"ASK {{ {each(count, '{ ?s <urn:p> ?o }', ' UNION ')} }}")


@limit(480, "10000", past=600, slow=True)
def joined_patterns(probe: Probe, count: int) -> None:
    probe.prepare("add", "urn:s", "urn:p", "urn:s")
    assert "urn:s" in query(probe, f"SELECT * {{ {each(count, '?s# <urn:p> ?s#+ .')} }}")


@limit(1664, "1664", slow=True)
def variables_of_a_group(probe: Probe, count: int) -> None:
    assert "true" in query(probe, f"ASK {{ {each(count, 'BIND(# AS ?v#)')} }}")


@limit(50_000, "50000000", memory=6 * GIB, slow=True)
def thousands_of_changes(probe: Probe, count: int) -> None:
    template = each(1000, "<urn:s> <urn:p> # .")
    probe.run("update", "--file", probe.file("a.ru", f"INSERT {{ {template} }} WHERE {{ {numbers('a', count)} }}"))


@limit(1000, "1000", slow=True)
def values_of_a_service(probe: Probe, count: int) -> None:
    probe.prepare("add", "urn:s", "urn:p", "urn:o")
    states = [f"<urn:kcs:at:{3000 + number}-01-01>" for number in range(count)]
    query(probe, f"SELECT * {{ VALUES ?state {{ {' '.join(states)} }} SERVICE ?state {{ ?s ?p ?o }} }}")


@limit(500, "memory", past=1500, memory=2 * GIB, slow=True)
def mebibytes_of_solutions(probe: Probe, size: int) -> None:
    text = f"BIND(REPLACE(CONCAT(STR(?a), '-', STR(?b), 'x'), 'x', '{'x' * 10_000}') AS ?text)"
    pattern = f"SELECT DISTINCT ?text {{ {numbers('a', size)} {numbers('b', 100)} {text} }}"
    assert str(size * 100) in query(probe, f"SELECT (COUNT(*) AS ?n) {{ {pattern} }}")


@limit(999, "1000", slow=True)
def sets_of_worlds_of_a_path(probe: Probe, count: int) -> None:
    statements = each(count, "<urn:s> <urn:p> [([t=#], #)] .", "\n")
    probe.prepare("import", probe.file("a.mrdf", f"@dimension t integer .\n{statements}"))
    query(probe, "SELECT (kcsx:context() AS ?c) { <urn:s> <urn:p>+ ?o }")


@limit(500, "500000", slow=True)
def thousands_in_a_temporal_construct(probe: Probe, count: int) -> None:
    probe.prepare("dimension", "add", "t", "--type", "integer")
    template = "?s <urn:p> ?b . kcsx:result kcsx:holdsIn '[t=1]'"
    pattern = f"VALUES ?s {{ {each(count, '<urn:s#>')} }} {numbers('b', 1000)}"
    probe.run("query", "--format", "nt", f"CONSTRUCT {{ {template} }} WHERE {{ {pattern} }}")


@limit(1023, "limit", past=1025, slow=True)
def mebibytes_of_a_download(probe: Probe, size: int) -> None:
    class Comments(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n<urn:s> <urn:p> 1 .\n")
            with suppress(ConnectionError):
                for _ in range(size):
                    self.wfile.write((b"#" * (KIB - 1) + b"\n") * KIB)

    with HTTPServer(("127.0.0.1", 0), Comments) as server:
        Thread(target=server.handle_request, daemon=True).start()
        probe.run("update", "--allow-remote", f"LOAD <http://127.0.0.1:{server.server_port}/a.ttl>")

import itertools

from probe import GIB, KIB, MIB, Probe, each, limit, nested

from .files import RDF, statement


@limit(256, "256")
def dimensions(probe: Probe, count: int) -> None:
    probe.load("a.mrdf", each(count, "@dimension d# integer .", "\n") + "\n<urn:s> <urn:p> [([d0=1], 1)] .")


@limit(10_000, "10000")
def values_of_a_dimension(probe: Probe, count: int) -> None:
    probe.run("dimension", "add", "d", "--values", each(count, "v#", ","))


@limit(100, "100")
def name_of_a_dimension(probe: Probe, size: int) -> None:
    probe.run("dimension", "add", "é" * size, "--type", "integer")


@limit(10_000, "10000")
def boxes(probe: Probe, count: int) -> None:
    probe.load("a.mrdf", f"@dimension t integer .\n<urn:s> <urn:p> [([t in {{{each(count, '#0', ',')}}}], 1)] .")


@limit(16 * MIB - KIB, "16 MiB", past=16 * MIB + KIB, slow=True)
def line_of_extended_triples(probe: Probe, size: int) -> None:
    probe.load("a.mrdf", statement(size // 2).strip() * 2)


@limit(4096, "4096")
def nesting_of_extended_triples(probe: Probe, depth: int) -> None:
    probe.load("a.mrdf", f"<urn:s> <urn:p> {nested(depth, '[ <urn:p> ', '1', ']')} .")


@limit(4096, "4096")
def nesting_of_mxml(probe: Probe, depth: int) -> None:
    pairs, odd = divmod(depth - 1, 2)
    body = nested(pairs, "<C><p>", "<C/>" * odd, "</p></C>")
    probe.load("a.mxml", f"<?dimension t integer?><rdf:RDF {RDF}>{body}</rdf:RDF>")


@limit(20_000, "20", memory=12 * GIB, slow=True)
def thousands_in_a_graph(probe: Probe, count: int) -> None:
    statements = each(count, f"<urn:s#> <urn:p> {each(1000, '#', ',')} .", "\n")
    probe.run_alone("mrdf", "snapshot", probe.file("a.ttl", statements), "-o", probe.file("a.nt", ""))


@limit(4, "50000000 steps", past=13, slow=True)
def clique_to_search_for(probe: Probe, size: int) -> None:
    def clique(name: str, prefix: str, nodes: int) -> str:
        pairs = itertools.permutations(range(nodes), 2)
        links = " ".join(f"{prefix}{a} :p {prefix}{b} ." for a, b in pairs)
        return probe.file(name, f"@prefix : <urn:> . {links}")

    probe.run_alone("entails", clique("a.ttl", "_:n", size), "--from", clique("b.ttl", ":n", size - 1))

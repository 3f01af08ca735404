from probe import KIB, MIB, Probe, each, limit, nested

RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:e:"'


def xml(body: str, entities: str = "") -> str:
    return f"<!DOCTYPE rdf:RDF [{entities}]><rdf:RDF {RDF}>{body}</rdf:RDF>"


def statement(size: int) -> str:
    return f'<urn:s> <urn:p> "{"x" * size}" .\n'


@limit(16 * MIB - KIB, "16 MiB", past=16 * MIB + KIB, slow=True)
def term(probe: Probe, size: int) -> None:
    probe.load("a.nt", statement(size))


@limit(16 * MIB - KIB, "16 MiB", past=16 * MIB + KIB, slow=True)
def lenient_line(probe: Probe, size: int) -> None:
    probe.load("a.ttl", statement(size // 2).strip() * 2, "--lenient")


@limit(16 * MIB - KIB, "16 MiB", past=16 * MIB + KIB, slow=True)
def row_of_a_patch(probe: Probe, size: int) -> None:
    probe.run("patch", probe.file("a.rdfp", "A " + statement(size)))


@limit(16 * MIB - KIB, "16 MiB", past=16 * MIB + KIB, slow=True)
def term_in_xml(probe: Probe, size: int) -> None:
    probe.load("a.rdf", xml(f"<C><p>{'x' * size}</p></C>"))


@limit(8 * MIB - 8 * KIB, "8 MiB", past=8 * MIB + 8 * KIB, slow=True)
def term_in_json(probe: Probe, size: int) -> None:
    probe.load("a.jsonld", f'{{"urn:p": "{"x" * size}"}}')


@limit(4096, "4096")
def nesting_of_xml(probe: Probe, depth: int) -> None:
    pairs, odd = divmod(depth - 1, 2)
    probe.load("a.rdf", xml(nested(pairs, "<C><p>", "<C/>" * odd, "</p></C>")))


@limit(1024, "1024", slow=True)
def nesting_of_json(probe: Probe, depth: int) -> None:
    probe.load("a.jsonld", nested(depth, '{"urn:p": ', "1", "}"))


@limit(2048, "2048")
def attributes(probe: Probe, count: int) -> None:
    probe.load("a.rdf", xml("<C xmlns:e='urn:e:'><p><C " + each(count, "e:p#='1'") + "/></p></C>"))


@limit(2048, "2048")
def namespaces(probe: Probe, count: int) -> None:
    probe.load("a.rdf", xml("<C " + each(count - 2, "xmlns:n#='urn:#:'") + "/>"))


@limit(MIB, "1 MiB")
def entity(probe: Probe, size: int) -> None:
    probe.load("a.rdf", xml("<C><p>&e;</p></C>", f'<!ENTITY e "{"x" * size}">'))


@limit(32, "32")
def levels_of_entities(probe: Probe, depth: int) -> None:
    chain = each(depth - 1, '<!ENTITY e#+ "&e#;">')
    probe.load("a.rdf", xml(f"<C><p>&e{depth - 1};</p></C>", f'<!ENTITY e0 "x">{chain}'))


@limit(16 * KIB, "expands past the limit", past=20 * KIB)
def kibibytes_that_entities_add(probe: Probe, count: int) -> None:
    probe.load("a.rdf", xml(f"<C>{each(count // 16, '<p>&e;</p>')}</C>", f'<!ENTITY e "{"x" * 16 * KIB}">'))

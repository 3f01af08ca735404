from probe import GIB, MIB, Probe, each, limit


def set_rules(probe: Probe, rules: str) -> None:
    probe.run("repo", "set", "--rules", probe.file("rules.n3", rules))


@limit(MIB, "1 MiB")
def file_of_rules(probe: Probe, size: int) -> None:
    set_rules(probe, "{ ?x <urn:p> ?y } => { ?x <urn:q> ?y } .".ljust(size))


@limit(12, "12")
def premises(probe: Probe, count: int) -> None:
    set_rules(probe, f"{{ {each(count, '?x <urn:p#> ?y .')} }} => {{ ?x <urn:q> ?y }} .")


@limit(12, "12")
def variables(probe: Probe, count: int) -> None:
    body = each(count // 2, "?x# <urn:p> ?y# .") + " ?x0 <urn:p> ?z ." * (count % 2)
    set_rules(probe, f"{{ {body} }} => {{ ?x0 <urn:q> ?y0 }} .")


@limit(25_000, "250", slow=True)
def conclusions_of_ten_premises(probe: Probe, count: int) -> None:
    set_rules(probe, f"{{ {each(10, '?x <urn:p#> ?y .')} }} => {{ ?x <urn:q> {each(count, '#', ',')} }} .")


@limit(2238, "--inference-limit", memory=2 * GIB, slow=True)
def root_of_inferred_statements(probe: Probe, count: int) -> None:
    set_rules(probe, "{ ?x a <urn:C> . ?y a <urn:C> } => { ?x <urn:p> ?y } .")
    probe.load("a.ttl", each(count, "<urn:s#> a <urn:C> ."), "--dry-run")


@limit(5, "1000000 steps", past=40)
def work_of_a_fruitless_rule(probe: Probe, count: int) -> None:
    """The rule looks for a ring of five, and every ring here has an even length."""
    ring = f"{each(4, '?x# <urn:p> ?x#+ .')} ?x4 <urn:p> ?x0"
    set_rules(probe, f"{{ {ring} }} => {{ ?x0 a <urn:C> }} .")
    probe.prepare("repo", "set", "--inference-limit", "1")
    lefts, rights = each(count, "<urn:l#>", ","), each(count, "<urn:r#>", ",")
    probe.load("a.ttl", each(count, f"<urn:l#> <urn:p> {rights} . <urn:r#> <urn:p> {lefts} ."))


@limit(1000, "1000", slow=True)
def imported_ontologies(probe: Probe, count: int) -> None:
    for number in range(count):
        probe.file(f"{number}.ttl", f"<urn:s{number}> a <urn:C> .")
    catalog = probe.file("catalog", each(count, "urn:o# #.ttl", "\n"))
    probe.prepare("repo", "set", "--catalog", catalog)
    probe.load("a.ttl", "<urn:s> <http://www.w3.org/2002/07/owl#imports> " + each(count, "<urn:o#>", ",") + " .")

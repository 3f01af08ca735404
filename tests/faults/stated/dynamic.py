from probe import GIB, KIB, MIB, Probe, each, limit, nested

from .files import statement

PREFIXES = "@prefix dp: <urn:kcs:dp:> . @prefix dis: <urn:kcs:dis:> . "


def evaluate(probe: Probe, model: str) -> None:
    probe.run_alone("evaluate", probe.file("a.ttl", PREFIXES + model), "--allow-folder", str(probe.folder))


@limit(1000, "1000", slow=True)
def documents(probe: Probe, count: int) -> None:
    for number in range(count):
        probe.file(f"{number}.ttl", "<urn:s> <urn:p> 1 .")
    evaluate(probe, f"""<urn:s> dp:x 'count((0 to {count - 1}) ! doc(. || ".ttl"))' .""")


@limit(16, "16", slow=True)
def depth_of_models(probe: Probe, depth: int) -> None:
    for number in range(1, depth):
        expression = f'count(doc("{number - 1}.ttl"))' if number > 1 else "1"
        probe.file(f"{number}.ttl", f"{PREFIXES}<urn:s> dp:x '{expression}' .")
    evaluate(probe, f"""<urn:s> dp:x 'count(doc("{depth - 1}.ttl"))' .""")


@limit(1000, "1000", slow=True)
def depth_of_steps(probe: Probe, depth: int) -> None:
    chain = each(depth - 1, "dis:s#+ 'dis:s# + 1' ;")
    evaluate(probe, f"<urn:s> dis:s0 '1' ; {chain} dp:x 'dis:s{depth - 1}' .")


@limit(16, "16", slow=True)
def brackets_in_xpath(probe: Probe, depth: int) -> None:
    evaluate(probe, f"<urn:s> dp:x '{nested(depth, '(1 + ', '1', ')')}' .")


@limit(60, "60")
def depth_of_calls(probe: Probe, depth: int) -> None:
    function = "function($n) { if ($n = 1) then 1 else 1 + dis:f($n - 1) }"
    evaluate(probe, f"<urn:s> dis:f '{function}' ; dp:x 'dis:f({depth})' .")


@limit(16 * KIB, "16")
def expression_in_sparql(probe: Probe, size: int) -> None:
    evaluate(probe, f"<urn:s> dp:x '{'ASK {'.ljust(size - 1)}}}' .")


@limit(1000, "1024 MiB", past=1030, memory=4 * GIB, slow=True)
def mebibytes_of_a_model(probe: Probe, size: int) -> None:
    with open(model := probe.file("a.nt", ""), "w") as file:
        file.writelines(statement(MIB - number) for number in range(size))
    probe.run_alone("evaluate", model, "-o", probe.file("b.nt", ""))

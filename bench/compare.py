"""Run each suite on kcs and on its peer, and print Markdown tables of ratios beside their targets.

compare.py MEASURE DIR [SUITE...]

MEASURE is the compiled `measure` benchmark. Workloads are generated under DIR and kept.
`core` also draws DIR/performance.svg.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from chart import chart
from workload import QUERIES

HERE = Path(__file__).parent
MB = 1e6

Results = dict[str, float]
Row = tuple[str, float, float, float | None]


@dataclass(frozen=True)
class Bench:
    measure: str
    folder: Path

    def workload(self, triples: int, versions: int = 0) -> Path:
        path = self.folder / f"{triples}-{versions}"
        if not (path / "queries" / "top.rq").exists():
            options = ["--triples", str(triples), "--versions", str(versions)]
            subprocess.run([sys.executable, HERE / "workload.py", path, *options], check=True)
        return path

    def kcs(self, suite: str, workload: Path) -> Results:
        return results_of([self.measure, suite, str(workload)])

    def peer(self, name: str, workload: Path) -> Results:
        return results_of([sys.executable, str(HERE / "peers.py"), name, str(workload)])


def results_of(command: list[str]) -> Results:
    # Pages that the last run left dirty would be written at this one's expense.
    subprocess.run(["sync"], check=True)
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return {name: float(value) for name, value in json.loads(output).items()}


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-4 else f"{seconds * 1e6:.3g} µs"


def verdict(ratio: float, target: float | None) -> str:
    return "" if target is None else f"{target:g}" + ("" if ratio <= target else ", missed")


def table(measured: str, against: str, rows: list[Row]) -> None:
    print(f"\n| Work | {measured} | {against} | Ratio | Target |\n|---|--:|--:|--:|--:|")
    for work, ours, theirs, target in rows:
        ratio = ours / theirs
        print(f"| {work} | {duration(ours)} | {duration(theirs)} | {ratio:.2g} | {verdict(ratio, target)} |")


def answers(results: Results, when: str) -> dict[str, float]:
    """A digest of each query's solutions."""
    return {name: results[f"{when}.{name}.digest"] for name in sorted(QUERIES)}


def queries(ours: Results, when: str, theirs: Results, their_when: str, target: float) -> list[Row]:
    """A row for each query, and one for their geometric mean."""
    rows: list[Row] = [(name, ours[f"{when}.{name}"], theirs[f"{their_when}.{name}"], None) for name in sorted(QUERIES)]
    return [*rows, ("Geometric mean", geometric_mean(r[1] for r in rows), geometric_mean(r[2] for r in rows), target)]


def agree(ours: object, theirs: object) -> None:
    if ours != theirs:
        sys.exit(f"The answers differ: {ours} against {theirs}")


def core(bench: Bench) -> None:
    workload = bench.workload(1_000_000, 100)
    fluree, oxigraph = bench.peer("fluree", workload), bench.peer("oxigraph", workload)
    kcs = bench.kcs("core", workload)
    for peer, when in ((fluree, "head"), (fluree, "past"), (fluree, "next"), (oxigraph, "head")):
        agree(answers(kcs, when), answers(peer, when))
    agree(answers(kcs, "head"), answers(fluree, "head_indexed"))
    agree(kcs["export.past.digest"], fluree["export.past.digest"])

    def step(work: str, key: str, target: float) -> Row:
        return work, kcs[key], fluree[key], target

    def mean(work: str, rows: list[Row]) -> Row:
        return work, *rows[-1][1:]

    past, head = queries(kcs, "past", fluree, "past", 0.1), queries(kcs, "head", fluree, "head_indexed", 1)
    rows = [
        step("First import", "load", 0.7),
        step("`update` import, 1% changed", "update_import", 0.2),
        step("A 4,000-statement edit", "edit", 0.3),
        step("A one-statement commit", "tiny_commit", 1),
        mean("Queries at a past state", past),
        mean("Queries at the head", head),
        step("Export of a past state", "export.past", 0.7),
        step("A subject's history", "history.subject", 0.05),
        step("Creating a branch", "branch", 0.05),
    ]
    table("kcs", "Fluree", rows)
    bars = [(work, ours / theirs, target) for work, ours, theirs, target in rows]
    title = "The time of kcs over Fluree's, at 1M statements and 100 versions"
    (bench.folder / "performance.svg").write_text(chart(title, bars))

    print("\n| | kcs | Fluree | Oxigraph |\n|---|--:|--:|--:|")
    for what, key in (("Peak memory, without PostgreSQL's", "memory"), ("On disk, after the edits", "size.history")):
        print(f"| {what} | " + " | ".join(f"{one[key] / MB:,.0f} MB" for one in (kcs, fluree, oxigraph)) + " |")
    print(f"\nThe target for the size is 250 MB. A new branch takes {kcs['size.branch']:.0f} bytes.")

    plain = queries(kcs, "head", oxigraph, "head", 1)
    print("\n| Query | kcs, past | Fluree, past | kcs, head | Fluree, head | Oxigraph |\n|---|--:|--:|--:|--:|--:|")
    for then, now, unversioned in zip(past, head, plain, strict=True):
        print(f"| {then[0]} | " + " | ".join(map(duration, (*then[1:3], *now[1:3], unversioned[2]))) + " |")
    others = [
        mean("Queries at the head, against Oxigraph's", plain),
        mean("Queries at a past state, against ours at the head", queries(kcs, "past", kcs, "head", 1.3)),
        ("First import, against Oxigraph's", kcs["load"], oxigraph["load"], None),
        ("A 4,000-statement edit, against Oxigraph's", kcs["edit"], oxigraph["edit"], None),
        ("A one-statement commit, against Oxigraph's", kcs["tiny_commit"], oxigraph["tiny_commit"], None),
    ]
    table("kcs", "Against", others)


def updates(bench: Bench) -> None:
    kcs = bench.kcs("updates", bench.workload(40_000))
    table("Last", "First", [("A commit of 22 changes", kcs["commit.last"], kcs["commit.first"], 1.3)])
    print("\n| Read | First state | Middle | Last | Slowest over fastest | Target |\n|---|--:|--:|--:|--:|--:|")
    for read, key in (
        ("The whole state", "state"),
        ("A subject", "subject"),
        ("A property, of all subjects", "property"),
        ("The value that every update changes", "changing"),
        ("All of that value's subject", "changing_subject"),
    ):
        times = [kcs[f"{key}.{state}"] for state in ("first", "middle", "last")]
        spread = max(times) / min(times)
        print(f"| {read} | {' | '.join(map(duration, times))} | {spread:.2f} | {verdict(spread, 1.3)} |")


def branches(bench: Bench) -> None:
    kcs = bench.kcs("branches", bench.workload(1_000_000, 100))
    reads = [("One subject", "subject"), ("A class's instances", "class"), ("All statements", "all")]
    table("Three deep", "`main`", [(work, kcs[f"deep.{key}"], kcs[f"main.{key}"], 1.5) for work, key in reads])


def scale(bench: Bench) -> None:
    small, large = (bench.kcs("scale", bench.workload(triples, 5)) for triples in (1_000_000, 10_000_000))
    whole = [
        ("First import", "load"),
        ("`update` import, 1% changed", "update_import"),
        ("An edit of 0.4%", "edit"),
        ("Export of a past state", "export.past"),
    ]
    rows: list[Row] = [(f"{work}, for each 1M", large[key] / 10, small[key], 1.5) for work, key in whole]
    rows += [(f"{work} of 100 changes", large[work.lower()], small[work.lower()], 2) for work in ("Diff", "Merge")]
    table("10M", "1M", rows)
    print(f"\nPeak memory of kcs at 10M: {large['memory'] / MB:.0f} MB. The target is 1,000.")


def inference(bench: Bench) -> None:
    workload = bench.workload(1_000_000, 100)
    small, large = bench.kcs("inference", bench.workload(100_000)), bench.kcs("inference", workload)
    first, peer = bench.kcs("inference-first", workload), bench.peer("reasonable", workload)
    plain_row = large["import"] / large["import.rows"]
    rows: list[Row] = []
    for kind in ("type", "link"):
        key = f"remove.{kind}"
        rows.append((f"Removing a {kind}, against a plain commit", large[key], large["plain_commit"], 10))
        rows.append((f"Removing a {kind}, against the same at 100k", large[key], small[key], 2))
    rows += [
        (
            "First import with its closure, a row, against a plain import",
            first["import"] / first["import.rows"],
            plain_row,
            2,
        ),
        (
            "Switching inference on, a row, against a plain import",
            large["closure"] / large["closure.rows"],
            plain_row,
            2,
        ),
        ("Switching inference on, against `reasonable`", large["closure"], peer["closure"], None),
    ]
    table("Measured", "Against", rows)
    print(f"\nInferred: {large['closure.rows']:.0f}; by `reasonable`: {peer['inferred']:.0f}.")
    print(
        f"Peak memory: {max(large['memory'], first['memory']) / MB:.0f} MB; `reasonable` {peer['memory'] / MB:.0f} MB."
    )


def server(bench: Bench) -> None:
    kcs = bench.kcs("server", bench.workload(1_000_000, 100))
    table("Over HTTP", "Its SQL", [("A look-up by subject", kcs["lookup.http"], kcs["lookup.sql"], 2)])
    print(f"\n32 clients for {kcs['load.seconds']:.0f} s, with no error and no lost update:\n")
    for kind in ("reads", "writes"):
        median, slowest = (duration(kcs[f"load.{kind}.{key}"]) for key in ("median", "p99"))
        print(f"- {kcs[f'load.{kind}']:.0f} {kind}: half within {median}, and 99% within {slowest}.")


def contexts(bench: Bench) -> None:
    kcs = bench.kcs("contexts", bench.workload(1_000_000, 100))
    agree(answers(kcs, "all"), answers(kcs, "plain"))
    table("In a world of all", "No contexts", queries(kcs, "all", kcs, "plain", 2))
    table("In a world of half", "No contexts", queries(kcs, "half", kcs, "plain", 2))
    print(f"\nWith contexts: {kcs['size.contexts'] / MB:.0f} MB; without: {kcs['size.plain'] / MB:.0f} MB.")


def dynamic(bench: Bench) -> None:
    kcs = bench.kcs("dynamic", bench.folder)
    cases = ("aggregate", "links", "closure", "sparql")
    table("100k", "10k", [(case, kcs[f"{case}.100000"], kcs[f"{case}.10000"], None) for case in cases])


SUITES: dict[str, Callable[[Bench], None]] = {
    suite.__name__: suite for suite in (core, scale, updates, branches, inference, server, contexts, dynamic)
}


def main(arguments: list[str]) -> None:
    if len(arguments) < 2 or not set(arguments[2:]) <= set(SUITES):
        sys.exit(__doc__)
    for name in arguments[2:] or SUITES:
        SUITES[name](Bench(arguments[0], Path(arguments[1])))
        sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1:])

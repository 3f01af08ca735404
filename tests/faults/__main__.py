"""Runs writers, readers, merges and history control under faults, and checks that nothing is lost.

KCS names the binary. The seed fixes the faults and what each actor does, but not how they interleave.
"""

import argparse
import re
import signal
import sys
from collections import Counter
from random import Random

from cluster import Cluster, scratch_cluster
from controls import CONTROLS
from faults import Blow, all_faults
from stage import Stage
from trial import trial


def run_controls(cluster: Cluster, seed: int) -> None:
    for number, (name, sabotage) in enumerate(CONTROLS.items()):
        with trial(cluster, f"control{number}", seed) as (stage, writers):
            sabotage(stage, writers)
        assert stage.violations, f"the harness did not notice: {name}"
        print(f"{name} is noticed: {stage.violations[0]:.100}")


def run_faults(cluster: Cluster, seed: int, hits: int) -> tuple[Stage, list[Blow]]:
    """Whole rounds of all faults, each in a new order."""
    random = Random(seed)
    blows: list[Blow] = []
    with trial(cluster, "trial", seed) as (stage, writers):
        faults = all_faults(stage)
        while not stage.violations and sum(blow.casualties(stage) > 0 for blow in blows) < hits:
            for fault in random.sample(faults, len(faults)):
                if not stage.violations:
                    blows.append(fault(stage, writers, random))
                    stage.settle()
    return stage, blows


def report(stage: Stage, blows: list[Blow]) -> None:
    print(f"\n{'Fault':20}{'Struck':>8}{'Hit a write':>13}{'Writes hit':>12}")
    for kind in [*sorted({blow.kind for blow in blows}), "All"]:
        counts = [blow.casualties(stage) for blow in blows if kind in (blow.kind, "All")]
        print(f"{kind:20}{len(counts):8}{sum(map(bool, counts)):13}{sum(counts):12}")
    if skipped := [name for name, disk in stage.cluster.disks.items() if not disk]:
        print(f"Skipped, since this user cannot mount a tmpfs: a full disk for {', '.join(skipped)}")
    updates = [update for ledger in stage.ledgers for branch in ledger.updates.values() for update in branch.values()]
    print(
        f"\n{len({update.key for update in updates})} updates and"
        f" {sum(len(ledger.reasons) for ledger in stage.ledgers)} acts of history control were acknowledged,"
        f" and {sum(len(ledger.reads) for ledger in stage.ledgers)} reads were checked."
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="tests/faults", description=__doc__)
    parser.add_argument("--faults", type=int, default=1, help="go on until so many have hit a write")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="list what the failed attempts were told")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with scratch_cluster(has_small_disks=True) as cluster:
        run_controls(cluster, options.seed)
        stage, blows = run_faults(cluster, options.seed, options.faults)
    report(stage, blows)
    if options.verbose:
        reasons = Counter(re.sub(r"(?<=[/_])\d+", "N", " ".join(failure.reason.split())) for failure in stage.failures)
        print(*(f"{count:5} {reason}" for reason, count in reasons.most_common()), sep="\n")
    print(*stage.violations[:20], f"{len(stage.violations)} violations with seed {options.seed}.", sep="\n")
    return 1 if stage.violations else 0


if __name__ == "__main__":
    sys.exit(main())

"""Tries the limits of docs/guarantees.md, just inside and just past. KCS names the binary."""

import argparse
import resource
import signal
import sys
import tempfile
from pathlib import Path

import stated  # noqa: F401
from clients import Interrupted
from cluster import Cluster, scratch_cluster
from probe import GIB, LIMITS, MIB, Limit, Probe, Refused

LONGEST_REFUSAL = 1000
MEMORY_OF_A_BACKEND = 3 * GIB


def attempt(cluster: Cluster, limit: Limit, size: int) -> tuple[str | None, str]:
    """Gives the refusal, if any, and the cost."""
    with tempfile.TemporaryDirectory() as folder:
        probe, refusal = Probe(cluster, Path(folder), limit), None
        try:
            limit.attempt(probe, size)
        except Refused as refused:
            refusal = str(refused)
        finally:
            probe.drop()
    return refusal, f"{probe.seconds:6.1f} s" + (f"{probe.peak // MIB:6} MiB" if probe.peak else " " * 10)


def check(cluster: Cluster, limit: Limit) -> str:
    refusal, inside = attempt(cluster, limit, limit.inside)
    assert refusal is None, f"{limit.inside} is refused: {refusal:.500}"
    refusal, past = attempt(cluster, limit, limit.past)
    assert refusal is not None, f"{limit.past} is accepted"
    assert limit.says in refusal and len(refusal) <= LONGEST_REFUSAL, f"the refusal is unclear: {refusal:.500}"
    return f"{inside}{past}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slow", action="store_true", help="also those that want a release build and minutes")
    parser.add_argument("names", nargs="*", help="only the limits with one of these in their names")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # PostgreSQL inherits this, and each run of kcs sets its own.
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_OF_A_BACKEND, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    tried, failed = 0, 0
    print(f"{'Limit':36}{'Inside':>18}{'Past':>18}")
    with scratch_cluster(has_small_disks=False) as cluster:
        for limit in LIMITS:
            name = limit.attempt.__name__
            if (options.slow or not limit.is_slow) and any(part in name for part in options.names or [""]):
                tried += 1
                try:
                    verdict = check(cluster, limit)
                except (AssertionError, Interrupted) as failure:
                    verdict = f"FAILED: {failure}"
                    failed += 1
                print(f"{name.replace('_', ' '):36}{verdict}", flush=True)
    print(f"{failed} of {tried} limits failed.")
    return 1 if failed or not tried else 0


if __name__ == "__main__":
    sys.exit(main())

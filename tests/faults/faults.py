"""The faults, and how each is brought upon work that is under way."""

import os
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from actors import Actor
from clients import PATIENCE
from disk import Disk
from ledger import Span
from proxy import Link, Moment, Trap
from stage import Stage

Strike = Callable[[Stage, Actor, Link], None]

STRIKES: dict[str, Strike] = {
    "Connection cut": lambda stage, victim, link: link.cut(),
    "kcs killed": lambda stage, victim, link: victim.client.kill(),
    "Backend killed": lambda stage, victim, link: os.kill(link.backend, signal.SIGKILL),
    "Postmaster killed": lambda stage, victim, link: stage.cluster.signal(signal.SIGKILL),
    "Immediate stop": lambda stage, victim, link: stage.cluster.signal(signal.SIGQUIT),
}


@dataclass(frozen=True)
class Blow:
    """A fault that has struck."""

    kind: str
    span: Span

    def casualties(self, stage: Stage) -> int:
        """The attempts to write that were under way, and failed."""
        spans = (failure.span for failure in stage.failures if failure.is_write)
        return sum(span.may_precede(self.span) and self.span.may_precede(span) for span in spans)


# Strikes while these writers are at work, and returns once the database is back.
Fault = Callable[[Stage, list[Actor], Random], Blow]


def in_transaction(kind: str, strike: Strike, moment: Moment) -> Fault:
    def fault(stage: Stage, writers: list[Actor], random: Random) -> Blow:
        victim, span = random.choice(writers), Span()

        def spring(link: Link) -> None:
            span.start = time.monotonic()
            strike(stage, victim, link)
            span.close()

        stage.proxy.trap = trap = Trap(victim.client.name, moment, random.random(), spring)
        is_sprung = hurry(stage, [victim], trap.sprung.is_set, PATIENCE)
        assert is_sprung or stage.violations, f"{victim.name} never got to {moment.value}"
        stage.cluster.recover()
        return Blow(kind, span)

    return fault


def full_disk(name: str, disk: Disk) -> Fault:
    def fault(stage: Stage, writers: list[Actor], random: Random) -> Blow:
        blow = Blow(f"Disk full: {name}", Span())
        with disk.full():
            hurry(stage, writers, lambda: blow.casualties(stage) > 0, 10)
            time.sleep(random.uniform(0, 0.3))
        blow.span.close()
        stage.cluster.recover()
        return blow

    return fault


def all_faults(stage: Stage) -> list[Fault]:
    faults = [in_transaction(kind, strike, moment) for kind, strike in STRIKES.items() for moment in Moment]
    return faults + [full_disk(name, disk) for name, disk in stage.cluster.disks.items() if disk]


def hurry(stage: Stage, actors: list[Actor], is_done: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not is_done() and not stage.violations and time.monotonic() < deadline:
        for actor in actors:
            actor.hurry.set()
        time.sleep(0.02)
    for actor in actors:
        actor.hurry.clear()
    return is_done()

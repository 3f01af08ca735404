"""Sabotage that the harness must notice, or else its silence would mean nothing."""

from collections.abc import Callable
from random import Random

from actors import Actor
from faults import STRIKES, in_transaction
from proxy import Link, Moment
from stage import Stage


def forget_key(stage: Stage, writers: list[Actor]) -> None:
    stage.retries_keep_keys = False
    importers = [writer for writer in writers if writer.name == "importer"]
    in_transaction("", STRIKES["Connection cut"], Moment.AFTER)(stage, importers, Random(0))


def lose_commit(stage: Stage, writers: list[Actor]) -> None:
    def lie(stage: Stage, victim: Actor, link: Link) -> None:
        link.is_lying = True

    in_transaction("", lie, Moment.BEFORE)(stage, writers[:1], Random(0))


def delete_row(stage: Stage, writers: list[Actor]) -> None:
    table = f"kcs_{stage.ledgers[0].name}.statements"
    stage.cluster.sql(
        f"DELETE FROM {table} WHERE born = 1 AND object = (SELECT max(object) FROM {table} WHERE born = 1)"
    )


CONTROLS: dict[str, Callable[[Stage, list[Actor]], None]] = {
    "A retry under a new key": forget_key,
    "A commit that is acknowledged and lost": lose_commit,
    "A row deleted from outside": delete_row,
}

"""One trial: new repositories, actors at work on them, and the final reckoning."""

import json
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from actors import Actor, Editor, Founder, Importer, Keeper, Merger, Reader
from cluster import Cluster
from ledger import RULES, Ledger
from proxy import Proxy
from stage import Stage


@contextmanager
def trial(cluster: Cluster, name: str, seed: int) -> Iterator[tuple[Stage, list[Actor]]]:
    """Gives the stage and its writers. Afterwards, the stage has all violations."""
    with ExitStack() as stack:
        stage = Stage(cluster, stack.enter_context(closing(Proxy(cluster.socket()))), name)
        north, south = stage.servers
        editor = Editor("editor", north, stage, seed)
        writers = [
            editor,
            Editor("rival", north, stage, seed),
            Merger("merger", south, stage, seed),
            Importer("importer", stage.command("importer"), stage, seed),
            Founder("founder", stage.command("founder"), stage, seed),
            Keeper("keeper", stage.command("keeper"), stage, seed),
        ]
        actors = [*writers, Reader("reader", north, stage, seed)]
        for actor in actors:
            stack.callback(actor.client.kill)
        for ledger in stage.ledgers:
            create(cluster, ledger, editor)
        with at_work(actors):
            yield stage, writers
        for ledger in stage.ledgers:
            try:
                reckon(stage, ledger)
            except AssertionError as violation:
                stage.violations.append(str(violation))


def create(cluster: Cluster, ledger: Ledger, editor: Editor) -> None:
    rules = ["--rules", "/dev/stdin"] if ledger.is_inferring else []
    cluster.kcs("repo", "create", ledger.name, *rules, text=RULES)
    editor.edit(ledger)
    cluster.kcs("branch", "create", "side", "--repo", ledger.name)
    ledger.updates["side"] = ledger.updates["main"].copy()


@contextmanager
def at_work(actors: list[Actor]) -> Iterator[None]:
    finished = threading.Event()
    threads = [threading.Thread(target=actor.act, args=[finished], daemon=True) for actor in actors]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        finished.set()
        for actor in actors:
            actor.hurry.set()
    for thread in threads:
        thread.join()


def reckon(stage: Stage, ledger: Ledger) -> None:
    """Reads every state once more, and compares the logs."""

    def listed(*arguments: str) -> list[dict[str, object]]:
        return [json.loads(line) for line in stage.cluster.kcs(*arguments, "--json", "-r", ledger.name).splitlines()]

    for branch in ledger.updates:
        for uid in [*range(ledger.head(branch) + 1), None]:
            stage.read(stage.servers[0], ledger, branch, uid)
    stage.violations += ledger.violations()
    for branch, updates in ledger.updates.items():
        messages = {entry["uid"]: entry["message"] for entry in listed("log", "--branch", branch)}
        for uid, update in updates.items():
            # The update that an aggregate leads to has the aggregate's message.
            if branch != "main" or not ledger.removed.keys() & {uid, uid - 1}:
                assert messages.get(uid) == update.key, f"the log of {ledger.name}~{branch} lacks {update.key} at {uid}"
    reasons = [entry["reason"] for entry in reversed(listed("audit")) if entry["reason"]]
    assert reasons == ledger.reasons, f"the audit log of {ledger.name} has {reasons}, not {ledger.reasons}"
    listed("verify")

"""The users who are at work while the faults strike. Each changes only statements of its own."""

import itertools
import json
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from random import Random

from clients import Client, Command, Server
from ledger import Ledger, Span, Statements, Update
from stage import Stage

# Sends an update under an idempotency key, and gives the outcome's JSON.
Send = Callable[[str], str]


class Actor(ABC):
    # Seconds between steps, on average, unless it is hurried.
    pause = 1.0

    def __init__(self, name: str, client: Client, stage: Stage, seed: int) -> None:
        self.name, self.client, self.stage = name, client, stage
        self.random = Random(f"{seed} {name}")
        self.hurry = threading.Event()
        self._numbers = itertools.count()

    @abstractmethod
    def step(self) -> None: ...

    def act(self, finished: threading.Event) -> None:
        while not finished.is_set():
            self.hurry.wait(self.random.uniform(0, 2 * self.pause))
            self.hurry.clear()
            try:
                self.step()
            except Exception as error:
                self.stage.violations.append(f"{self.name}: {type(error).__name__}: {error}")
                return

    def key(self) -> str:
        return f"{self.name}-{next(self._numbers)}"

    def draft(self, own: set[str], count: int, graph: str = "") -> Update:
        """An update that adds so many statements and removes about half of `own`, which it brings up to date."""
        key = self.key()
        added = Statements(f'<urn:{key}> <urn:asserted> "{key}/{n}" {graph}.' for n in range(count))
        removed = Statements(self.random.sample(sorted(own), len(own) // 2))
        own ^= added | removed
        return Update(key, added, removed)

    def write(self, ledger: Ledger, branch: str, update: Update, send: Send) -> None:
        def attempt(is_retry: bool) -> str:
            return send(update.key if self.stage.retries_keep_keys or not is_retry else self.key())

        outcome = json.loads(self.stage.persist(attempt))
        # A SPARQL endpoint gives no counts.
        for name, statements in ("added", update.added), ("removed", update.removed):
            assert outcome.get(name, len(statements)) == len(statements), f"{update.key} has the outcome {outcome}"
        ledger.acknowledge(branch, outcome["uid"], update)


def post(server: Server, path: str, kind: str, body: str, update: Update) -> Send:
    def send(key: str) -> str:
        response = server.ask(f"{path}?message={update.key}", body, {"Content-Type": kind, "Idempotency-Key": key})
        return response.text or json.dumps({"uid": int(response.headers["KCS-UID"])})

    return send


def post_patch(server: Server, state: str, update: Update) -> Send:
    # Too long for the server to keep in memory.
    body = patch(update) + f"\n# {'.' * 300_000}"
    return post(server, f"/api/repositories/{state}/patch", "application/rdf-patch", body, update)


def run(command: Command, ledger: Ledger, text: str, update: Update, *arguments: str) -> Send:
    options = ["--repo", ledger.name, "--message", update.key, "--idempotency-key"]
    return lambda key: command.run(*arguments, *options, key, text=text)


def patch(update: Update) -> str:
    rows = [f"D {line}" for line in sorted(update.removed)] + [f"A {line}" for line in sorted(update.added)]
    return "\n".join(["TX .", *rows, "TC ."])


def lines(statements: Statements | set[str]) -> str:
    return "\n".join(sorted(statements))


class Editor(Actor):
    """A service. With each update it adds a secret, which is left for the keeper to erase."""

    client: Server
    pause = 0.4

    def __init__(self, name: str, client: Server, stage: Stage, seed: int) -> None:
        super().__init__(name, client, stage, seed)
        self._own: dict[Ledger, set[str]] = {ledger: set() for ledger in stage.ledgers}

    def step(self) -> None:
        self.edit(self.random.choice(self.stage.ledgers))

    def edit(self, ledger: Ledger) -> None:
        draft = self.draft(self._own[ledger], self.random.randint(1, 12))
        update = Update(draft.key, draft.added | {f'<urn:secret:{draft.key}> <urn:asserted> "1" .'}, draft.removed)
        sparql = f"DELETE DATA {{ {lines(update.removed)} }} ; INSERT DATA {{ {lines(update.added)} }}"

        def send(key: str) -> str:
            # A load balancer may give a retry to either server.
            server = next(servers)
            if is_patch:
                return post_patch(server, ledger.name, update)(key)
            return post(server, f"/repositories/{ledger.name}", "application/sparql-update", sparql, update)(key)

        servers = itertools.chain([self.client], itertools.cycle(self.stage.servers))
        is_patch = self.random.random() < 0.5
        self.write(ledger, "main", update, send)


class Importer(Actor):
    """A job that keeps one graph equal to a file, by imports and patches."""

    client: Command

    def __init__(self, name: str, client: Command, stage: Stage, seed: int) -> None:
        super().__init__(name, client, stage, seed)
        self._own: dict[Ledger, set[str]] = {ledger: set() for ledger in stage.ledgers}

    def step(self) -> None:
        ledger, graph = self.random.choice(self.stage.ledgers), f"<urn:{self.name}>"
        update = self.draft(self._own[ledger], self.random.randint(20, 150), f"{graph} ")
        if self.random.random() < 0.3:
            send = run(self.client, ledger, patch(update), update, "patch", "-")
        else:
            triples = lines(self._own[ledger]).replace(graph, "")
            send = run(self.client, ledger, triples, update, "import", "-", "--mode", "update", "--graph", graph)
        self.write(ledger, "main", update, send)


class Founder(Actor):
    """Makes a repository, gives it a first import, checks it and drops it."""

    client: Command
    pause = 10.0

    def step(self) -> None:
        ledger = Ledger(f"{self.stage.name}_{self.key().replace('-', '_')}")
        self._see_to(lambda: ledger.name in self._repositories(), "repo", "create", ledger.name)
        update = self.draft(set(), 500)
        self.write(ledger, "main", update, run(self.client, ledger, lines(update.added), update, "import", "-"))
        self.stage.read(self.stage.servers[0], ledger, "main", None)
        self.stage.violations += ledger.violations()
        self.stage.persist(lambda _: self.client.run("verify", "--repo", ledger.name), is_write=False)
        self._see_to(lambda: ledger.name not in self._repositories(), "repo", "drop", ledger.name, "--yes")

    def _see_to(self, is_done: Callable[[], bool], *arguments: str) -> None:
        self.stage.persist(lambda is_retry: (is_retry and is_done()) or self.client.run(*arguments))

    def _repositories(self) -> list[str]:
        return [json.loads(line)["name"] for line in self.client.run("repo", "list").splitlines()]


class Merger(Actor):
    """Works on the branch `side`, and merges it into main."""

    client: Server

    def __init__(self, name: str, client: Server, stage: Stage, seed: int) -> None:
        super().__init__(name, client, stage, seed)
        self._own: dict[Ledger, set[str]] = {ledger: set() for ledger in stage.ledgers}
        self._merged = dict.fromkeys(stage.ledgers, Statements())

    def step(self) -> None:
        ledger = self.random.choice(self.stage.ledgers)
        merged, own = self._merged[ledger], self._own[ledger]
        if own == merged or self.random.random() < 0.3:
            update = self.draft(own, self.random.randint(1, 12))
            self.write(ledger, "side", update, post_patch(self.client, f"{ledger.name}~side", update))
        else:
            update = Update(self.key(), Statements(own - merged), merged - own)
            path = f"/api/repositories/{ledger.name}/merge"
            self.write(ledger, "main", update, post(self.client, path, "application/json", '{"source":"side"}', update))
            self._merged[ledger] = Statements(own)


class Keeper(Actor):
    """Aggregates, clears and erases. These take no key, so it looks in the audit log before it retries."""

    client: Command
    pause = 2.0

    def __init__(self, name: str, client: Command, stage: Stage, seed: int) -> None:
        super().__init__(name, client, stage, seed)
        self._actions = itertools.cycle([self._erase, self._aggregate, self._clear, self._aggregate])

    def step(self) -> None:
        next(self._actions)(self.random.choice(self.stage.ledgers))

    def _aggregate(self, ledger: Ledger) -> None:
        first = max(ledger.removed, default=0) + self.random.randint(2, 4)
        last = first + self.random.randint(1, 3)
        if last <= ledger.head("main"):
            span = Span()
            ledger.removed |= dict.fromkeys(range(first, last), span)
            self._control(ledger, span, "aggregate", str(first), str(last), "--labels", "drop", "--message")

    def _clear(self, ledger: Ledger) -> None:
        first = max(ledger.removed, default=0) + 2
        if first <= ledger.head("main"):
            span = Span()
            ledger.removed = dict.fromkeys(range(first), span) | ledger.removed
            calendar = self.random.choice([[], ["--keep-calendar"]])
            self._control(ledger, span, "clear-before", str(first), *calendar, "--message")

    def _erase(self, ledger: Ledger) -> None:
        added = (line for update in list(ledger.updates["main"].values()) for line in update.added)
        if secrets := sorted(line for line in added if line.startswith("<urn:secret:") and line not in ledger.erased):
            secret = self.random.choice(secrets)
            ledger.erased[secret] = span = Span()
            self._control(ledger, span, "erase", "--subject", secret.split()[0], "--reason")

    def _control(self, ledger: Ledger, span: Span, *arguments: str) -> None:
        reason = self.key()

        def attempt(is_retry: bool) -> None:
            if not (is_retry and f'"{reason}"' in self.client.run("audit", "--repo", ledger.name)):
                self.client.run(*arguments, reason, "--repo", ledger.name, "--yes")

        self.stage.persist(attempt)
        span.close()
        ledger.reasons.append(reason)


class Reader(Actor):
    """Reads heads, recent states, and those that the keeper is about to remove."""

    client: Server
    pause = 0.15

    def step(self) -> None:
        ledger, branch = self.random.choice(self.stage.ledgers), self.random.choice(["main", "main", "main", "side"])
        head = ledger.head(branch)
        edge = max(ledger.removed.copy(), default=0) + self.random.randint(-3, 6)
        uid = self.random.choice([None, head, self.random.randint(0, head), min(max(edge, 0), head)])
        self.stage.read(self.client, ledger, branch, uid)

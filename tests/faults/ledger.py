"""What was acknowledged and what was read, and whether the two agree. It asks kcs nothing."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

# Lines of N-Quads.
Statements = frozenset[str]

RULES = "{ ?x <urn:asserted> ?y } => { ?x <urn:inferred> ?y } ."


@dataclass(frozen=True)
class Update:
    # Its idempotency key, and its message.
    key: str
    added: Statements
    removed: Statements


@dataclass
class Span:
    """From the first attempt at something to its acknowledgement. It took effect somewhere within."""

    start: float = field(default_factory=time.monotonic)
    end: float = math.inf

    def close(self) -> None:
        self.end = time.monotonic()

    def may_precede(self, other: "Span") -> bool:
        return self.start <= other.end

    def precedes(self, other: "Span") -> bool:
        return self.end < other.start


@dataclass(frozen=True)
class Read:
    branch: str
    uid: int
    span: Span
    # None if kcs said that the state was removed.
    statements: Statements | None


class Ledger:
    """That of one repository."""

    def __init__(self, name: str, is_inferring: bool = False) -> None:
        self.name, self.is_inferring = name, is_inferring
        self.updates: dict[str, dict[int, Update]] = defaultdict(dict)
        self.reads: list[Read] = []
        # States of main, and statements, that history control has taken.
        self.removed: dict[int, Span] = {}
        self.erased: dict[str, Span] = {}
        self.reasons: list[str] = []
        self._lock = threading.Lock()

    def head(self, branch: str) -> int:
        with self._lock:
            return max(self.updates[branch], default=0)

    def acknowledge(self, branch: str, uid: int, update: Update) -> None:
        with self._lock:
            owner = self.updates[branch].setdefault(uid, update)
        assert owner is update, f"{self.name}~{branch}@{uid} was acknowledged to {owner.key} and to {update.key}"

    def violations(self) -> Iterator[str]:
        states = {branch: self._states(branch) for branch in self.updates}
        for branch, updates in self.updates.items():
            if gaps := sorted(set(range(1, self.head(branch))) - updates.keys()):
                yield f"{self.name}~{branch} has UIDs that were acknowledged to nobody: {gaps}"
        for read in self.reads:
            if complaint := self._judge(read, states[read.branch].get(read.uid)):
                yield f"{self.name}~{read.branch}@{read.uid} {complaint}"

    def _states(self, branch: str) -> dict[int, Statements]:
        state = Statements()
        states = {0: state}
        for uid, update in sorted(self.updates[branch].items()):
            states[uid] = state = state - update.removed | update.added
        return states

    def _judge(self, read: Read, written: Statements | None) -> str | None:
        removal = self.removed.get(read.uid) if read.branch == "main" else None
        if written is None:
            return "was read, and acknowledged to nobody"
        if read.statements is None:
            return None if removal and removal.may_precede(read.span) else "is said to be removed, and was not"
        if removal and removal.precedes(read.span):
            return "was read after its removal"
        expected = written - {
            statement
            for statement, erasure in self.erased.items()
            if erasure.precedes(read.span) or (erasure.may_precede(read.span) and statement not in read.statements)
        }
        if self.is_inferring:
            expected |= {inference(statement) for statement in expected if "<urn:asserted>" in statement}
        if read.statements == expected:
            return None
        return f"lacks {sample(expected - read.statements)} and has {sample(read.statements - expected)} too many"


def inference(statement: str) -> str:
    subject, _, value, *_ = statement.split()
    return f"{subject} <urn:inferred> {value} ."


def sample(statements: Statements) -> str:
    return f"{len(statements)} ({min(statements)})" if statements else "0"

from probe import Probe, limit

STATEMENT = "urn:s", "urn:p", "urn:o"


@limit(256, "256")
def name_of_a_user(probe: Probe, size: int) -> None:
    probe.run("add", *STATEMENT, "--user", "u" * size)


@limit(48, "48")
def name_of_a_repository(probe: Probe, size: int) -> None:
    probe.run_alone("repo", "create", "r" * size)


@limit(100, "100")
def name_of_a_branch(probe: Probe, size: int) -> None:
    probe.run("branch", "create", "b" * size)


@limit(200, "200")
def name_of_a_label(probe: Probe, size: int) -> None:
    probe.run("add", *STATEMENT, "--label", "é" * size)


@limit(100, "100", slow=True)
def ancestors(probe: Probe, count: int) -> None:
    names = ["main", *(f"b{number}" for number in range(count))]
    for parent, child in zip(names, names[1:], strict=False):
        probe.prepare("add", "urn:s", "urn:p", f"urn:{parent}", "--branch", parent)
        (probe.run if child == names[-1] else probe.prepare)("branch", "create", child, "--branch", parent)
    assert len(probe.run("export", "--branch", names[-1]).splitlines()) == count


@limit(2_147_483_646, "2147483646")
def updates(probe: Probe, count: int) -> None:
    probe.prepare("add", "urn:s", "urn:p", "1")
    probe.stage(f"UPDATE repo.branches SET head = {count - 1}; UPDATE repo.updates SET uid = {count - 1}")
    assert f"Update {count}:" in probe.run("set", *STATEMENT)
    assert probe.run("export") == "<urn:s> <urn:p> <urn:o> .\n"


@limit(1_073_741_823, "1,073,741,823")
def terms(probe: Probe, count: int) -> None:
    probe.prepare("add", *STATEMENT)
    probe.stage(f"SELECT setval('repo.term_serials', {count - 1})")
    probe.run("set", "urn:s", "urn:p", '"last"')
    assert probe.run("export") == '<urn:s> <urn:p> "last" .\n'
    probe.run("verify")


@limit(0, "upgrade kcs")
def formats_ahead(probe: Probe, count: int) -> None:
    probe.stage(f"UPDATE repo.kcs_format SET version = version + {count}")
    try:
        probe.run("add", *STATEMENT)
    finally:
        probe.stage(f"UPDATE repo.kcs_format SET version = version - {count}")


@limit(10, "no answer in 15 s", past=20, slow=True)
def seconds_to_connect(probe: Probe, seconds: int) -> None:
    probe.run("status", "--database-url", f"{probe.cluster.url}&options=-cpost_auth_delay%3D{seconds}")

//! The command line's wiring, output and exit statuses.

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::support::{PREFIXES, Repo, Run, dataset, kcs};

async fn zoo() -> Repo {
    let repo = Repo::new().await;
    repo.run("import examples/zoo/v1.ttl --label v1 --time 2024-01-10 -m First").ok();
    repo.run("import examples/zoo/v2.ttl --mode update --label v2 --time 2024-02-20T09:30+01:00 --user second").ok();
    repo
}

/// Each command with its output, as a terminal would show them.
pub(crate) fn transcript(repo: &Repo, lines: &[&str]) -> String {
    let entry = |line: &&str| {
        let Run { status, stdout, stderr } = repo.run(line);
        let status = status
            .filter(|code| *code != 0)
            .map_or(String::new(), |code| format!("[exit {code}]\n"));
        format!("$ kcs {line}\n{stdout}{stderr}{status}")
    };
    let text = lines
        .iter()
        .map(entry)
        .collect::<String>()
        .replace(repo.repository.name().as_str(), "REPO");
    let today = chrono::Utc::now().format("%Y-").to_string();
    let mask = |word: &str| match word.trim_end() {
        time if time.starts_with(&today) => word.replace(time, "NOW"),
        label if label.starts_with("_:") => word.replace(label, "_:LABEL"),
        _ => word.to_owned(),
    };
    text.split_inclusive([' ', '\n']).map(mask).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_reads_well() {
    let lines = [
        "add zoo:otto zoo:weight -9.5 zoo:scales --time 2024-03-01 -m Weighed",
        "remove zoo:otto a zoo:Fish",
        "remove zoo:otto a zoo:Otter --dry-run",
        "label add draft --at 2024-01-31",
        "label list",
        "status",
        "log",
        "diff v1 v2",
        "diff head v1 --stat",
        "history -s zoo:Otter -p rdfs:label",
        "blame -s zoo:otto",
        "export --graph zoo:scales --format trig",
        "prefix list",
    ];
    insta::assert_snapshot!(transcript(&zoo().await, &lines));
}

#[tokio::test(flavor = "multi_thread")]
async fn refusals_name_the_cause_and_a_way_out() {
    let lines = [
        "add zo:otto a zoo:Otter",
        "add zoo:otto rdfs:label Otto",
        "add 1 a zoo:Otter",
        "add zoo:otto a zoo:Fish --expect 1",
        "add zoo:otto a zoo:Fish --time 2023-01-01",
        "export --at v3",
        "export --at 3",
        "export -o no/such/folder.ttl",
        "label add 2024",
        "label add v1",
        "import missing.ttl",
        "import examples",
        "import https://zoo.example/v1.ttl",
        "query Cargo.toml",
        "import examples/zoo/v1.ttl --mode reinit",
        "status -r missing",
        "status -b missing",
        "status --database-url mysql://x",
    ];
    insta::assert_snapshot!(transcript(&zoo().await, &lines));
}

#[test]
fn a_command_of_another_tool_gets_a_tip() {
    let complaint = |command| Run::of(kcs().arg(command), b"").fails(2);
    assert!(complaint("tag").contains("tip: 'kcs label add NAME'"));
    assert!(complaint("improt").contains("'import'"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_that_makes_no_update_has_the_fields_of_every_write() {
    let repo = zoo().await;
    for (command, changed) in [
        ("label add checked", true),
        ("label add checked", false),
        ("label remove checked", true),
        ("dimension add valid --type date", true),
        ("dimension add valid --type date", false),
        ("dimension add age --type integer -b missing --expect 2", true),
        ("lock --all", true),
        ("lock --all", false),
        ("unlock --all", true),
        ("branch create side", true),
    ] {
        let done = repo.run(&format!("--json {command}")).json();
        let fields = json!([done["uid"], done["changed"], done["added"], done["removed"]]);
        assert_eq!(fields, json!([2, changed, 0, 0]), "{command}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn json_has_the_promised_fields() {
    let repo = zoo().await;
    let added = repo.run("--json add zoo:otto a zoo:Animal").json();
    assert_eq!(
        added,
        json!({
            "uid": 3, "changed": true, "added": 1, "removed": 0, "dry_run": false, "warnings": [],
            "inferred": {"added": 0, "removed": 0}, "imported": {"added": 0, "removed": 0},
        })
    );
    assert_eq!(repo.run("diff v1 v2 --stat --json").json(), json!({"added": 6, "removed": 2}));
    assert_eq!(repo.run("diff v1 v2 --json").json_lines().len(), 8);
    assert_eq!(repo.run("show v2 --json").json()["changes"].as_array().unwrap().len(), 8);

    let log = repo.run("log --json").json_lines();
    for (field, value) in [
        ("uid", json!(2)),
        ("time", json!("2024-02-20T08:30:00Z")),
        ("user", json!("second")),
        ("message", json!("")),
        ("added", json!(6)),
        ("removed", json!(2)),
        ("labels", json!(["v2"])),
    ] {
        assert_eq!(log[1][field], value, "{field}");
    }
    let expected = json!({
        "subject": "<http://zoo.example/Otter>", "predicate": "<http://www.w3.org/2000/01/rdf-schema#label>",
        "object": "\"Oter\"@en", "graph": null, "born": 1, "died": 2, "explicit": [[1, 2]],
    });
    assert_eq!(repo.run("history -o \"Oter\"@en --json").json(), expected);
}

#[tokio::test(flavor = "multi_thread")]
async fn standard_input_and_files_carry_a_dataset_across() {
    let (repo, copy) = (Repo::new().await, Repo::new().await);
    repo.pipe("import -", format!("{PREFIXES} :a :p :b . :g {{ :a :p :c }}")).ok();
    copy.pipe("import -", repo.run("export").ok()).ok();
    assert_eq!(copy.run("export --sorted").ok(), repo.run("export --sorted").ok());

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.TriG.gz");
    repo.run(&format!("export -o {}", path.display())).ok();
    assert_eq!(
        copy.run(&format!("import {} --mode update --json", path.display())).json()["changed"],
        false
    );

    let triples = repo.run("export --format nt");
    assert!(triples.stderr.contains("leaves out 1 statement in named graphs"), "{triples:?}");
    assert_eq!(triples.ok(), "<http://e/a> <http://e/p> <http://e/b> .\n");

    copy.pipe("patch -", repo.run("diff 1 0 --format patch").ok()).ok();
    assert_eq!(copy.run("export").ok(), "");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_export_leaves_the_file_as_it_was() {
    let repo = Repo::new().await;
    repo.update(r#":a :p "\u0001" ."#).await;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.rdf");
    std::fs::write(&path, "earlier").unwrap();
    repo.run(&format!("export -o {}", path.display())).fails(1);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "earlier");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn users_text_cannot_drive_a_terminal() {
    let repo = Repo::new().await;
    repo.run(
        "add <a:s> <a:p> \"\u{1b}[2J\u{9b}\" -m \u{1b}]0;x\u{7} --user \u{1b}[1m'); --label v",
    )
    .ok();
    for line in [
        "log",
        "log --json",
        "show",
        "status",
        "blame",
        "history",
        "label list",
        "diff 0 1 --format markdown",
    ] {
        let output = repo.run(line).ok();
        assert!(!output.contains(|c: char| c.is_control() && c != '\n'), "{line}: {output:?}");
    }
    assert!(repo.run("diff 0 1 --color always").ok().contains("\u{1b}[32m+ <a:p>"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_closed_pipe_is_quiet() {
    let repo = Repo::new().await;
    repo.update(&dataset(0..9000)).await;
    for command in ["export", "history"] {
        let mut child =
            repo.command(&[command]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn dropping_a_repository_needs_consent() {
    let repo = Repo::new().await;
    let name = repo.repository.name();
    assert!(repo.run(&format!("repo create {name}")).fails(1).contains("exists"));
    assert!(repo.run(&format!("repo drop {name}")).fails(1).contains("--yes"));
    repo.sql(&format!(
        "CREATE SCHEMA {name}; CREATE VIEW {name}.log AS SELECT uid FROM repo.updates"
    ));
    assert!(
        repo.run(&format!("repo drop {name} --yes"))
            .fails(1)
            .contains(&format!("take with it: {name}.log"))
    );
    repo.sql(&format!("DROP SCHEMA {name} CASCADE"));
    assert!(repo.run("repo list").ok().contains(name.as_str()));
    repo.run(&format!("repo drop {name} --yes")).ok();
    assert!(!repo.run("repo list").ok().contains(name.as_str()));
    assert_eq!(repo.head().await.unwrap_err().kind(), kcs::ErrorKind::NotFound);
}

#[test]
fn wrong_usage_and_an_absent_database_have_their_own_statuses() {
    let run = |line: &str| Run::of(kcs().args(line.split(' ')), b"");
    assert!(run("import a.ttl --mode replace").fails(2).contains("accumulate, update, reinit"));
    let complaint =
        run("status --database-url postgres://u:secret@localhost/db?host=/no/such/socket").fails(4);
    assert!(complaint.contains("unavailable") && !complaint.contains("secret"), "{complaint}");
    let complaint =
        run("status --database-url postgres://localhost/db,postgres://u:secret@localhost/db")
            .fails(1);
    assert!(complaint.contains("several URLs") && !complaint.contains("secret"), "{complaint}");
    assert!(run("completions bash").ok().contains("--allow-empty"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_with_branches_reads_well() {
    let lines = [
        "branch create old --at v1 -m Maintenance",
        "-b old remove zoo:Otter rdfs:label \"Oter\"@en",
        "-b old add zoo:Otter rdfs:label \"Lutra\"@en",
        "-b old add zoo:olga a zoo:Otter",
        "branch list",
        "diff main old@head --stat",
        "merge old",
        "merge old --json",
        "merge old --strategy theirs --dry-run",
        "merge old --strategy theirs",
        "revert head",
        "log --graph",
        "revert --to v1",
        "aggregate v1 4",
        "aggregate v1 4 --yes",
        "aggregate 3 4 --yes",
        "aggregate --older-than 30d --dry-run",
        "export --at 3",
        "clear-before old@2 --yes",
        "clear-before 4 --keep-calendar --yes --json",
        "erase -s zoo:Otter --reason Asked --yes",
        "branch drop old",
        "branch drop old --yes",
        "audit",
        "verify --json",
    ];
    insta::assert_snapshot!(transcript(&zoo().await, &lines));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_gzipped_dump_restores_from_a_file() {
    let (repo, copy) = (zoo().await, Repo::new().await);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("zoo.kcs.gz").display().to_string();
    repo.run(&format!("dump -o {path}")).ok();
    assert!(copy.run(&format!("import {path}")).fails(1).contains("kcs restore"));
    copy.run(&format!("restore {path}")).ok();
    assert_eq!(copy.run("log --json").ok(), repo.run("log --json").ok());
}

#[tokio::test(flavor = "multi_thread")]
async fn an_idempotency_key_stands_for_the_arguments_and_what_the_files_hold() {
    let repo = Repo::new().await;
    let first = std::fs::read("examples/zoo/v1.ttl").unwrap();
    repo.run("import examples/zoo/v1.ttl --idempotency-key a --mode update").ok();
    let retry = repo.pipe("import --mode update --json - --idempotency-key a", &first).json();
    assert_eq!((&retry["uid"], &retry["changed"]), (&json!(1), &json!(true)));

    let insert = |value| format!("INSERT DATA {{ <urn:s> <urn:p> {value} }}");
    assert!(repo.pipe("update - --idempotency-key b", insert(1)).ok().starts_with("Update 2"));
    assert!(repo.pipe("update - --idempotency-key b", insert(1)).ok().starts_with("Done before"));
    for other in [
        repo.run("import examples/zoo/v2.ttl --idempotency-key a --mode update"),
        repo.run("import examples/zoo/v1.ttl --idempotency-key a"),
        repo.run("add urn:s urn:p 2 --idempotency-key a"),
        repo.pipe("update - --idempotency-key b", insert(2)),
    ] {
        assert!(other.fails(1).contains("the idempotency key was used for another write"));
    }
    assert_eq!(repo.run("status --json").json()["uid"], 2);
}

//! Locks hold against every way of removing a statement.

use std::time::Duration;

use futures_util::TryStreamExt;
use kcs::{
    AuditAction, ErrorKind, Import, ImportMode, Merge, Pattern, Profile, Source, WriteOptions,
};
use tokio::time::{sleep, timeout};

use crate::sparql::change;
use crate::support::{Line, Repo, counts, quad, shown, tester, turtle};

fn alice() -> WriteOptions {
    WriteOptions::by("alice")
}

fn subject(name: &str) -> Pattern {
    Pattern::any().subject(quad(&format!("{name} :p :o")).subject)
}

async fn held(line: &Line) -> Vec<String> {
    let locks = line.locks(Pattern::any());
    let show = |lock: kcs::Lock| format!("{} {}", lock.user, shown(&[lock.quad])[0]);
    locks.map_ok(show).try_collect().await.unwrap()
}

#[track_caller]
fn assert_locked<T: std::fmt::Debug>(result: kcs::Result<T>) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conflict, "{error}");
    assert!(error.to_string().contains("is locked by alice"), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn no_write_removes_a_statement_that_another_user_has_locked() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p 1 . :b :p 2 .").await;
    let (work, other) = (repo.forked("work", "1").await, repo.forked("other", "1").await);
    other.edit(":a :p 1 .", "").await;
    // One has the statement's row, and the other inherits it.
    for line in [&repo.on("main"), &work] {
        assert_eq!(line.lock(subject(":a"), alice()).await.unwrap(), 1);
        assert_locked(line.edit_with(":a :p 1 .", ":c :p 3 .", tester()).await);
        assert_locked(line.edit_with(":a :p 1 .", "", tester().dry_run(true)).await);
        let row = format!("D {} .\n", quad(":a :p 1"));
        assert_locked(line.patch(Source::bytes("test.rdfp", row), tester()).await);
        for mode in [ImportMode::Update, ImportMode::Reinit] {
            assert_locked(
                line.import(Import::new([turtle(":b :p 2 .")]).mode(mode), tester()).await,
            );
        }
        for update in [
            "DELETE DATA { :a :p 1 }",
            "DELETE WHERE { ?s :p ?o }",
            "CLEAR ALL",
            "MOVE DEFAULT TO :g",
        ] {
            assert_locked(change(line, update).await);
        }
        assert_locked(line.merge(Merge::new("other".parse().unwrap()), tester()).await);
        assert_locked(line.revert(&"1".parse().unwrap(), tester()).await);
        assert_locked(line.revert_to(&"0".parse().unwrap(), tester()).await);
        assert_locked(repo.repository.erase(subject(":a"), tester().message("why")).await);
        assert_locked(line.lock(Pattern::any(), tester()).await);
        assert_locked(line.unlock(Pattern::any(), tester()).await);
        assert_eq!(line.head().await.unwrap().uid().get(), 1);
        assert_eq!(held(line).await.len(), 1);
    }
    assert_locked(repo.repository.drop_branch(work.name(), tester()).await);
    assert_eq!(held(&other).await, [""; 0]);
    assert_eq!(repo.lines("head").await.len(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_net_effect_counts() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.edit("", ":a a :C, :D . :C rdfs:subClassOf :D . :g { :a a :C }").await;
    repo.lock(subject(":a").graph(kcs::oxrdf::GraphName::DefaultGraph), alice()).await.unwrap();

    let mut batch = repo.batch(tester()).await.unwrap();
    batch.remove(&quad(":a a :C")).await.unwrap();
    batch.remove(&quad(":g { :a a :C }")).await.unwrap();
    let left: Vec<_> = batch.statements(subject(":a")).try_collect().await.unwrap();
    assert_eq!(left.len(), 1);
    batch.add(&quad(":a a :C")).await.unwrap();
    batch.add(&quad(":a :p :o")).await.unwrap();
    assert_eq!(counts(&batch.commit().await.unwrap()), (2, 1, 1));

    // It would stay as inferred, which is not what was locked.
    assert_locked(repo.edit_with(":a a :D .", "", tester()).await);
    repo.clear_before(&"2".parse().unwrap(), kcs::Calendar::Clear, tester()).await.unwrap();
    assert_eq!(held(&repo).await.len(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_lock_ends_when_its_holder_takes_the_statement_away() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p :o . :b :p :o . :c :p :o . :d :p :o .").await;
    assert_eq!(repo.lock(Pattern::any(), alice()).await.unwrap(), 4);
    assert_eq!(repo.lock(Pattern::any(), alice()).await.unwrap(), 0);
    let copy = repo.copy().await;
    assert_eq!(held(&copy).await, held(&repo).await);

    repo.edit_with(":a :p :o .", "", alice()).await.unwrap();
    repo.edit("", ":a :p :o .").await;
    repo.repository.erase(subject(":b"), alice().message("why")).await.unwrap();
    assert_eq!(repo.unlock(subject(":c"), alice()).await.unwrap(), 1);
    assert_eq!(held(&repo).await, ["alice :d :p :o"]);
    assert_eq!(repo.repository.verify().await.unwrap(), []);

    let reinit = Import::new([turtle(":d :p :o .")]).mode(ImportMode::Reinit);
    repo.import(reinit, alice()).await.unwrap();
    assert_eq!(held(&repo).await, [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn locking_waits_for_an_open_batch() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p :o .").await;
    let mut batch = repo.batch(tester()).await.unwrap();
    batch.remove(&quad(":a :p :o")).await.unwrap();
    let commit = async {
        while !repo.has_waiting_writer() {
            sleep(Duration::from_millis(10)).await;
        }
        batch.commit().await
    };
    let both = async { tokio::join!(repo.lock(Pattern::any(), alice()), commit) };
    let (locked, committed) = timeout(Duration::from_mins(1), both).await.unwrap();
    assert_eq!(counts(&committed.unwrap()), (2, 0, 1));
    assert_eq!(locked.unwrap_err().kind(), ErrorKind::NotFound);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_admin_breaks_a_lock_and_the_audit_log_says_so() {
    let repo = Repo::new().await;
    repo.update(":a :p :o . :b :p :o .").await;
    repo.run("lock").fails(2);
    assert_eq!(
        repo.run("lock -s :a --user alice --dry-run").ok(),
        "Dry run: 1 statement would be locked\n"
    );
    assert_eq!(repo.run("lock -s :a --user alice -m review --json").json()["locked"], 1);
    repo.run("lock -s :b").ok();
    let listed = repo.run("locks -s :a --json").json();
    assert_eq!(
        [&listed["subject"], &listed["user"], &listed["message"]],
        ["<http://e/a>", "alice", "review"]
    );

    let complaint = repo.run("remove :a :p :o").fails(3);
    assert!(
        complaint.contains(":a :p :o is locked by alice on the branch 'main' (review)"),
        "{complaint}"
    );
    assert_eq!(repo.run("unlock --all").ok(), "1 statement unlocked\n");
    repo.run("unlock --all").fails(3);
    assert_eq!(repo.repository.audit().await.unwrap(), []);

    repo.run("unlock -s :a --force -m absent").ok();
    repo.run("remove :a :p :o").ok();
    let entry = &repo.repository.audit().await.unwrap()[0];
    assert_eq!(entry.action, AuditAction::BreakLocks);
    assert_eq!(
        [&entry.user, &entry.detail, &entry.reason],
        ["tester", "1 held by alice", "absent"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_locked_statement_may_gain_worlds_and_not_lose_any() {
    let repo = Repo::new().await;
    repo.update(":b :p :o .").await;
    repo.run("dimension add t --type integer").ok();
    repo.run("add :a :p :o --context t>=5").ok();
    repo.run("lock --all --user alice").ok();
    repo.run("remove :a :p :o --context t=7").fails(3);
    repo.run("remove :b :p :o --context t=7").fails(3);

    // With a removal beside it, so that the locks are looked at.
    repo.edit("", ":c :p :o .").await;
    let wider = repo.dimensions().await.unwrap().context("t>=3").unwrap();
    let mut batch = repo.batch(tester()).await.unwrap();
    batch.add_in(&quad(":a :p :o"), &wider).await.unwrap();
    batch.remove(&quad(":c :p :o")).await.unwrap();
    assert_eq!(counts(&batch.commit().await.unwrap()), (4, 1, 1));

    repo.run("remove :a :p :o --context t=7 --user alice").ok();
    assert_eq!(held(&repo).await, ["alice :a :p :o", "alice :b :p :o"]);
}

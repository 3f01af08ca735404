//! Forking, reverting and dropping.

use futures_util::TryStreamExt;
use kcs::{AuditAction, ErrorKind, Pattern, Revision};

use crate::support::{Repo, counts, dataset, quad, tester};

#[tokio::test(flavor = "multi_thread")]
async fn a_fork_copies_no_statements_and_is_labelled_and_recorded() {
    let repo = Repo::new().await;
    repo.update(&dataset(0..100)).await;
    repo.edit("", ":a :p :b .").await;
    let old = repo.forked("old", "1").await;
    assert_eq!(repo.sql("SELECT count(*) FROM repo.statements"), ["101"]);
    assert_eq!(repo.state("fork/old").await.uid().get(), 1);
    assert_eq!(
        repo.repository.branches().await.unwrap()[1].fork.as_ref().unwrap().to_string(),
        "main@1"
    );
    let entry = &repo.repository.audit().await.unwrap()[0];
    assert_eq!((entry.action, entry.detail.as_str()), (AuditAction::CreateBranch, "from main@1"));
    assert_eq!(
        counts(&old.edit("", ":a :p :c .").await),
        (2, 1, 0),
        "its counter goes on from the fork"
    );

    let taken = repo.fork(old.name(), &Revision::HEAD, tester()).await.unwrap_err();
    assert_eq!(taken.kind(), ErrorKind::AlreadyExists);
    assert_eq!(repo.labels().await.unwrap().len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn log_history_and_blame_follow_a_branch_through_its_ancestors() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p :main, :gone .").await;
    let child = repo.forked("child", "head").await;
    repo.edit(":a :p :main .", "").await;
    child.edit(":a :p :gone .", ":a :p :child .").await;
    let grandchild = child.forked("grandchild", "head").await;
    child.edit(":a :p :child .", "").await;
    grandchild.edit("", ":a :p :gone .").await;

    let head = grandchild.state("head").await;
    let log: Vec<_> = head
        .log(None)
        .map_ok(|update| format!("{}@{}", update.branch, update.uid))
        .try_collect()
        .await
        .unwrap();
    assert_eq!(log, ["grandchild@3", "child@2", "main@1"]);
    let lifetimes = grandchild.lifetimes(Pattern::any()).await;
    assert_eq!(
        lifetimes,
        [":a :p :gone 1..2", ":a :p :gone 3..", ":a :p :main 1..", ":a :p :child 2.."]
    );
    let blame: Vec<_> = head
        .blame(Pattern::any())
        .map_ok(|line| line.update.unwrap().branch.to_string())
        .try_collect()
        .await
        .unwrap();
    assert_eq!(blame, ["child", "grandchild", "main"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_open_batch_holds_up_no_other_branch() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p :b .").await;
    let mut batch = repo.batch(tester()).await.unwrap();
    batch.add(&quad(":new :p :b")).await.unwrap();
    batch.statements(Pattern::any()).try_collect::<Vec<_>>().await.unwrap();
    let side = repo.forked("side", "head").await;
    assert_eq!(counts(&side.edit(":a :p :b .", ":other :p :b .").await), (2, 1, 1));
    assert_eq!(counts(&batch.commit().await.unwrap()), (2, 1, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn revert_undoes_one_update_and_revert_to_all_since() {
    let repo = Repo::new().await;
    repo.update(":a :p :one, [ :q 1 ] .").await;
    repo.update(":a :p :two, [ :q 2 ] .").await;
    repo.edit("", ":b :p :three .").await;
    assert_eq!(counts(&repo.revert(&"2".parse().unwrap(), tester()).await.unwrap()), (4, 3, 3));
    assert!(!repo.update(":a :p :one, [ :q 1 ] . :b :p :three .").await.changed);
    assert_eq!(
        repo.state("4").await.last_update().await.unwrap().unwrap().message,
        "Revert main@2"
    );

    repo.revert_to(&"2".parse().unwrap(), tester()).await.unwrap();
    assert_eq!(repo.lines("5").await, repo.lines("2").await);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_state_of_a_dropped_branch_never_reads_as_one_of_its_namesake() {
    let repo = Repo::new().await;
    let side = repo.forked("side", "head").await;
    side.edit("", ":a :p :first .").await;
    let held = side.state("1").await;
    assert_eq!(repo.repository.drop_branch(side.name(), tester()).await.unwrap().losses.terms, 3);
    repo.forked("side", "head").await.edit("", ":a :p :second .").await;
    assert_eq!(held.count(Pattern::any()).await.unwrap_err().kind(), ErrorKind::Removed);
    assert!(repo.repository.drop_branch(repo.name(), tester()).await.is_err());
}

#[tokio::test(flavor = "multi_thread")]
async fn revert_knows_a_group_of_blank_nodes_by_its_structure() {
    let (with, without) = (":a :p 0, [ :v 1 ] .", ":a :p 0 .");
    for (versions, expected) in
        [(&[with, without, with][..], 3), (&[without, with, without, with], 1)]
    {
        let repo = Repo::new().await;
        for version in versions {
            repo.update(version).await;
        }
        repo.revert(&"2".parse().unwrap(), tester()).await.unwrap();
        assert_eq!(repo.read("head").await.len(), expected);
    }
}

//! Clearing, aggregating and erasing.

use std::process::Command;

use futures_util::TryStreamExt;
use kcs::{
    Aggregate, AuditAction, Calendar, Erasure, ErrorKind, ImportMode, LabelFate, Merge, Pattern,
    Pruned, Revision, Uid, WriteOptions,
};

use crate::support::{Line, Repo, Run, database_url, quad, tester, utc};

/// Five updates by five users, on the first five days of 2020.
async fn five_days() -> Repo {
    let repo = Repo::new().await;
    let edits = [
        ("", ":a :p :kept, :back ."),
        (":a :p :back .", ":a :p :brief ."),
        (":a :p :brief .", ""),
        ("", ":a :p :back ."),
        ("", ":a :p :last ."),
    ];
    for (day, (remove, add)) in (1..).zip(edits) {
        let options = WriteOptions::by(format!("u{day}")).time(utc(&format!("2020-01-0{day}")));
        repo.edit_with(remove, add, options).await.unwrap();
    }
    repo
}

fn range(first: u64, last: u64) -> Aggregate {
    Aggregate::new(Uid::new(first).into(), Uid::new(last).into())
}

fn lost(pruned: &Pruned) -> [u64; 4] {
    [pruned.losses.statements, pruned.losses.updates, pruned.losses.labels, pruned.losses.terms]
}

async fn log(line: &Line) -> Vec<u64> {
    line.state("head")
        .await
        .log(None)
        .map_ok(|update| update.uid.get())
        .try_collect()
        .await
        .unwrap()
}

async fn label(line: &Line, name: &str, uid: u64) {
    line.add_label(&name.parse().unwrap(), &Uid::new(uid).into(), tester()).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn clearing_redates_survivors_or_keeps_their_calendar() {
    for (calendar, birth, updates) in
        [(Calendar::Clear, 0, vec![5, 4]), (Calendar::Keep, 1, vec![5, 4, 1])]
    {
        let repo = five_days().await;
        label(&repo, "early", 2).await;
        let dry =
            repo.clear_before(&Uid::new(4).into(), calendar, tester().dry_run(true)).await.unwrap();
        assert_eq!((log(&repo).await.len(), repo.repository.audit().await.unwrap().len()), (5, 0));

        let pruned = repo
            .clear_before(&Uid::new(4).into(), calendar, tester().message("old"))
            .await
            .unwrap();
        assert_eq!((lost(&pruned), &dry), ([2, 5 - updates.len() as u64, 1, 1], &pruned));
        assert_eq!(log(&repo).await, updates);
        assert_eq!(
            repo.lifetimes(quad(":a :p :kept").into()).await,
            [format!(":a :p :kept {birth}..")]
        );
        for revision in ["0", "1", "3", "2020-01-03", "head~2"] {
            assert_eq!(repo.refusal(revision).await.kind(), ErrorKind::Removed, "{revision}");
        }
        let entry = &repo.repository.audit().await.unwrap()[0];
        assert_eq!(
            (entry.action, entry.reason.as_str(), entry.losses),
            (AuditAction::ClearBefore, "old", pruned.losses)
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn aggregating_keeps_one_lifetime_and_names_all_authors() {
    let repo = five_days().await;
    assert_eq!(
        lost(&repo.aggregate(range(2, 4).into_uid(Uid::new(3)), tester()).await.unwrap()),
        [2, 2, 0, 1]
    );
    assert_eq!(
        repo.lifetimes(Pattern::any()).await,
        [":a :p :back 1..", ":a :p :kept 1..", ":a :p :last 5.."]
    );
    assert_eq!(log(&repo).await, [5, 3, 1]);
    assert_eq!(repo.state("3").await.last_update().await.unwrap().unwrap().user, "u2, u3, u4");
    for (revision, uid) in [("2020-01-01", 1), ("2020-01-04", 3), ("head~2", 1)] {
        assert_eq!(repo.state(revision).await.uid().get(), uid, "{revision}");
    }
    for revision in ["2", "2020-01-02", "2020-01-03"] {
        assert!(
            repo.refusal(revision)
                .await
                .to_string()
                .contains("by aggregate (updates 2 to 4 into 3)"),
            "{revision}"
        );
    }
    for nonsense in [range(5, 1), range(1, 3).into_uid(Uid::new(5))] {
        assert_eq!(
            repo.aggregate(nonsense, tester()).await.unwrap_err().kind(),
            ErrorKind::Invalid
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_gap_in_a_lifetime_outlasts_compacting_elsewhere() {
    let repo = five_days().await;
    repo.aggregate(range(2, 3), tester()).await.unwrap();
    repo.aggregate(range(4, 5), tester()).await.unwrap();
    assert_eq!(
        repo.lifetimes(quad(":a :p :back").into()).await,
        [":a :p :back 1..3", ":a :p :back 5.."]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn only_a_label_whose_content_would_change_stops_aggregating() {
    let repo = five_days().await;
    label(&repo, "same", 1).await;
    label(&repo, "other", 2).await;
    let error = repo.aggregate(range(1, 4), tester()).await.unwrap_err();
    assert!(error.to_string().ends_with("these labels name: 'other'"), "{error}");
    repo.aggregate(range(1, 4).labels(LabelFate::Drop), tester()).await.unwrap();
    assert_eq!(repo.labels().await.unwrap().len(), 1);
    assert_eq!(repo.state("same").await.uid().get(), 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn retention_keeps_labelled_recent_and_merged_states() {
    let repo = five_days().await;
    let side = repo.forked("side", "1").await;
    for value in 6..=9 {
        let options = tester().time(utc(&format!("2020-01-0{value}")));
        repo.edit_with("", &format!(":b :p {value} ."), options).await.unwrap();
    }
    label(&repo, "v3", 3).await;
    let _ = side.merge(Merge::new("main@5".parse().unwrap()), tester()).await.unwrap();
    let cutoff = utc("2020-01-07T12:00");
    repo.aggregate_before(cutoff, tester()).await.unwrap();
    assert_eq!(log(&repo).await, [9, 8, 7, 5, 3, 1]);
    assert!(!repo.aggregate_before(cutoff, tester()).await.unwrap().changed);
    let _ = side.merge(Merge::new("main@head".parse().unwrap()), tester()).await.unwrap();
    assert_eq!(side.lines("head").await, repo.lines("head").await);
}

#[tokio::test(flavor = "multi_thread")]
async fn children_keep_their_states_whatever_happens_to_their_parent() {
    for operation in ["clear", "aggregate", "reinit", "drop"] {
        let repo = five_days().await;
        let parent = repo.forked("parent", "3").await;
        parent.edit(":a :p :kept .", ":b :p 1 .").await;
        let child = parent.forked("child", "head").await;
        parent.edit(":b :p 1 .", ":b :p 2 .").await;
        child.edit(":b :p 1 .", ":c :p 1 .").await;
        let read = async || {
            (
                futures_util::future::join_all(
                    ["1", "2", "3", "4", "5"].map(|uid| child.lines(uid)),
                )
                .await,
                log(&child).await,
            )
        };
        let before = read().await;
        match operation {
            "clear" => {
                drop(parent.clear_before(&Revision::HEAD, Calendar::Clear, tester()).await.unwrap())
            }
            "aggregate" => {
                drop(parent.aggregate(range(2, 5).labels(LabelFate::Drop), tester()).await.unwrap())
            }
            "reinit" => drop(parent.check_in(ImportMode::Reinit, ":new :p 1 .").await),
            _ => drop(repo.repository.drop_branch(parent.name(), tester()).await.unwrap()),
        }
        assert_eq!(read().await, before, "{operation}");
        assert_eq!(repo.repository.verify().await.unwrap(), [], "{operation}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn aggregating_a_branchs_own_updates_copies_nothing() {
    let repo = five_days().await;
    let side = repo.forked("side", "head").await;
    side.edit(":a :p :kept, :last .", "").await;
    side.edit("", ":a :p :kept .").await;
    side.aggregate(range(6, 7), tester()).await.unwrap();
    assert_eq!(
        repo.sql("SELECT count(*) FROM repo.statements; SELECT count(*) FROM repo.tombstones"),
        ["5", "1"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn erased_text_is_nowhere_in_a_pg_dump() {
    let repo = five_days().await;
    repo.edit("", r#":secret-person :secret-property "secret-value"^^:secret-type, "shared" . :a :p "shared" ."#).await;
    let side = repo.forked("side", "head").await;
    side.edit(
        r#":secret-person :secret-property "shared" ."#,
        r#":secret-graph { :secret-person :p "secret\u0000" }"#,
    )
    .await;
    repo.edit(r#":secret-person :secret-property "shared" ."#, "").await;
    let pg_dump = || {
        let schema = format!("--schema=kcs_{}", repo.repository.name());
        Run::of(Command::new("pg_dump").args([&schema, database_url()]), b"").ok()
    };
    assert!(pg_dump().contains("secret-value"));

    let person = || Pattern::any().subject(quad(":secret-person :p 1").subject);
    assert!(
        repo.repository
            .erase(person(), tester())
            .await
            .unwrap_err()
            .to_string()
            .contains("needs a reason")
    );
    let pruned = repo.repository.erase(person(), tester().message("Request 17")).await.unwrap();
    assert_eq!((lost(&pruned), pruned.warnings.len()), ([3, 0, 0, 5], 0));
    assert!(!pg_dump().contains("secret"));
    assert_eq!(repo.repository.audit().await.unwrap()[0].reason, "Request 17");
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn erasing_says_what_stays_and_can_redact_messages() {
    let repo = Repo::new().await;
    let options = tester().message("Add Alice Smith").label("Alice Smith".parse().unwrap());
    repo.edit_with(
        "",
        r#":alice :name "Alice Smith" ; :home [ :street 1 ] . :b :knows :alice ."#,
        options,
    )
    .await
    .unwrap();
    let erasure = || Erasure::from(Pattern::any().subject(quad(":alice :p 1").subject));
    let warnings = repo
        .repository
        .erase(erasure(), tester().message("asked to").dry_run(true))
        .await
        .unwrap()
        .warnings;
    for part in [
        "subject stays in the dictionary",
        "is still described",
        "the message of main@1",
        "the name of a label",
    ] {
        assert!(warnings.iter().any(|warning| warning.contains(part)), "{part}: {warnings:?}");
    }
    repo.remove_label(&"Alice Smith".parse().unwrap(), tester()).await.unwrap();
    let warnings = repo
        .repository
        .erase(erasure().redact(true), tester().message("Alice Smith asked"))
        .await
        .unwrap()
        .warnings;
    assert_eq!(warnings.len(), 2, "{warnings:?}");
    assert_eq!(
        repo.state("head").await.last_update().await.unwrap().unwrap().message,
        "Add [erased]"
    );
    assert!(!repo.run("audit").ok().contains("Alice"));
}

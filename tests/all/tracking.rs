//! The counter, batches, labels and revisions.

use futures_util::TryStreamExt;
use kcs::oxrdf::{NamedNode, Quad};
use kcs::{ErrorKind, Pattern, Uid, Update, WriteOptions};

use crate::support::{Repo, counts, quad, shown, tester, utc};

/// Section 5 of Kiryakov and Ognyanov, "Tracking Changes in RDF(S) Repositories".
#[tokio::test(flavor = "multi_thread")]
async fn the_papers_counter_example() {
    let repo = Repo::new().await;
    let steps = "+A r1 B,+E r1 D,+E r3 B,+D r3 A,+C r2 D,+A r2 E,+C r2 E,-A r2 E,+B r2 C,\
                 -E r3 B,-B r2 C,-C r2 E,-C r2 D,-E r1 D,-A r1 B,-D r3 A";
    for (uid, step) in (1..).zip(steps.split(',')) {
        let statement = format!(":{} .", step[1..].replace(' ', " :"));
        let outcome = if step.starts_with('+') {
            repo.edit("", &statement).await
        } else {
            repo.edit(&statement, "").await
        };
        assert_eq!(outcome.uid.get(), uid);
    }
    assert_eq!(repo.lines("2").await, [":A :r1 :B", ":E :r1 :D"]);
    for (state, size) in [("0", 0), ("8", 6), ("9", 7), ("16", 0)] {
        assert_eq!(repo.read(state).await.len(), size, "state {state}");
    }
    assert_eq!(repo.lifetimes(quad(":A :r2 :E").into()).await, [":A :r2 :E 6..8"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_reads_its_own_writes_and_records_their_net_effect() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p 1, 2 .").await;
    let mut batch = repo.batch(tester()).await.unwrap();
    batch.remove(&quad(":a :p 1")).await.unwrap();
    batch.add(&quad(":a :p 3")).await.unwrap();
    batch.add(&quad(":a :p 4")).await.unwrap();
    let seen: Vec<Quad> = batch.statements(Pattern::any()).try_collect().await.unwrap();
    assert_eq!(shown(&seen), shown(&[":a :p 2", ":a :p 3", ":a :p 4"].map(quad)));
    assert_eq!(repo.read("head").await.len(), 2, "readers neither see it nor wait for it");

    batch.add(&quad(":a :p 1")).await.unwrap();
    batch.remove(&quad(":a :p 3")).await.unwrap();
    assert_eq!(counts(&batch.commit().await.unwrap()), (2, 1, 0));
    let spans: Vec<_> = repo
        .lifetimes(Pattern::any())
        .await
        .iter()
        .map(|line| line.replace("^^xsd:integer", ""))
        .collect();
    assert_eq!(spans, [":a :p \"1\" 1..", ":a :p \"2\" 1..", ":a :p \"4\" 2.."]);
}

#[tokio::test(flavor = "multi_thread")]
async fn what_has_no_effect_takes_no_uid_and_leaves_no_trace() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p :b .").await;
    assert!(!repo.edit(":x :y :z .", ":a :p :b .").await.changed);
    assert!(!repo.edit(":a :p :b .", ":a :p :b .").await.changed);

    let dry = repo
        .edit_with("", ":a :p :c .", tester().dry_run(true).label("v".parse().unwrap()))
        .await
        .unwrap();
    assert_eq!((dry.changed, counts(&dry)), (true, (1, 1, 0)));

    let mut abandoned = repo.batch(tester()).await.unwrap();
    abandoned.add(&quad(":a :p :d")).await.unwrap();
    assert!(abandoned.statements(quad(":a :p :d").into()).try_next().await.unwrap().is_some());
    drop(abandoned);

    assert_eq!(repo.labels().await.unwrap(), []);
    assert_eq!(repo.sql("SELECT count(*) FROM repo.terms"), ["3"]);
    assert_eq!(counts(&repo.edit("", ":a :p :e .").await), (2, 1, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_statement_that_comes_back_has_a_new_lifetime() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p :b .").await;
    repo.edit(":a :p :b .", "").await;
    repo.edit_with("", ":a :p :b .", WriteOptions::by("second")).await.unwrap();
    assert_eq!(repo.lifetimes(Pattern::any()).await, [":a :p :b 1..2", ":a :p :b 3.."]);
    for (state, user) in [("1", "tester"), ("3", "second")] {
        let blame =
            repo.state(state).await.blame(Pattern::any()).try_next().await.unwrap().unwrap();
        assert_eq!(blame.update.unwrap().user, user);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn expect_refuses_a_head_that_has_moved() {
    let repo = Repo::new().await;
    repo.edit_with("", ":a :p :b .", tester().expect(Uid::ZERO)).await.unwrap();
    let error = repo.edit_with("", ":a :p :c .", tester().expect(Uid::ZERO)).await.unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string().as_str()),
        (ErrorKind::Conflict, "the head is 1, not the expected 0")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_replayed_time_never_goes_back_and_the_true_time_is_kept() {
    let repo = Repo::new().await;
    let at = |time| tester().time(utc(time));
    repo.edit_with("", ":a :p 1 .", at("2020-05-01")).await.unwrap();
    repo.edit_with("", ":a :p 2 .", at("2020-05-01")).await.unwrap();
    for (time, fault) in
        [("2020-04-30", "before that of the previous update"), ("2999-01-01", "in the future")]
    {
        let error = repo.edit_with("", ":a :p 3 .", at(time)).await.unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
    let log: Vec<Update> = repo.state("head").await.log(None).try_collect().await.unwrap();
    assert_eq!(log.len(), 2);
    assert!(
        log.iter().all(|update| update.time == utc("2020-05-01") && update.recorded > update.time)
    );
    assert_ne!(log[0].uuid, log[1].uuid);
}

#[tokio::test(flavor = "multi_thread")]
async fn revisions_name_the_right_state() {
    let repo = Repo::new().await;
    for (value, time) in
        ["2020-01-01T10:00Z", "2020-01-01T23:30Z", "2020-01-03T08:00Z"].iter().enumerate()
    {
        repo.edit_with("", &format!(":a :p {value} ."), tester().time(utc(time))).await.unwrap();
    }
    for label in ["v1", "2020-01-03"] {
        repo.add_label(&label.parse().unwrap(), &Uid::new(1).into(), tester()).await.unwrap();
    }
    for (revision, uid) in [
        ("head", 3),
        ("head~1", 2),
        ("head~3", 0),
        ("v1", 1),
        ("v1~1", 0),
        ("main@2", 2),
        ("main", 3),
        ("2019-12-31", 0),
        ("2020-01-01", 2),
        ("2020-01-01T10:00", 1),
        ("2020-01-02T00:15+01:00", 1),
        ("2020-01-03", 1),
        ("time:2020-01-03", 3),
    ] {
        assert_eq!(repo.state(revision).await.uid().get(), uid, "{revision}");
    }
    for revision in ["4", "99999999999", "head~4", "v2", "other@head"] {
        assert_eq!(repo.refusal(revision).await.kind(), ErrorKind::NotFound, "{revision}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_label_does_not_move() {
    let repo = Repo::new().await;
    let labelled = || tester().label("v1".parse().unwrap());
    repo.edit_with("", ":a :p 1 .", labelled()).await.unwrap();
    repo.edit_with("", ":a :p 1 .", labelled()).await.expect("a retry changes nothing");
    let error = repo.edit_with("", ":a :p 2 .", labelled()).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::AlreadyExists);
    assert_eq!(repo.state("head").await.uid().get(), 1, "the update fails with its label");

    repo.remove_label(&"v1".parse().unwrap(), tester()).await.unwrap();
    assert_eq!(repo.refusal("v1").await.kind(), ErrorKind::NotFound);
    assert_eq!(repo.repository.audit().await.unwrap()[0].detail, "'v1' named state 1");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_refuses_what_could_not_be_read_back() {
    let repo = Repo::new().await;
    let mut batch = repo.batch(tester()).await.unwrap();
    let bad = Quad { predicate: NamedNode::new_unchecked("not an IRI"), ..quad(":a :p :b") };
    assert_eq!(batch.add(&bad).await.unwrap_err().kind(), ErrorKind::Invalid);
    drop(batch);
    for options in [WriteOptions::by(""), tester().message("a\0b")] {
        assert_eq!(repo.batch(options).await.unwrap_err().kind(), ErrorKind::Invalid);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_newer_format_is_refused() {
    let repo = Repo::new().await;
    repo.sql("UPDATE repo.kcs_format SET version = 999");
    let error = repo.database.repository(repo.repository.name()).await.unwrap_err();
    assert!(error.to_string().contains("has format 999"), "{error}");
}

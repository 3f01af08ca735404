//! Writers that race, and one that is killed.

use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures_util::TryStreamExt;
use futures_util::future::try_join_all;
use kcs::{
    Calendar, ErrorKind, ImportMode, Merge, Merged, Pattern, Revision, Uid, Update, WriteOptions,
};

use crate::support::{Repo, dataset, quad, tester};

#[tokio::test(flavor = "multi_thread")]
async fn eight_writers_get_consecutive_uids_and_lose_nothing() {
    let repo = Repo::new().await;
    let writers = (0..8).map(|writer| {
        let branch = repo.repository.main();
        tokio::spawn(async move {
            let mut acknowledged = Vec::new();
            for round in 0..25 {
                let statement = quad(&format!(":w{writer} :shared{round} {round}"));
                let mut batch = branch.batch(WriteOptions::by(format!("w{writer}"))).await.unwrap();
                batch.add(&statement).await.unwrap();
                acknowledged.push((batch.commit().await.unwrap().uid, statement));
            }
            acknowledged
        })
    });
    let mut acknowledged = try_join_all(writers).await.unwrap().concat();
    acknowledged.sort_by_key(|(uid, _)| *uid);
    assert!(acknowledged.iter().map(|(uid, _)| uid.get()).eq(1..=200));

    let head = repo.state("head").await;
    let mut born: Vec<_> = head
        .history(Pattern::any())
        .map_ok(|life| (life.born, life.quad))
        .try_collect()
        .await
        .unwrap();
    born.sort_by_key(|(uid, _)| *uid);
    assert_eq!(born, acknowledged);
    let log: Vec<Update> = head.log(None).try_collect().await.unwrap();
    assert!(log.is_sorted_by(|later, earlier| later.time >= earlier.time));
}

#[tokio::test(flavor = "multi_thread")]
async fn of_writers_that_expect_one_head_exactly_one_wins() {
    let repo = Repo::new().await;
    let spawn = |n: u8| {
        repo.command(&["add", "<a:s>", "<a:p>", &n.to_string(), "--expect", "0"])
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    let children: Vec<_> = (0..6).map(spawn).collect();
    let mut statuses: Vec<_> =
        children.into_iter().map(|mut child| child.wait().unwrap().code().unwrap()).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [0, 3, 3, 3, 3, 3]);
}

/// A trigger holds the import at its last step, when all its rows are written.
#[tokio::test(flavor = "multi_thread")]
async fn a_killed_import_leaves_the_previous_state() {
    for (earlier, mode) in [("", "accumulate"), (":a :p :b .", "update"), (":a :p :b .", "reinit")]
    {
        let repo = Repo::new().await;
        let head = repo.edit("", earlier).await.uid;
        let fingerprint =
            || repo.sql("SELECT count(*) FROM repo.terms; SELECT s::text FROM repo.statements s");
        let before = fingerprint();
        repo.sql("CREATE SEQUENCE repo.stage;
                  CREATE FUNCTION repo.hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                      IF nextval('repo.stage') = 1 THEN
                          WHILE (SELECT last_value FROM repo.stage) = 1 LOOP PERFORM pg_sleep(0.01); END LOOP;
                      END IF;
                      RETURN NEW;
                  END $$;
                  CREATE TRIGGER hold AFTER INSERT ON repo.updates FOR EACH ROW EXECUTE FUNCTION repo.hold()");
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, dataset(0..11_000)).unwrap();
        let mut import = repo
            .command(&["import", file.path().to_str().unwrap(), "--mode", mode, "--yes"])
            .spawn()
            .unwrap();
        while repo.sql("SELECT is_called FROM repo.stage") == ["f"] {
            assert!(import.try_wait().unwrap().is_none(), "the import ended early");
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        assert_eq!(
            repo.read("head").await.len(),
            usize::from(head > Uid::ZERO),
            "readers do not wait"
        );
        import.kill().unwrap();
        import.wait().unwrap();
        repo.sql("SELECT nextval('repo.stage')");

        assert_eq!(fingerprint(), before, "{mode}");
        assert_eq!(repo.edit("", ":next :p :b .").await.uid.get(), head.get() + 1);
    }
}

/// Each update of `main` leaves exactly one `:token`, so a torn or half-pruned state would show.
#[tokio::test(flavor = "multi_thread")]
async fn commits_and_reads_race_with_merges_imports_and_history_control() {
    let repo = Repo::new().await;
    repo.edit("", ":token :at 0 .").await;
    let side = repo.forked("side", "head").await;
    let is_done = AtomicBool::new(false);
    let writer = async {
        for n in 1..=40 {
            repo.edit(
                &format!(":token :at {} .", n - 1),
                &format!(":token :at {n} . :commit :n {n} ."),
            )
            .await;
        }
    };
    let merger = async {
        for n in 1..=15 {
            side.edit("", &format!(":merge :n {n} .")).await;
            let merged =
                repo.merge(Merge::new("side@head".parse().unwrap()), tester()).await.unwrap();
            assert!(matches!(merged, Merged::Done { .. }));
            repo.check_in(ImportMode::Accumulate, &format!(":import :n {n} .")).await;
        }
    };
    let pruner = async {
        while !is_done.load(Ordering::Relaxed) {
            repo.aggregate_before(chrono::Utc::now(), tester()).await.unwrap();
            repo.repository
                .erase(Pattern::from(quad(":commit :n 0")), tester().message("sweeps terms"))
                .await
                .unwrap();
            repo.clear_before(&Revision::HEAD, Calendar::Keep, tester()).await.unwrap();
            tokio::time::sleep(Duration::from_millis(30)).await;
        }
    };
    let reader = async {
        while !is_done.load(Ordering::Relaxed) {
            let token = Pattern::any().subject(quad(":token :at 0").subject);
            match repo.state("head").await.statements(token).try_collect::<Vec<_>>().await {
                Ok(tokens) => assert_eq!(tokens.len(), 1),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Removed),
            }
        }
    };
    let writers = async {
        tokio::join!(writer, merger);
        is_done.store(true, Ordering::Relaxed);
    };
    tokio::join!(writers, pruner, reader);
    assert_eq!(repo.read("head").await.len(), 1 + 40 + 15 + 15);
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

/// A service runs these on any thread. The test is that this compiles.
#[expect(dead_code)]
fn every_future_is_send(
    database: &kcs::Database,
    repo: &Repo,
    state: &kcs::State,
    source: impl Fn() -> kcs::Source,
) {
    fn send(_: impl Send) {}
    let (name, head, repository) = (repo.repository.name(), &Revision::HEAD, &repo.repository);
    send((
        database.repository(name),
        database.create_repository(name),
        database.drop_repository(name),
    ));
    send((
        database.restore(name, source()),
        database.migrate(),
        repository.verify(),
        repository.dump(),
    ));
    send((
        repository.erase(Pattern::any(), tester()),
        repository.drop_branch(repo.name(), tester()),
    ));
    send((repo.import(kcs::Import::new([source()]), tester()), repo.patch(source(), tester())));
    send((
        repo.merge(Merge::new(Revision::HEAD), tester()),
        repo.fork(repo.name(), head, tester()),
    ));
    send((repo.revert(head, tester()), repo.revert_to(head, tester()), repo.set_prefix("", "")));
    send((
        repo.clear_before(head, Calendar::Keep, tester()),
        repo.aggregate_before(chrono::Utc::now(), tester()),
    ));
    send((
        repo.aggregate(kcs::Aggregate::new(Revision::HEAD, Revision::HEAD), tester()),
        repo.configure(|_| (), tester()),
    ));
    send((state.explain(&quad(":a :p :b").into()), state.ontologies(), state.diff(state).counts()));
}

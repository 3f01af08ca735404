//! The change feed.

use std::io::BufRead;

use kcs::{Aggregate, Calendar, Source, Uid};

use super::{Server, Site};
use crate::support::{Repo, shown, tester};

#[derive(Debug, Default)]
struct Event {
    name: String,
    /// `UID/UUID`
    id: String,
    data: String,
}

impl Event {
    fn uid(&self) -> &str {
        self.id.split_once('/').unwrap().0
    }
}

/// The events of a stream, as a browser would see them.
fn events(stream: impl BufRead) -> impl Iterator<Item = Event> {
    let mut event = Event::default();
    stream.lines().map_while(Result::ok).filter_map(move |line| {
        match line.split_once(": ") {
            Some(("event", name)) => name.clone_into(&mut event.name),
            Some(("id", id)) => id.clone_into(&mut event.id),
            Some(("data", data)) => event.data.extend([data, "\n"]),
            _ if line.is_empty() && !event.data.is_empty() => {
                return Some(std::mem::take(&mut event));
            }
            _ => {}
        }
        None
    })
}

fn follow(site: &Site, server: &Server, last: &str) -> impl Iterator<Item = Event> + use<> {
    let request = server
        .ask(&format!("GET /api/repositories/{}/feed", site.repository.name()))
        .header("authorization", &format!("Bearer {}", site.token("reader")))
        .header("accept", "text/event-stream");
    let response = request.header("last-event-id", last).open();
    assert_eq!(response.status(), 200);
    events(response.into_body())
}

#[tokio::test(flavor = "multi_thread")]
async fn patches_replay_into_the_same_statements() {
    let (site, copy) = (Site::new().await, Repo::new().await);
    for body in
        [":a :p [ :q \"one\\ntwo\" ] .", ":g { :a :p 1 } :a :p [] .", ":g { :a :p 2 } :a :p [] ."]
    {
        site.update(body).await;
    }
    let mut since = "0".to_owned();
    for (reached, patches) in [("2", 2), ("3", 1), ("3", 0)] {
        let page = site.ask("GET /api/R/feed?limit=2").with("since", &since).ok();
        assert_eq!(
            (page.header("kcs-uid"), page.body.matches("H id ").count()),
            (reached, patches)
        );
        reached.clone_into(&mut since);
        copy.patch(Source::bytes("feed", page.body), tester()).await.unwrap();
        assert_eq!(copy.lines("head").await, site.lines(reached).await);
    }
    site.ask("GET /api/R/feed?since=4").gets(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_follower_that_moves_between_servers_during_commits_has_no_gap_and_no_repeat() {
    const UPDATES: usize = 24;
    let (site, copy) = (Site::new().await, Repo::new().await);
    let second = Server::start(site.command(&[]), &[]);
    let mut seen: Vec<Event> = Vec::new();
    std::thread::scope(|scope| {
        for writer in 0..3 {
            let edit = |n| {
                site.ask("POST /api/R/import?mode=update").turtle(&format!(":w{writer} :p {n} ."))
            };
            let edits: Vec<_> = (0..UPDATES / 3).map(edit).collect();
            scope.spawn(|| edits.into_iter().for_each(|edit| drop(edit.ok())));
        }
        for server in [&site.server, &second].into_iter().cycle().take(UPDATES / 4) {
            let last = seen.last().map_or("0", |event| &event.id).to_owned();
            seen.extend(follow(&site, server, &last).take(4));
        }
    });
    assert_eq!(seen.len(), UPDATES);
    for (number, event) in (1..).zip(seen) {
        let (id, Event { name, data, .. }) = (event.uid().to_owned(), event);
        assert_eq!((name.as_str(), &id), ("update", &format!("{number}")));
        copy.patch(Source::bytes("event", data), tester()).await.unwrap();
        assert_eq!(shown(&copy.read("head").await), site.lines(&id).await);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_place_that_history_control_has_removed_is_gone() {
    let site = Site::new().await;
    for value in 1..=7 {
        site.update(&format!(":a :p {value} .")).await;
    }
    let ids: Vec<_> = follow(&site, &site.server, "0").take(7).map(|event| event.id).collect();
    let range = Aggregate::new(Uid::new(4).into(), Uid::new(6).into()).into_uid(Uid::new(5));
    site.aggregate(range, tester()).await.unwrap();
    let since = |uid: u64| site.ask(&format!("GET /api/R/feed?since={uid}"));
    since(4).gets(410).says("export the head");
    // It reads as state 6 did, so whoever holds the old state 5 would go wrong.
    since(5).gets(410);
    since(6).ok();
    assert_eq!(follow(&site, &site.server, &ids[5]).next().unwrap().uid(), "7");
    let page = since(3).with("limit", "1").ok();
    assert_eq!(page.header("kcs-uid"), "6");
    page.says("A <http://e/a> <http://e/p> \"6\"");

    site.clear_before(&Uid::new(2).into(), Calendar::Clear, tester()).await.unwrap();
    since(1).gets(410);
    since(2).ok();
    assert_eq!(follow(&site, &site.server, &ids[1]).next().unwrap().uid(), "3");

    let mut stream = follow(&site, &site.server, "7");
    site.by("admin", "POST /api/R/import?mode=reinit").turtle(":b :p 1 .").ok();
    assert_eq!(stream.next().unwrap().name, "gone");
    assert!(stream.next().is_none());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_follower_who_loses_their_role_gets_no_further_update() {
    let site = Site::new().await;
    let mut stream = follow(&site, &site.server, "0");
    site.update(":a :p 1 .").await;
    assert_eq!(stream.next().unwrap().uid(), "1");
    site.repository.revoke(&site.user("reader")).await.unwrap();
    site.update(":a :p 2 .").await;
    assert_eq!(stream.map(|event| event.name).collect::<Vec<_>>(), ["problem"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_place_in_a_branch_that_was_dropped_and_made_again_is_gone() {
    let site = Site::new().await;
    site.update(":a :p 1 .").await;
    let fork = site.forked("side", "1").await;
    fork.update(":a :p 2 .").await;
    let uuid = fork.state("head").await.last_update().await.unwrap().unwrap().uuid;
    let by_parameter = || site.ask(&format!("GET /api/R~side/feed?since=2&prev=uuid:{uuid}"));
    let by_header =
        || site.ask("GET /api/R~side/feed").header("last-event-id", &format!("2/{uuid}"));
    by_parameter().ok();
    by_header().ok();

    site.by("admin", "DELETE /api/R/branches/side").ok();
    let fork = site.forked("side", "1").await;
    for value in [3, 4, 5] {
        by_parameter().gets(410).says("export the head");
        by_header().gets(410);
        fork.update(&format!(":a :p {value} .")).await;
    }
    site.ask("GET /api/R/feed?prev=7").gets(400);
}

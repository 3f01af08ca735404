//! Requests that are too deep, too large or too slow.

use std::time::Duration;

use kcs::{Branch, ErrorKind, Sparql};

use super::{refusal, rows};
use crate::support::{Repo, dataset, tester};

/// A billion solutions.
const ENDLESS: &str =
    "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(?a != ?d || ?d != ?g) }";

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inside, &close.repeat(depth)].concat()
}

#[tokio::test(flavor = "multi_thread")]
async fn what_would_overwhelm_the_parser_is_refused() {
    let repo = Repo::new().await;
    let state = repo.state("head").await;
    let filter =
        |open, close, depth| format!("ASK {{ FILTER({}) }}", nested(open, "?x", close, depth));
    for query in [
        format!("ASK {}", nested("{", "", "}", 100_000)),
        format!("ASK {{ ?s ?p {} }}", nested("[ ?p ", "1", "]", 100_000)),
        format!("ASK {{ ?s {} ?o }}", nested("(", ":p", ")", 100_000)),
        format!("ASK {{ ?s :p{} ?o }}", "/:p".repeat(100_000)),
        format!("ASK {{ {{}}{} }}", " UNION {}".repeat(100_000)),
        filter("(", ")", 100_000),
        filter("1+", "", 100_000),
        filter("1-", "", 100_000),
        filter("!", "", 100_000),
        // The parser would read each level of these twice, or more.
        filter("!", "", 60),
        filter("!(", ")", 60),
        filter("REGEX(", ", 'a')", 60),
        filter("SUBSTR(", ", 1)", 60),
        filter("REPLACE(", ", 'a', 'b')", 60),
        filter(":f(", ")", 60),
        filter("!EXISTS { FILTER(", ") }", 60),
    ] {
        let error = refusal(&state, &query).await;
        assert!(matches!(error.kind(), ErrorKind::Limit | ErrorKind::Invalid), "{error}");
    }
    let deep = format!("DELETE WHERE {}", nested("{", "", "}", 100_000));
    assert_eq!(Branch::update(&repo, deep, tester()).await.unwrap_err().kind(), ErrorKind::Limit);
}

#[tokio::test(flavor = "multi_thread")]
async fn what_programs_really_write_is_answered() {
    let repo = Repo::new().await;
    repo.update(&dataset(0..10)).await;
    let state = repo.state("head").await;
    let each = |count, part: fn(usize) -> String, joint| {
        (5..count).map(part).collect::<Vec<_>>().join(joint)
    };
    for pattern in [
        nested("{", "?s :p ?o FILTER(?o >= 'value 5')", "}", 500),
        format!("VALUES ?s {{ {} }} ?s :p ?o", each(20_000, |n| format!(":s{n}"), " ")),
        format!("?s :p ?o FILTER(?s IN ({}))", each(10_000, |n| format!(":s{n}"), ",")),
        format!("?s :p ?o FILTER({})", each(2000, |n| format!("?s = :s{n}"), " || ")),
        each(300, |n| format!("{{ :s{n} :p ?o }}"), " UNION "),
        each(300, |n| format!("{{ :s{n} :p ?o . ?s :p ?o }}"), " UNION "),
        format!(
            "{{ SELECT DISTINCT ?s {{ VALUES ?s {{ :typo {} }} }} }} ?s :p ?o",
            each(12_000, |n| format!(":s{}", 5 + n % 5), " ")
        ),
        format!(
            "?s :p ?o FILTER(?o >= 'value 5') {}",
            each(60, |n| format!("OPTIONAL {{ ?s :p ?o{n} }}"), " ")
        ),
    ] {
        assert_eq!(
            rows(&state, &format!("SELECT (COUNT(*) AS ?n) {{ {pattern} }}")).await,
            ["5"],
            "{pattern:.100}"
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn long_joins_are_planned_in_parts_and_longer_ones_are_refused() {
    let repo = Repo::new().await;
    let each = |count, part: fn(usize) -> String| (0..count).map(part).collect::<String>();
    repo.update(&each(72, |n| format!(":n{n} :p :n{} . ", n + 1))).await;
    let state = repo.state("head").await;
    let chain = |count| each(count, |n| format!("?v{n} :p ?v{} . ", n + 1));
    let optionals = each(70, |n| format!("OPTIONAL {{ ?v0 :p ?w{n} }} "));
    let filters = each(70, |n| format!("FILTER NOT EXISTS {{ ?v0 :p :n{} }} ", n + 4));
    for pattern in [
        chain(70),
        each(70, |n| format!("{{ ?v{n} :p ?v{} FILTER(BOUND(?v{n})) }} ", n + 1)),
        format!("?v0 :p{} ?end", "/:p".repeat(69)),
        format!("?v0 :p [] FILTER EXISTS {{ {} }}", chain(70)),
        format!("?v0 :p [] {optionals} FILTER(?w69 IN (:n1, :n2, :n3))"),
        format!("?v0 :p [] {filters}"),
    ] {
        let query = format!("SELECT ?v0 {{ {pattern} }} ORDER BY ?v0");
        assert_eq!(rows(&state, &query).await, [":n0", ":n1", ":n2"], "{pattern:.100}");
    }
    let whole = rows(&state, &format!("SELECT * {{ :n1 :p ?v0 . {} }}", chain(70))).await;
    assert_eq!(whole, [each(71, |n| format!(":n{} ", n + 2)).trim_end()]);
    for pattern in [chain(700), format!("FILTER EXISTS {{ {} }}", chain(700))] {
        let error = refusal(&state, &format!("ASK {{ {pattern} }}")).await;
        assert!(error.to_string().contains("too much for PostgreSQL to plan"), "{error}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_database_stops_too() {
    let repo = Repo::new().await;
    repo.update(&dataset(0..1000)).await;
    let state = repo.state("head").await;
    let running = format!(
        "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND pid <> pg_backend_pid() AND query LIKE '%count(*)%{}%'",
        repo.repository.name()
    );
    let until = async |count: &str| {
        let is_so = async {
            while repo.sql(&running) != [count] {
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        };
        tokio::time::timeout(Duration::from_mins(1), is_so).await.expect(count);
    };
    let limited = |text: &str| Sparql::new(text).timeout(Some(Duration::from_millis(300)));
    for pushdown in [true, false] {
        assert_eq!(
            state.query(limited(ENDLESS).pushdown(pushdown)).await.unwrap_err().kind(),
            ErrorKind::Timeout
        );
        until("0").await;
    }
    let update = limited(&format!("INSERT {{ :a :p ?n }} WHERE {{ {ENDLESS} }}"));
    assert_eq!(
        Branch::update(&repo, update, tester()).await.unwrap_err().kind(),
        ErrorKind::Timeout
    );
    until("0").await;

    tokio::select! {
        answer = state.query(ENDLESS) => panic!("{answer:?}"),
        () = until("1") => until("0").await,
    }

    let mut child = repo.command(&["query", ENDLESS]).spawn().unwrap();
    until("1").await;
    let pid = nix::unistd::Pid::from_raw(child.id().cast_signed());
    nix::sys::signal::kill(pid, nix::sys::signal::SIGINT).unwrap();
    assert!(!child.wait().unwrap().success());
    until("0").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn text_cannot_grow_without_end() {
    let repo = Repo::new().await;
    let doubling: Vec<_> =
        (0..40).map(|n| format!("BIND(CONCAT(?t{n}, ?t{n}) AS ?t{})", n + 1)).collect();
    let query = format!("SELECT ?t40 {{ BIND('text' AS ?t0) {} }}", doubling.concat());
    assert_eq!(refusal(&repo.state("head").await, &query).await.kind(), ErrorKind::Limit);
}

#[tokio::test(flavor = "multi_thread")]
async fn long_lists_of_values_are_compared_by_value() {
    let repo = Repo::new().await;
    repo.update(":a :p 7, '07'^^xsd:int, 7.0, 7.5, -1, 'seven', '7'^^:other, :b .").await;
    let state = repo.state("head").await;
    for (suffix, length) in [("", 20_000), (".0", 2000)] {
        let list: Vec<_> = (0..length).map(|number| format!("{number}{suffix}")).collect();
        for (test, count) in [("IN", "3"), ("NOT IN", "4")] {
            let filter = format!("FILTER(?o {test} ({}))", list.join(","));
            let query = format!("SELECT (COUNT(*) AS ?n) {{ :a :p ?o {filter} }}");
            assert_eq!(rows(&state, &query).await, [count], "{query:.80}");
        }
    }
}

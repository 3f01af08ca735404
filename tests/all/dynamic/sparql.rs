//! Expressions in SPARQL, which mean the same in PostgreSQL and in a file.

use std::fmt::Write;
use std::time::Duration;

use kcs::ErrorKind;
use kcs::dynamic::Model;

use super::{dynamic, evaluator, lines, refusal, results, results_of};
use crate::support::Repo;

/// `e:c` has no lines, and one of `e:b`'s is in a named graph.
const ORDERS: &str = "
    e:a e:line e:l1, e:l2 ; e:next e:b . e:b e:line e:l3 ; e:next e:c . e:c e:closed true .
    e:l1 e:n 1 . e:l2 e:n 2 . e:l3 e:n 30 . e:g { e:b e:line e:l4 . e:l4 e:n 40 }";

#[tokio::test(flavor = "multi_thread")]
async fn this_is_each_subject_in_turn() {
    let cases = [
        ("SELECT (SUM(?n) AS ?x) { ?this e:line/e:n ?n }", ["3", "70", "0"]),
        ("SELECT (COUNT(*) + 1 AS ?x) { $this e:line ?line }", ["3", "3", "1"]),
        ("SELECT (MAX(?n) AS ?x) { ?this e:line/e:n ?n }", ["2", "40", ""]),
        ("SELECT ?n { ?this e:line/e:n ?n } ORDER BY DESC(?n)", ["2, 1", "40, 30", ""]),
        ("SELECT ?n { ?this e:line/e:n ?n } ORDER BY ?n LIMIT 1", ["1", "30", ""]),
        ("SELECT ?this ?n { ?this e:line/e:n ?n } ORDER BY ?n OFFSET 1", ["2", "40", ""]),
        ("SELECT ?x { ?this e:next+ ?x } ORDER BY ?x", ["e:b, e:c", "e:c", ""]),
        ("SELECT ?x { ?x e:next ?y FILTER(?y = ?this) }", ["", "e:a", "e:b"]),
        ("SELECT ?x { GRAPH ?x { ?this e:line ?line } }", ["", "e:g", ""]),
        (
            "SELECT ?n { GRAPH ?g { ?line e:n ?n FILTER EXISTS { ?this e:line ?line } } }",
            ["", "40", ""],
        ),
        ("SELECT ?x { GRAPH e:g { ?line e:n 40 BIND(?this AS ?x) } }", ["e:a", "e:b", "e:c"]),
        (
            "SELECT (BOUND(?y) AS ?x) { GRAPH e:g { ?line e:n 40 OPTIONAL { ?this e:line ?y } } }",
            ["false", "true", "false"],
        ),
        ("SELECT (BOUND(?y) AS ?x) { OPTIONAL { ?this e:next ?y } }", ["true", "true", "false"]),
        (
            "SELECT ?x { { ?this e:closed ?x } UNION { ?x e:next ?this } } ORDER BY ?x",
            ["", "e:a", "e:b, true"],
        ),
        (
            "SELECT (?sum * 2 AS ?x) { { SELECT (SUM(?n) AS ?sum) { ?this e:line/e:n ?n } } }",
            ["6", "140", "0"],
        ),
        ("SELECT (SUM(?n) AS ?x) { ?line e:n ?n }", ["73", "73", "73"]),
        ("ASK { ?this e:line ?line }", ["true", "true", "false"]),
        ("ASK { FILTER NOT EXISTS { ?this e:next ?x } }", ["false", "false", "true"]),
        ("ASK { ?line e:n 5 }", ["false", "false", "false"]),
    ];
    let (mut body, mut expected) = (ORDERS.to_owned(), Vec::new());
    for (place, subject) in ["e:a", "e:b", "e:c"].into_iter().enumerate() {
        for (n, (query, values)) in cases.iter().enumerate() {
            write!(body, " {subject} dp:p{n:02} '{query}' .").unwrap();
            expected.push(format!("{subject} dp:p{n:02} = {}", values[place]));
        }
    }
    let plain = |lines: Vec<String>| -> Vec<String> {
        lines.iter().map(|line| line.replace(" integer", "").replace(" boolean", "")).collect()
    };
    assert_eq!(plain(results(&body).await), expected);

    let repo = Repo::new().await;
    repo.update(&dynamic(&body)).await;
    let model = Model::state(repo.state("head").await).await.unwrap();
    // No worker can start, so PostgreSQL does it all.
    let evaluator = evaluator().worker("no-such-program");
    assert_eq!(plain(lines(&evaluator.evaluate(model.clone()).await.unwrap())), expected);
    let last = model.prefixes().parse_subject("e:c").unwrap();
    let alone = evaluator.evaluate(model.subject(last)).await.unwrap();
    assert_eq!(plain(lines(&alone)), expected[2 * cases.len()..]);
}

#[tokio::test(flavor = "multi_thread")]
async fn xpath_computes_with_what_sparql_gives_in_each_state() {
    let repo = Repo::new().await;
    let body = format!(
        "{ORDERS} e:a dis:sum 'SELECT (SUM(?n) AS ?x) {{ ?this e:line/e:n ?n }}' ;
            dp:last 'SELECT ?line {{ ?this e:line ?line }} ORDER BY DESC(?line) LIMIT 1' ;
            dp:share 'dp:last/e:n div dis:sum' ."
    );
    repo.update(&dynamic(&body.replace("e:l1 e:n 1", "e:l1 e:n 6"))).await;
    repo.edit(":l1 :n 6 .", ":l1 :n 2 .").await;
    for (revision, share) in [("1", "0.25"), ("2", "0.5")] {
        let expected = ["e:a dp:last = e:l2".to_owned(), format!("e:a dp:share = {share} decimal")];
        assert_eq!(results_of(repo.state(revision).await).await, expected);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_blank_node_has_its_own_values() {
    let repo = Repo::new().await;
    let property = "dp:x 'SELECT (?n + 1 AS ?x) { ?this e:n ?n }'";
    repo.update(&dynamic(&format!("[ e:n 1 ; {property} ] . e:other e:n 5 ."))).await;
    let found = results_of(repo.state("head").await).await;
    assert!(matches!(&found[..], [one] if one.ends_with(" dp:x = 2 integer")), "{found:?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn this_is_bound_in_a_state_that_lacks_the_expression() {
    let repo = Repo::new().await;
    repo.update(&dynamic("e:a e:n 1 . e:b e:n 2 .")).await;
    let old = "dp:old 'SELECT ?n { SERVICE <urn:kcs:at:1> { ?s e:n ?n FILTER(?s = ?this) } }'";
    repo.update(&dynamic(&format!("e:a e:n 10 ; {old} . e:b e:n 20 ; {old} ."))).await;
    let expected = ["e:a dp:old = 1 integer", "e:b dp:old = 2 integer"];
    assert_eq!(results_of(repo.state("head").await).await, expected);
}

#[tokio::test]
async fn a_blank_node_is_refused_where_it_cannot_be_bound() {
    let error = refusal("[] dp:x 'SELECT ?x { GRAPH ?g { BIND(?this AS ?x) } }' .").await;
    assert!(error.to_string().contains("can only be in triple patterns"), "{error}");
}

#[tokio::test]
async fn what_is_no_expression_is_refused() {
    let long = format!("SELECT ({}1 AS ?x) {{}}", "1 + ".repeat(5000));
    for (query, cause) in [
        ("SELECT ?a ?b { ?a e:n ?b }", "an expression selects one variable besides ?this"),
        ("CONSTRUCT WHERE { ?a e:n ?b }", "an expression in SPARQL is a SELECT or an ASK"),
        ("SELECT ?a FROM e:g { ?a e:n 1 }", "an expression reads all graphs"),
        ("SELECT ?a { ?a zoo:n 1 }", "line 1, column 16, at `zoo:n 1 }`: the prefix 'zoo:' is not"),
        (&long, "an expression in SPARQL is at most 16 KiB long"),
    ] {
        let message = refusal(&format!("e:a dp:x '{query}' .")).await.to_string();
        assert!(message.starts_with(&format!("dp:x of e:a: {cause}")), "{message}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_query_that_runs_away_is_stopped() {
    let repo = Repo::new().await;
    let mut body = "e:a dp:x 'SELECT (COUNT(*) AS ?x) {
        ?a e:n ?b . ?c e:n ?d . ?e e:n ?f . ?g e:n ?h . ?i e:n ?j . ?k e:n ?l }' ."
        .replace('\n', " ");
    (0..100).for_each(|n| write!(body, " e:a e:n {n} .").unwrap());
    repo.update(&dynamic(&body)).await;
    let model = Model::state(repo.state("head").await).await.unwrap();
    let error = evaluator().timeout(Duration::from_secs(1)).evaluate(model).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout, "{error}");
}

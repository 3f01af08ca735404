//! What the W3C suites do not ask.

use kcs::oxrdf::{Literal, NamedNode, Variable};
use kcs::{Profile, Sparql, Statements};

use super::{PROLOGUE, refusal, rows, rows_of};
use crate::support::{Repo, tester};

#[tokio::test(flavor = "multi_thread")]
async fn terms_come_back_as_they_were_written() {
    let repo = Repo::new().await;
    repo.update(r#":a :v "01"^^xsd:int, "1"^^xsd:integer, "+2"^^xsd:byte, "abc"^^xsd:integer ."#)
        .await;
    let state = repo.state("head").await;
    for (query, expected) in [
        (
            "SELECT (STR(?v) AS ?s) (DATATYPE(?v) AS ?d) { :a :v ?v FILTER(?v = 1) } ORDER BY ?s",
            &[r#""01" xsd:int"#, r#""1" xsd:integer"#][..],
        ),
        ("SELECT (MAX(?v) AS ?m) { :a :v ?v FILTER(isNumeric(?v)) }", &[r#""+2"^^xsd:byte"#]),
        (
            "SELECT (COALESCE(?v) AS ?c) (?v + 1 AS ?n) { :a :v ?v FILTER(?v > 1) }",
            &[r#""+2"^^xsd:byte 3"#],
        ),
        ("SELECT (COUNT(*) AS ?n) { :a :v 1 }", &["1"]),
    ] {
        for pushdown in [true, false] {
            assert_eq!(
                rows_of(&state, Sparql::new(format!("{PROLOGUE}{query}")).pushdown(pushdown)).await,
                expected,
                "{query}"
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn inferences_can_be_left_out() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.update(":Otter rdfs:subClassOf :Animal . :otto a :Otter .").await;
    repo.update(":otto a :Otter .").await;
    let query = Sparql::new("SELECT ?class { :otto a ?class } ORDER BY ?class");
    let (past, head) = (repo.state("1").await, repo.state("head").await);
    assert_eq!(rows_of(&past, query.clone()).await, [":Animal", ":Otter"]);
    assert_eq!(rows_of(&past, query.clone().statements(Statements::Explicit)).await, [":Otter"]);
    assert_eq!(rows_of(&past, query.clone().statements(Statements::Inferred)).await, [":Animal"]);
    assert_eq!(rows_of(&head, query).await, [":Otter"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_merged_default_graph_has_each_triple_once() {
    let repo = Repo::new().await;
    repo.update(":a :p 1 . :g { :a :p 1, 2 } :h { :a :p 2, 3 }").await;
    let before = repo.state("head").await;
    repo.configure(|settings| settings.union_default_graph = true, tester()).await.unwrap();
    let (after, query) = (repo.state("head").await, "SELECT ?o { :a :p ?o } ORDER BY ?o");
    assert_eq!(rows(&before, query).await, ["1"]);
    assert_eq!(rows(&after, query).await, ["1", "2", "3"]);
    assert_eq!(
        rows(&before, "SELECT ?o FROM :g FROM :h { :a :p ?o } ORDER BY ?o").await,
        ["1", "2", "3"]
    );
    let given = Sparql::new("SELECT ?o FROM :g { :a :p ?o } ORDER BY ?o")
        .default_graphs([NamedNode::new("http://e/h").unwrap()]);
    assert_eq!(rows_of(&after, given).await, ["2", "3"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn bound_text_stays_text() {
    let repo = Repo::new().await;
    repo.update(r#":a :name "'); DROP TABLE repo.terms; --" . :b :name "other" ."#).await;
    let name = (Variable::new("name").unwrap(), Literal::from("'); DROP TABLE repo.terms; --"));
    for query in
        ["SELECT ?s { ?s :name ?name }", "SELECT ?s { ?s :name ?n FILTER(CONTAINS(?n, ?name)) }"]
    {
        assert_eq!(
            rows_of(
                &repo.state("head").await,
                Sparql::new(query).bind(name.0.clone(), name.1.clone())
            )
            .await,
            [":a"]
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn describe_follows_blank_nodes() {
    let repo = Repo::new().await;
    repo.update(":a :list (1 2 3) ; :knows :b . :b :name 'B' . _:x :loop _:x . :c :p _:x .").await;
    let state = repo.state("head").await;
    assert_eq!(rows(&state, "DESCRIBE :a").await.len(), 8);
    assert_eq!(rows(&state, "DESCRIBE :c ?o :unknown { :a :knows ?o }").await.len(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_usual_operators_make_one_statement() {
    let repo = Repo::new().await;
    repo.update(":a a :C ; :size 3 ; :name 'A'@en ; :link :b .").await;
    let state = repo.state("head").await;
    let query = "SELECT ?c (COUNT(DISTINCT ?x) AS ?n) (SUM(?size) AS ?total) {
        VALUES ?c { :C :D } ?s a ?c ; :size ?size ; :link+ ?x .
        OPTIONAL { ?s :name ?name FILTER(LANGMATCHES(LANG(?name), 'en')) }
        { ?s :link :b } UNION { ?s :link :c } MINUS { ?s a :D }
        FILTER(?size > 2 && STRSTARTS(STR(?s), 'http') && NOT EXISTS { ?x a ?c })
    } GROUP BY ?c HAVING (COUNT(*) > 0) ORDER BY DESC(?n) LIMIT 5";
    assert_eq!(rows(&state, query).await, [":C 1 3"]);
    let plan = state.explain_query(query).await.unwrap();
    assert!(plan.matches("In PostgreSQL").count() == 1 && !plan.contains("In kcs"), "{plan}");
    // What is shown can be run as it is.
    assert_eq!(repo.sql(&plan.replace("In PostgreSQL:", "")).len(), 1);

    let plan = state.explain_query("SELECT * { ?s :name ?n FILTER(MD5(?n) != '') }").await.unwrap();
    assert!(
        plan.starts_with("In kcs: FILTER") && plan.matches("In PostgreSQL").count() == 1,
        "{plan}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn errors_name_the_place() {
    let repo = Repo::new().await;
    let state = repo.state("head").await;
    for (query, expected) in [
        (
            "SELECT * {\n  ?s nope:p ?o }",
            "line 2, column 6, at `nope:p ?o }`: the prefix 'nope:' is not declared",
        ),
        (
            "SELECT * {\n?s ?p 'open }",
            "line 2, column 7, at `'open }`: this string is never closed",
        ),
        ("SELECT * { FILTER(:f(1)) }", "there is no function <http://e/f>"),
        (
            "SELECT * {\n?s ?p ?o .\nFILTR(?o > 1) }",
            "line 3, column 1, at `FILTR(?o > 1) }`: syntax error",
        ),
        ("SELECT * {\n?s <p> ?o }", "line 2, column 4, at `<p> ?o }`: this IRI is relative"),
        ("SELECT * { ?s ?p ?o", "at the end: syntax error"),
        ("ASK {} ; ASK {}", "a query does not go on"),
    ] {
        let error = refusal(&state, query).await.to_string();
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(refusal(&state, "CLEAR ALL").await.hint(), Some("this is an update, not a query"));
}

#[tokio::test(flavor = "multi_thread")]
async fn numbers_with_many_digits_have_values() {
    let repo = Repo::new().await;
    repo.edit("", ":a :v 1, 18446744073709551615, 5.33333333333333333333 .").await;
    let head = repo.state("head").await;
    let ordered = "SELECT ?v { :a :v ?v FILTER(?v > 0.00000000000000000001) } ORDER BY DESC(?v)";
    let values = rows(&head, &ordered.replace("SELECT ?v", "SELECT (STR(?v) AS ?text)")).await;
    assert_eq!(values, ["\"18446744073709551615\"", "\"5.33333333333333333333\"", "\"1\""]);
    for (expression, value) in [
        ("1/3*0.5", "0.166666666666666666"),
        ("1000/(10/3)", "300.00000000000000003"),
        ("18446744073709551615 - 1", "18446744073709551614"),
        ("2-xsd:integer('1')", "1"),
        ("1/0", "none"),
    ] {
        let query = format!("SELECT (COALESCE(STR({expression}), 'none') AS ?it) {{}}");
        assert_eq!(rows(&head, &query).await, [format!("\"{value}\"")], "{expression}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_greatest_few_include_terms_without_a_value_when_those_with_one_run_out() {
    let repo = Repo::new().await;
    repo.update(r#":a :v 1, 10, 2, "text", :b ."#).await;
    let state = repo.state("head").await;
    let descending = ["10", "2", "1", r#""text""#, ":b"];
    for limit in 0..=5 {
        let query = format!("SELECT ?v {{ :a :v ?v }} ORDER BY DESC(?v) LIMIT {limit}");
        assert_eq!(rows(&state, &query).await, descending[..limit]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_sql_for_nested_limits_does_not_double_with_each() {
    let repo = Repo::new().await;
    repo.update(":a :v 1, 2 .").await;
    let nest = |inner, _| format!("SELECT ?v {{ {{ {inner} }} }} ORDER BY DESC(?v) LIMIT 1");
    let query = (0..12).fold("SELECT ?v { ?s ?p ?v }".to_owned(), nest);
    let state = repo.state("head").await;
    assert!(state.explain_query(query.as_str()).await.unwrap().len() < 50_000);
    assert_eq!(rows(&state, &query).await, ["2"]);
}

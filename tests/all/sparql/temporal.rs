//! Queries about when a pattern holds, and updates in some worlds.

use kcs::ErrorKind;

use super::{change, refusal, rows};
use crate::support::Repo;

async fn repo(dimensions: &[&str], updates: &str) -> Repo {
    let repo = Repo::new().await;
    for dimension in dimensions {
        repo.run(&format!("dimension add {dimension}")).ok();
    }
    change(&repo, updates).await.unwrap();
    repo
}

/// The head's statements, each with its specifier.
async fn held(repo: &Repo) -> Vec<String> {
    let query = "SELECT ?g ?s ?p ?o (STR(kcsx:context()) AS ?c)
                 { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }";
    let mut lines = rows(&repo.state("head").await, query).await;
    lines.sort();
    lines.iter().map(|line| line.replace('"', "")).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_queries_of_temporal_rdf_run_from_the_examples() {
    let repo = Repo::new().await;
    repo.run("import examples/temporal-rdf/university.mrdf").ok();
    let ask = |name: &str, format: &str| {
        let line = format!("query -f examples/temporal-rdf/queries/{name}.rq --format {format}");
        repo.run(&line).ok()
    };
    let table = |name| {
        let csv = ask(name, "csv").replace("http://university.example/", "");
        csv.lines().skip(1).map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(table("masters"), ["ana", "cem"]);
    assert_eq!(table("together"), ["ana,ben,2005,2005", "ben,cem,2009,2009"]);
    assert_eq!(table("offered"), ["1995,2001", "2005,"]);
    assert_eq!(table("applicants"), ["ana,lecturer,2007", "cem,analyst,2013"]);

    let copy = Repo::new().await;
    copy.pipe("import - --format ttl --reified", ask("classmates", "ttl")).ok();
    let lines = held(&copy).await.join("\n").replace("http://university.example/", "");
    assert_eq!(
        lines,
        "<ana> <classmateOf> <ben> [year in {1997..1998, 2005}]\n\
         <ben> <classmateOf> <cem> [year in {1999, 2009}]"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn valid_gives_the_history_of_the_multi_temporal_paper() {
    let add = "INSERT DATA { :P rdfs:domain :C ; rdfs:range :R1 } VALID '[valid >= 1990]'";
    let repo = repo(&["valid --type date"], add).await;
    change(&repo, "UPDATE { :P rdfs:range ?r } SET { :P rdfs:range :R2 } VALID '[valid >= 2005]'")
        .await
        .unwrap();
    change(&repo, "DELETE { :P rdfs:domain :C ; rdfs:range ?r } VALID '[valid >= 2009]'")
        .await
        .unwrap();
    assert_eq!(
        held(&repo).await,
        [
            ":P rdfs:domain :C [valid in {1990-01-01..2008-12-31}]",
            ":P rdfs:range :R1 [valid in {1990-01-01..2004-12-31}]",
            ":P rdfs:range :R2 [valid in {2005-01-01..2008-12-31}]",
        ]
    );
    for (at, range) in [("1", "http://e/R1"), ("2", "http://e/R2"), ("3", "")] {
        let line = format!("query - --at {at} --world valid=2010-06-01 --format csv");
        let answer = repo.pipe(&line, "SELECT ?r { ?p rdfs:range ?r }").ok();
        assert_eq!(answer.lines().nth(1).unwrap_or_default(), range);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_update_keeps_to_its_worlds() {
    let start = "INSERT DATA { :a :p 1 } VALID '[t in {1..9}]' ;
                 INSERT DATA { :b :p 2 . GRAPH :g { :c :p 3 } } VALID '[t in {20..29}]'";
    let repo = repo(&["t --type integer"], start).await;
    // Only what holds in some world of the clause matches.
    change(
        &repo,
        "DELETE { ?s :p ?o } INSERT { ?s :q ?o } VALID '[t in {5..12}]' WHERE { ?s :p ?o }",
    )
    .await
    .unwrap();
    let rest = "DELETE DATA { :b :p 2 } VALID 't=25' ; MOVE :g TO :h ; CLEAR GRAPH :h VALID 't > 22' ;
                INSERT { ?s :was ?o . kcsx:result kcsx:holdsIn ?c } WHERE { ?s :q ?o BIND(kcsx:context() AS ?c) }";
    change(&repo, rest).await.unwrap();
    assert_eq!(
        held(&repo).await,
        [
            ":a :p 1 [t in {1..4}]",
            ":a :q 1 [t in {5..12}]",
            ":a :was 1 [t in {5..12}]",
            ":b :p 2 [t in {20..24, 26..29}]",
            ":h :c :p 3 [t in {20..22}]",
        ]
    );
    let error =
        change(&repo, "CLEAR ALL ;\nINSERT DATA { :a :p 1 } VALID '[tt=1]'").await.unwrap_err();
    assert!(error.to_string().contains("line 2") && error.to_string().contains("'tt'"), "{error}");
    assert_eq!(held(&repo).await.len(), 5);
}

#[tokio::test(flavor = "multi_thread")]
async fn exactly_one_of_allens_relations_holds() {
    let repo = repo(&["t --type integer"], "INSERT DATA { :a :p 1 }").await;
    let cases = [
        ("before", "1..2"),
        ("meets", "1..3"),
        ("overlaps", "3..4"),
        ("finishedBy", "3..6"),
        ("contains", "start..now"),
        ("starts", "4"),
        ("equals", "4..6"),
        ("startedBy", "4..now"),
        ("during", "5"),
        ("finishes", "5..6"),
        ("overlappedBy", "6..7"),
        ("metBy", "7"),
        ("after", "8..9"),
    ];
    let values = cases.map(|(name, run)| format!("('{name}' '[t in {{{run}}}]')")).join(" ");
    for (name, _) in cases {
        let query = format!(
            "SELECT ?name {{ VALUES (?name ?a) {{ {values} }} FILTER kcsx:{name}(?a, '[t in {{4..6}}]') }}"
        );
        assert_eq!(rows(&repo.state("head").await, &query).await, [format!("\"{name}\"")]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn functions_measure_and_combine_contexts() {
    let dimensions = ["day --type date", "at --type timestamp", "lang --values el,en"];
    let head = repo(&dimensions, "INSERT DATA { :a :p 1 }").await;
    let state = head.state("head").await;
    let leap = "'[day in {2024-02, 2024-12-31}, lang=en]'";
    let both = "'[day=2024-01-01, at >= 2020]'";
    for (expression, value) in [
        (format!("kcsx:start({leap})"), "2024-02-01"),
        (format!("kcsx:end({leap})"), "2024-12-31"),
        (format!("kcsx:until({leap})"), "2025-01-01"),
        (format!("kcsx:duration({leap})"), "P30D"),
        (format!("kcsx:includes({leap}, '2024-02-29'^^xsd:date)"), "false"),
        (format!("kcsx:intersects({leap}, '2024-02-29'^^xsd:date)"), "true"),
        (format!("kcsx:intersects({leap}, '2024-03-01T00:30:00+01:00'^^xsd:dateTime)"), "true"),
        (format!("kcsx:difference({leap}, 'day < 2024-03')"), "[day=2024-12-31, lang=en]"),
        (format!("kcsx:intersection({leap}, 'lang=el')"), "[-]"),
        ("kcsx:union('lang=el', 'lang=en')".to_owned(), "[]"),
        (format!("kcsx:start({both}, 'at')"), "2020-01-01T00:00:00Z"),
        (format!("kcsx:duration({both}, 'at')"), "none"),
        (
            "kcsx:duration('at in [2024-01-01T09:00:00Z, 2024-01-01T10:30:00Z)')".to_owned(),
            "PT1H30M",
        ),
        ("kcsx:end('[]')".to_owned(), "none"),
        ("kcsx:start(:a)".to_owned(), "none"),
    ] {
        let query = format!("SELECT (COALESCE(STR({expression}), 'none') AS ?it) {{}}");
        assert_eq!(rows(&state, &query).await, [format!("\"{value}\"")], "{expression}");
    }
    for (pattern, cause) in [
        (format!("BIND(kcsx:start({both}) AS ?x)"), "several ordered dimensions"),
        ("BIND(kcsx:start('[lang=fr]') AS ?x)".to_owned(), "no value 'fr'"),
        ("BIND(kcsx:begin('[]') AS ?x)".to_owned(), "no function kcsx:begin"),
        ("?s ?p ?o FILTER kcsx:includes(kcsx:context(), '[]')".to_owned(), "cannot stand here"),
        ("SERVICE <urn:kcs:at:1> {} BIND(kcsx:context() AS ?c)".to_owned(), "a SERVICE"),
    ] {
        let error = refusal(&state, &format!("SELECT * {{ {pattern} }}")).await;
        assert!(error.to_string().contains(cause), "{pattern}: {error}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn contexts_combine_with_states_worlds_and_aggregates() {
    let start = "INSERT DATA { :a :p 1 } VALID '[t in {1..5}, lang=en | t in {7..8}, lang=el]' ;
                 INSERT DATA { :b :p 2 } VALID '[t in {4..6}]'";
    let repo = repo(&["t --type integer", "lang --values el,en"], start).await;
    change(&repo, "DELETE DATA { :b :p 2 } VALID 't=6'").await.unwrap();
    let head = repo.state("head").await;
    let ends = "SELECT ?at ?end { SERVICE ?at { :b :p 2 BIND(kcsx:end(kcsx:context()) AS ?end) } } ORDER BY ?at";
    assert_eq!(rows(&head, ends).await, ["<urn:kcs:at:1> 6", "<urn:kcs:at:2> 5"]);

    let english = head.clone().in_world(head.dimensions().await.unwrap().world("lang=en").unwrap());
    let counts = "SELECT ?n (STR(?run) AS ?when) { { SELECT (COUNT(*) AS ?n) { ?s :p ?o } }
                  BIND(kcsx:interval() AS ?run) } ORDER BY kcsx:start(?run)";
    assert_eq!(
        rows(&english, counts).await,
        [
            "0 \"[t in {start..0}]\"",
            "1 \"[t in {1..3}]\"",
            "2 \"[t in {4..5}]\"",
            "0 \"[t in {6..now}]\""
        ]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn only_paths_and_subqueries_are_limited_by_the_number_of_contexts() {
    let many = "INSERT { ?s :next ?n . kcsx:result kcsx:holdsIn ?c } WHERE {
        VALUES ?a { 0 1 2 3 4 5 6 7 8 9 10 } VALUES ?b { 0 1 2 3 4 5 6 7 8 9 } VALUES ?d { 0 1 2 3 4 5 6 7 8 9 }
        BIND(?a * 100 + ?b * 10 + ?d AS ?n) BIND(:s AS ?s) BIND(CONCAT('t=', STR(?n)) AS ?c) }";
    let repo = repo(&["t --type integer"], many).await;
    let head = repo.state("head").await;
    let gaps = "SELECT (STR(kcsx:context()) AS ?c) { FILTER NOT EXISTS { :s :next ?n } }";
    assert_eq!(rows(&head, gaps).await, ["\"[t in {start..-1, 1100..now}]\""]);
    let path = "SELECT (kcsx:context() AS ?c) { :s :next+ ?n }";
    assert_eq!(refusal(&head, path).await.kind(), ErrorKind::Limit);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_temporal_graph_is_made_of_more_solutions_than_are_sent_at_once() {
    let repo = repo(&["t --type integer"], "INSERT DATA { :a :p 1 }").await;
    let numbers = (0..70).map(|number| number.to_string()).collect::<Vec<_>>().join(" ");
    let query = format!(
        "CONSTRUCT {{ :a :q ?a . kcsx:result kcsx:holdsIn '[t=1]' }}
         WHERE {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}"
    );
    let triples = rows(&repo.state("head").await, &query).await;
    assert_eq!(triples.iter().filter(|triple| triple.ends_with(" :q")).count(), 70, "{triples:?}");
}

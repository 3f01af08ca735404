//! Evaluating states.

use kcs::{Import, ImportMode, Profile};

use super::{dynamic, results_of};
use crate::support::{Repo, tester, turtle, utc};

pub(super) async fn check_in(repo: &Repo, day: &str, body: &str) {
    let options = tester().time(utc(day));
    repo.import(Import::new([turtle(&dynamic(body))]).mode(ImportMode::Update), options)
        .await
        .unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_past_state_gives_the_figures_that_held_then() {
    let repo = Repo::new().await;
    repo.update(&dynamic("e:a e:n 1 . e:b e:n 2 . e:all dp:total 'sum(//e:n)' .")).await;
    repo.edit(":b :n 2 .", ":b :n 20 .").await;
    let side = repo.forked("side", "1").await;
    side.edit("", ":c :n 400 .").await;
    repo.update(&dynamic("e:a e:n 1 . e:b e:n 20 . e:all dp:total '2 * sum(//e:n)' .")).await;

    for (revision, total) in [("1", 3), ("2", 21), ("head", 42), ("side@head", 403)] {
        assert_eq!(
            results_of(repo.state(revision).await).await,
            [format!("e:all dp:total = {total} integer")]
        );
        let printed = repo.run(&format!("evaluate --at {revision} -p dp:total")).ok();
        assert_eq!(
            printed,
            format!(
                "<http://e/all> <urn:kcs:dpResult:total> \"{total}\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n"
            )
        );
    }
    assert!(results_of(repo.state("0").await).await.is_empty());
    assert_eq!(repo.run("evaluate -b side").ok().lines().count(), 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rebound_prefix_is_warned_of_unless_the_state_declares_its_own() {
    let repo = Repo::new().await;
    let body = "e:a e:n 1 ; dp:total 'sum(//e:n)' .";
    repo.update(&dynamic(body)).await;
    assert_eq!(repo.run("evaluate").stderr, "");
    let declaration = "@prefix sh: <http://www.w3.org/ns/shacl#> .
        [] sh:prefix 'e' ; sh:namespace 'http://e/'^^xsd:anyURI .";
    repo.update(&dynamic(&format!("{body} {declaration}"))).await;
    repo.run("prefix set e http://other/").ok();

    let warning = repo.run("evaluate --at 1").stderr;
    assert!(warning.contains("an expression uses e: for <http://other/>"), "{warning}");
    assert_eq!(repo.run("evaluate --at 2").stderr, "");
    assert_eq!(results_of(repo.state("2").await).await, ["e:a dp:total = 1 integer"]);
    let series = repo.run("series dp:total --format csv").ok();
    let values: Vec<_> = series.lines().map(|row| row.split(',').nth(4).unwrap()).collect();
    assert_eq!(values, ["value", "0", "1"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn inferred_statements_are_read_unless_left_out() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    let count = "count(kcsx:referrers(rdf:type, \"http://e/Animal\"))";
    repo.update(&dynamic(&format!(
        "e:Otter rdfs:subClassOf e:Animal . e:otto a e:Otter . e:zoo dp:animals '{count}' ."
    )))
    .await;
    let value = |line| repo.run(line).json()["values"][0].as_str().unwrap()[..3].to_owned();
    assert_eq!(
        [value("evaluate --json"), value("evaluate --json --statements explicit")],
        ["\"1\"", "\"0\""]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn one_resource_is_spared_the_faults_of_others() {
    let repo = Repo::new().await;
    repo.update(&dynamic("e:a dp:x 'dp:y + 1' . e:b dp:x '1 div 0' ; dp:y '1' .")).await;
    assert_eq!(
        repo.run("evaluate -s e:a --json").json()["values"][0],
        "\"2\"^^<http://www.w3.org/2001/XMLSchema#integer>"
    );
    assert!(repo.run("evaluate").fails(1).starts_with("error: dp:x of e:b: "));
    assert!(repo.run("evaluate -p e:x").fails(1).contains("e:x is not a dynamic property"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_past_state_sees_the_date_and_other_repositories_as_they_were() {
    let (rates, orders) = (Repo::new().await, Repo::new().await);
    check_in(&rates, "2024-01-01T00:00Z", "e:euro e:rate 2 .").await;
    check_in(&rates, "2024-03-01T00:00Z", "e:euro e:rate 3 .").await;
    let order = |net| {
        let rates = rates.repository.name();
        format!(
            "e:o e:net {net} ; dp:x 'e:net * doc(\"kcs:{rates}\")//e:rate || \" in month \" || month-from-date(current-date())' ."
        )
    };
    check_in(&orders, "2024-02-01T00:00Z", &order(10)).await;
    check_in(&orders, "2024-05-01T00:00Z", &order(100)).await;

    let value = |at| {
        orders.run(&format!("evaluate --json --at {at}")).json()["values"][0]
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert_eq!(value("1"), "\"20 in month 2\"");
    assert_eq!(value("2024-04-15"), "\"30 in month 4\"");
    assert!(value("head").starts_with("\"300 in month "));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_query_of_a_past_state_sees_the_date_as_it_was() {
    let repo = Repo::new().await;
    let age = "e:a dp:age 'SELECT (YEAR(NOW()) - ?born AS ?age) { ?this e:born ?born }' .";
    check_in(&repo, "2010-06-01T00:00Z", &format!("e:a e:born 2000 . {age}")).await;
    check_in(&repo, "2020-06-01T00:00Z", &format!("e:a e:born 2001 . {age}")).await;
    assert_eq!(results_of(repo.state("1").await).await, ["e:a dp:age = 10 integer"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_expression_compares_its_state_with_the_one_before() {
    let repo = Repo::new().await;
    let growth = "dp:total - sum(doc(\"kcs:@head~1\")//dpResult:total)";
    repo.update(&dynamic(&format!("e:all dp:total 'sum(//e:n)' ; dp:growth '{growth}' ."))).await;
    for n in 1..=20 {
        repo.edit("", &format!(":a :n {n} .")).await;
    }
    assert_eq!(
        results_of(repo.state("head").await).await,
        ["e:all dp:growth = 20 integer", "e:all dp:total = 210 integer"]
    );
    assert_eq!(
        results_of(repo.state("4").await).await,
        ["e:all dp:growth = 3 integer", "e:all dp:total = 6 integer"]
    );
}

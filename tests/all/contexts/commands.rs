use serde_json::json;

use super::script;
use crate::cli::transcript;
use crate::support::Repo;

#[tokio::test(flavor = "multi_thread")]
async fn the_example_of_a_property_in_two_times_runs() {
    insta::assert_snapshot!(script(&Repo::new().await, "examples/multi-temporal/property.sh"));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_examples_of_temporal_elements_run() {
    let repo = Repo::new().await;
    repo.run("patch examples/multi-temporal/coalescing.rdfp").ok();
    repo.run("patch examples/multi-temporal/three-times.rdfp").ok();
    let [interval, boxes] = &repo.run("history --json").json_lines()[..] else { panic!() };
    assert_eq!(
        interval["periods"],
        json!([{"from": 1, "until": null, "origin": "explicit", "context": "[t in {1..4}]"}])
    );
    let (before, after) = ("{1990-01-01..2004-12-31}", "{2005-01-01..now}");
    let always = "{1990-01-01..now}";
    assert_eq!(
        boxes["periods"][0]["context"],
        format!(
            "[applicable in {before}, effective in {always}, valid in {always} \
             | applicable in {after}, effective in {before}, valid in {always} \
             | applicable in {after}, effective in {after}, valid in {before}]"
        )
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_with_contexts_reads_well() {
    let lines = [
        "prefix set ex http://example.org/",
        "dimension add customer --values student,library",
        "dimension add valid --type date",
        "dimension list",
        "repo set --inference rdfs-core",
        "add ex:book ex:price 20 --context valid>=2020",
        "set ex:book ex:price 15 --context customer=student,valid>=2022",
        "add ex:price rdfs:domain ex:Offer --context valid<2024",
        "remove ex:book ex:price 20 --context valid=2021",
        "status",
        "history -p ex:price",
        "blame -p ex:price --world customer=library,valid=2020",
        "diff 2 3",
        "diff 2 3 --format patch",
        "diff 2 3 --world customer=library",
        "diff 2 3 --format sparql",
        "explain ex:book a ex:Offer --world customer=student,valid=2023",
        "explain ex:book a ex:Offer",
        "query SELECT*{?s?p?o} --world customer=student",
        "branch create side",
        "-b side set ex:book ex:price 25 --context valid>=2030",
        "set ex:book ex:price 22 --context customer=library,valid>=2025",
        "merge side",
        "add ex:book ex:price 1 --context custmer=student",
        "add ex:book ex:price 1 --context customer=student,customer=library",
        "status --world valid=yesterday",
        "dimension add valid --type integer",
        "verify",
    ];
    insta::assert_snapshot!(transcript(&Repo::new().await, &lines));
}

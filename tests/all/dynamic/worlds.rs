//! Evaluating in a world.

use super::dynamic;
use crate::support::{Repo, Run, kcs};

fn value(run: Run) -> String {
    run.json()["values"][0].as_str().unwrap().split('"').nth(1).unwrap().to_owned()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_world_holds_for_data_expressions_other_repositories_and_series() {
    let (shop, rates) = (Repo::new().await, Repo::new().await);
    let rate = format!("doc(\"kcs:{}\")//e:rate", rates.repository.name());
    shop.update(&dynamic(&format!(
        "e:book dp:xpath 'e:price * 2' ; dp:taxed 'e:price * {rate}' ;
            dp:sparql 'SELECT (?price * 2 AS ?x) {{ ?this e:price ?price }}' ."
    )))
    .await;
    rates.update(&dynamic("e:tax e:name 'VAT' .")).await;
    for line in [
        "dimension add customer --values student,library",
        "dimension add t --type integer",
        "add e:book e:price 15 --context customer=student",
        "add e:book e:price 20 --context customer=library",
        "add e:book dp:note \"'reduced'\" --context customer=student",
    ] {
        shop.run(line).ok();
    }
    for line in [
        "dimension add customer --values library,school,student",
        "add e:tax e:rate 1 --context customer=student",
        "add e:tax e:rate 3 --context customer=library",
    ] {
        rates.run(line).ok();
    }

    for (customer, values, count) in
        [("student", ["30", "30", "15"], 4), ("library", ["40", "40", "60"], 3)]
    {
        let evaluate = format!("evaluate --json --world customer={customer},t=1");
        let found = ["xpath", "sparql", "taxed"]
            .map(|name| value(shop.run(&format!("{evaluate} -p dp:{name}"))));
        assert_eq!(found, values);
        assert_eq!(shop.run(&evaluate).json_lines().len(), count);
    }
    assert!(
        shop.run("evaluate -p dp:note").stderr.contains("flattens the contexts along customer")
    );
    let series = shop.run("series dp:xpath --world customer=library --format csv").ok();
    let values: Vec<_> = series.lines().map(|row| row.split(',').nth(4).unwrap()).collect();
    assert_eq!(values, ["value", "", "", "40", "40"]);
}

#[test]
fn a_file_has_worlds_too() {
    let file = dynamic(
        "@dimension customer {student, library} .
         e:book e:price [([customer=student], 15), ([customer=library], 20)] ; dp:x 'sum(e:price)' .",
    );
    let evaluate = |world: &[&str]| {
        value(Run::of(kcs().args(["evaluate", "-", "--json"]).args(world), file.as_bytes()))
    };
    assert_eq!(evaluate(&["--world", "customer=student"]), "15");
    assert_eq!(evaluate(&[]), "35");
}

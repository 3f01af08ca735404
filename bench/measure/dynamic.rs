//! How the time of an evaluation grows with the model, on orders that this suite makes up.

use std::fmt::Write;
use std::time::Duration;

use kcs::dynamic::{Evaluator, Model};
use kcs::oxrdf::{Literal, Term};
use kcs::{Branch, Database, Import, Repository, Settings, Source};

use crate::core::options;
use crate::{Result, Results, with_repository};

/// In statements.
const SIZES: [u64; 3] = [10_000, 30_000, 100_000];
const RUNS: usize = 3;

/// An order has seven statements, and its product three.
const STATEMENTS_AN_ORDER: u64 = 10;

/// A name, the expression that each order has, and one over them all with what each adds to it.
type Case = (&'static str, &'static str, &'static str, fn(u64) -> u64);

const CASES: [Case; 4] = [
    ("aggregate", "e:quantity", "count(//rdf:Description/e:status[text() = 'open'])", |n| n % 2),
    (
        "links",
        "e:quantity * //rdf:Description[@rdf:about = $this/e:product/@rdf:resource]/e:price",
        "sum(//rdf:Description/dp:each)",
        cost,
    ),
    ("closure", "e:quantity", "count(kcsx:closure(kcsx:referrers(e:partOf, .), .))", |_| 1),
    (
        "sparql",
        "SELECT (?quantity * ?price AS ?cost) { ?this e:quantity ?quantity ; e:product/e:price ?price }",
        "SELECT (SUM(?quantity * ?price) AS ?sum) { [] e:quantity ?quantity ; e:product/e:price ?price }",
        cost,
    ),
];

/// Notes `CASE.SIZE`, in seconds. Each value is checked.
pub(crate) async fn run(database: &Database, results: &mut Results) -> Result {
    for case in CASES {
        for size in SIZES {
            let measure = async |it: &Repository| measure(&it.main(), case, size, results).await;
            with_repository(database, "dynamic", Settings::default(), measure).await?;
        }
    }
    Ok(())
}

async fn measure(main: &Branch, case: Case, size: u64, results: &mut Results) -> Result {
    let (name, each, all, share) = case;
    let orders = size / STATEMENTS_AN_ORDER;
    let source = Source::bytes("orders.ttl", turtle(orders, each, all)?);
    main.import(Import::new([source]), options()).await?;

    let model = Model::state(main.head().await?).await?;
    let evaluator =
        Evaluator::default().worker(env!("CARGO_BIN_EXE_kcs")).timeout(Duration::from_mins(10));
    let evaluate = async |_| Ok(evaluator.evaluate(model.clone()).await?);
    let output = results.timed(&format!("{name}.{size}"), RUNS, evaluate).await?;

    let expected = Term::from(Literal::from((1..=orders).map(share).sum::<u64>()));
    let total = output.properties().iter().find(|property| property.name == "urn:kcs:dp:all");
    if total.is_none_or(|total| total.values != [expected]) {
        return Err(format!("{name} gave a wrong value for {size} statements").into());
    }
    Ok(())
}

/// The orders form a binary tree by `e:partOf`, whose root has the expression over them all.
fn turtle(orders: u64, each: &str, all: &str) -> Result<String> {
    let mut text = format!(
        "@prefix e: <http://example.org/> . @prefix dp: <urn:kcs:dp:> . e:order0 dp:all \"{all}\" ."
    );
    for n in 1..=orders {
        let (status, parent, quantity, price) =
            (if n % 2 == 1 { "open" } else { "paid" }, n / 2, quantity(n), price(n));
        writeln!(
            text,
            "e:order{n} a e:Order ; e:number {n} ; e:status '{status}' ; e:partOf e:order{parent} ;
                e:quantity {quantity} ; e:product e:product{n} ; dp:each \"{each}\" .
             e:product{n} a e:Product ; e:name 'Product {n}' ; e:price {price} ."
        )?;
    }
    Ok(text)
}

fn quantity(order: u64) -> u64 {
    1 + order % 7
}

fn price(order: u64) -> u64 {
    10 + order % 90
}

fn cost(order: u64) -> u64 {
    quantity(order) * price(order)
}

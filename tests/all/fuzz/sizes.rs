//! Long repetitions, which small mutants do not reach. In quadratic time, these would not end.

use kcs::context::Dimensions;
use kcs::mrdf::Reader;
use kcs::{ErrorKind, Rules, Source};

use crate::support::{PREFIXES, turtle};

fn even_numbers(count: usize) -> String {
    (0..count).map(|number| (2 * number).to_string()).collect::<Vec<_>>().join(",")
}

#[test]
fn many_conditions_on_a_large_set() {
    let mut dimensions = Dimensions::default();
    dimensions.add("t integer".parse().unwrap()).unwrap();
    let specifier = format!("t in {{{}}}{}", even_numbers(9000), ", t>0".repeat(20_000));
    assert_eq!(dimensions.context(&specifier).unwrap().size(), 8999);
}

#[test]
fn many_rules_and_many_conclusions_of_many_comparisons() {
    let read = |text: &str| Rules::read(Source::bytes("rules", format!("{PREFIXES}{text}")));
    read(&"{?x :p 1}=>{?x :q 1}.".repeat(20_000)).unwrap();
    let (differs, numbers) =
        ("<http://www.w3.org/2000/10/swap/log#notEqualTo>", even_numbers(20_000));
    let wide = read(&format!("{{ ?x :p ?y . ?y {differs} {numbers} }} => {{ ?x :q {numbers} }} ."));
    assert_eq!(wide.unwrap_err().kind(), ErrorKind::Limit);
}

#[tokio::test]
async fn many_iris_that_are_never_closed() {
    let refusal = Reader::new().lenient(true).read(turtle(&"<".repeat(1 << 20))).await;
    assert_eq!(refusal.unwrap_err().line(), Some(1));
}

#[tokio::test]
async fn many_statements_with_one_long_temporal_label() {
    let statement = |number| {
        format!("[] rdf:subject :a ; rdf:predicate :p ; rdf:object {number} ; t:temporal _:l .")
    };
    let statements: String = (0..3000).map(statement).collect();
    let text =
        format!("@prefix t: <urn:kcs:trdf:> . _:l t:instant {} . {statements}", even_numbers(3000));
    let graph = Reader::new().read(turtle(&text)).await.unwrap();
    assert_eq!(graph.statements().filter(|(_, context)| context.size() == 3000).count(), 3000);
}

//! The four use cases of Jain's thesis, through the binary and with no database.

use kcs::oxrdf::Quad;
use oxrdfio::RdfFormat;

use crate::support::{Run, assert_isomorphic, kcs, parse};

const PREFIXES: &str = "PREFIX r: <urn:kcs:dpResult:> PREFIX dc: <http://purl.org/dc/elements/1.1/>
    PREFIX pub: <http://university.example/publications/> PREFIX shop: <http://shop.example/terms/>
    PREFIX north: <http://north.example/> PREFIX south: <http://south.example/>
    PREFIX t: <http://travel.example/> ";

fn evaluate(file: &str, format: &str) -> String {
    let mut command = kcs();
    command
        .env("KCS_DATABASE_URL", "no database")
        .arg("evaluate")
        .arg(format!("examples/dynamic/{file}"));
    Run::of(command.args(["--allow-folder", "examples/dynamic", "--format", format]), b"").ok()
}

fn expected(turtle: &str) -> Vec<Quad> {
    parse(RdfFormat::Turtle, format!("{PREFIXES}{turtle}").as_bytes())
}

#[track_caller]
fn assert_output(file: &str, turtle: &str) {
    assert_isomorphic(
        &parse(RdfFormat::NQuads, evaluate(file, "nq").as_bytes()),
        &expected(turtle),
        file,
    );
}

#[test]
fn publications_are_counted_in_any_format() {
    let expected = expected(
        "pub:pub3 dc:title 'Publication3' ; pub:status 'Rejected' .
         pub:pub4 dc:title 'Publication4' ; pub:status 'Accepted' .
         pub:all r:numAccepted 1 ; r:numRejected 1 ; r:acceptanceRate 0.5 .",
    );
    for format in ["nq", "nt", "ttl", "trig", "rdf", "jsonld"] {
        let text = evaluate("publications.rdf", format);
        assert_isomorphic(
            &parse(RdfFormat::from_extension(format).unwrap(), text.as_bytes()),
            &expected,
            format,
        );
    }
}

#[test]
fn the_cheapest_parts_make_a_computer() {
    // Monitors cost 129.90, 249.00, 119.20 and 399.00, and processors 99.95, 1049.00 and 139.00.
    let parts = "south:view22 shop:kind 'monitor' ; shop:name 'View 22' ; shop:price 119.20 .
        north:p4 shop:kind 'processor' ; shop:name 'Quad' ; shop:price 99.95 ; shop:warranty [ shop:months 36 ] .";
    assert_output(
        "computer/cheapest.ttl",
        &format!("{parts} shop:offers r:monitor south:view22 ; r:processor north:p4 ."),
    );
    assert_output(
        "computer/computer.ttl",
        &format!("{parts} shop:computer r:part south:view22, north:p4 ; r:price 219.15 ."),
    );
}

#[test]
fn a_cheaper_car_pays_for_a_better_hotel() {
    // By SFO: 900 - (280 + 4 * 48) leaves 428, or 107 a night, and 472 + 4 * 95 is 852.
    // By OAK: 900 - (295 + 4 * 25) leaves 505, or 126.25 a night, and 395 + 4 * 120 is 875.
    assert_output(
        "travel/package.ttl",
        "t:preferences t:user_budget 900 ; t:destination 'SFO' ; t:alt_destination 'OAK' ; t:no_of_days 4 ; t:hotel_rating 2 .
         t:budgetFlightDeal r:flight t:flight2 ; r:car t:car2 ; r:hotelBudget 428 ; r:hotel t:inn ; r:total 852 .
         t:budgetCarDeal r:flight t:flight3 ; r:car t:car3 ; r:hotelBudget 505 ; r:hotel t:harbour ; r:total 875 .
         t:flight2 t:to 'SFO' ; t:fare 280 . t:car2 t:at 'SFO' ; t:daily 48 .
         t:flight3 t:to 'OAK' ; t:fare 295 . t:car3 t:at 'OAK' ; t:daily 25 .
         t:inn t:near 'SFO' ; t:stars 2 ; t:nightly 95 . t:harbour t:near 'SFO' ; t:stars 3 ; t:nightly 120 .",
    );
}

#[test]
fn a_closure_ends_on_a_cycle() {
    // a → b → c → d → b, and d → e ← f.
    assert_output(
        "citations/papers.ttl",
        "pub:a pub:cites pub:b . pub:b pub:cites pub:c . pub:c pub:cites pub:d .
         pub:d pub:cites pub:b, pub:e . pub:f pub:cites pub:e .
         pub:a r:buildsOn pub:b, pub:c, pub:d, pub:e ; r:near pub:b, pub:c .
         pub:b r:influenced pub:a, pub:b, pub:c, pub:d .
         pub:e r:impact 5 .",
    );
}

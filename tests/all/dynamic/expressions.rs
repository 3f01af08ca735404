//! What expressions in XPath mean.

use std::fmt::Write;

use futures_util::TryStreamExt;
use kcs::Source;
use kcs::dynamic::Model;

use super::{assert_values, evaluator, lines, model, refusal, results};
use crate::support::{assert_isomorphic, quads};

const SHOP: &str = "
    e:it e:line e:l1, e:l2 ; e:label 'Bestellung'@de ; e:code '007'^^xsd:integer ; e:note '12' ;
        e:placed '2024-02-27'^^xsd:date ; e:sent '2024-03-02'^^xsd:date .
    e:l1 e:quantity 9 ; e:price 0.1 ; e:tag 'a', 'b' ; e:product e:nut .
    e:l2 e:quantity 10 ; e:price 0.2 ; e:product e:bolt .
    e:nut e:name 'Nut' .";

#[tokio::test]
async fn results_keep_their_types() {
    let cases = [
        ("1 + 1", "2 integer"),
        ("1 div 4", "0.25 decimal"),
        ("1e0 div 4", "0.25 double"),
        ("1 < 2", "true boolean"),
        ("'a' || 'b'", "\"ab\""),
        ("xs:unsignedByte(3)", "3 unsignedByte"),
        ("xs:date('2024-01-31') + xs:yearMonthDuration('P1M')", "2024-02-29 date"),
        ("(3, 'x', 3, [1, 2])", "3 integer, \"x\", 1 integer, 2 integer"),
        ("()", ""),
        ("e:label", "\"Bestellung\"@de"),
        ("e:code", "007 integer"),
        ("e:code/text()", "007 integer"),
        ("string(e:code)", "\"007\""),
        ("e:line", "e:l1, e:l2"),
        ("@rdf:about", "e:it"),
        ("//rdf:Description[e:name]", "e:nut"),
    ];
    assert_values(SHOP, &cases).await;
}

#[tokio::test]
async fn arithmetic_and_order_go_by_datatype() {
    let cases = [
        ("sum(//e:price)", "0.3 decimal"),
        ("//e:quantity => sum()", "19 integer"),
        ("sum(//e:none)", "0 integer"),
        ("max(//e:quantity)", "10 integer"),
        ("sum(kcsx:resource(e:line)/(e:quantity * e:price))", "2.9 decimal"),
        ("e:sent - e:placed", "P4D dayTimeDuration"),
        ("max((e:sent, e:placed))", "2024-03-02 date"),
        ("-e:code", "-7 integer"),
        ("(//e:quantity)[1] < (//e:quantity)[2]", "true boolean"),
        ("e:sent > '2024-03'", "true boolean"),
        ("e:note + 1", "13 double"),
        ("kcsx:value(e:code) instance of xs:integer", "true boolean"),
    ];
    assert_values(SHOP, &cases).await;
}

#[tokio::test]
async fn comparisons_go_by_datatype_unless_with_a_string() {
    let data = "e:it e:early '2020-01-01T10:00:00+02:00'^^xsd:dateTime ;
        e:late '2020-01-01T09:00:00Z'^^xsd:dateTime ; e:same '2020-01-01T08:00:00Z'^^xsd:dateTime ;
        e:short 'P2D'^^xsd:duration ; e:long 'P10D'^^xsd:duration ; e:price 4.5 ; e:q 3 ;
        e:odd 9007199254740993 ; e:even 9007199254740992 ; e:word 'abc' ; e:digits '12' .
        e:other e:cost 4.50 ; e:at '2020-01-01T08:00:00Z'^^xsd:dateTime .";
    let truths = [
        "e:early < e:late and e:early = e:same",
        "e:short < e:long and e:long ge e:short",
        "e:price = //e:cost and not(e:price != //e:cost)",
        "e:q eq 3 and e:q ne 4",
        "e:odd != e:even and not(e:odd = 9007199254740992)",
        "e:q = '3' and e:q eq '3' and //e:cost != '4.5'",
        "let $text := '4.50' return //e:cost = $text",
        "e:q != e:word and e:q != e:late",
        "e:q < e:digits and e:q lt e:digits",
        "not(e:none = e:q) and empty(e:none eq e:q)",
        "(e:q = 3) = (e:price = 4.5)",
        "count(//rdf:Description[e:cost = $this/e:price]) = 1",
        "count(//rdf:Description[e:cost = 4.5]) = 1",
        "count(//rdf:Description[e:at = $this/e:early]) = 1",
    ];
    assert_values(data, &truths.map(|text| (text, "true boolean"))).await;
}

#[tokio::test]
async fn sorting_goes_by_datatype() {
    let cases = [
        ("sort(reverse(//e:tag))", "\"a\", \"b\""),
        ("sort(reverse(//e:quantity))", "9 integer, 10 integer"),
        ("sort(//rdf:Description[e:price], (), function($d) { $d/e:quantity })", "e:l1, e:l2"),
        ("sort(//rdf:Description[e:price], (), function($d) { -$d/e:price })", "e:l2, e:l1"),
        ("(2, 1) => sort(())", "1 integer, 2 integer"),
    ];
    assert_values(SHOP, &cases).await;
}

#[tokio::test]
async fn a_bare_name_that_the_context_item_has_too_is_refused() {
    let data = "e:it dp:y '1' ; e:n 0, 7 ; dis:big 'dp:y > 5' . e:b dp:y '10' .";
    let cases = [
        ("//rdf:Description[./dp:y > 5]", "e:b"),
        ("//rdf:Description[./dp:y > $this/dp:y]", "e:b"),
        ("e:n[. > dp:y]", "7 integer"),
        ("(0, 7)[. > dp:y]", "7 integer"),
    ];
    assert_values(data, &cases).await;
    for test in ["dp:y > 5", "dis:big"] {
        let error = refusal(&format!("{data} e:it dp:x '//rdf:Description[{test}]' .")).await;
        assert!(error.to_string().contains("write ./dp:y for that one"), "{error}");
    }
}

#[tokio::test]
async fn a_step_does_not_see_the_variables_around_it() {
    let error = refusal("e:a dis:s '$x * 2' ; dp:x 'let $x := 2 return dis:s' .").await;
    assert!(error.to_string().contains("there is no variable $x"), "{error}");
}

#[tokio::test]
async fn links_are_followed() {
    let cases = [
        ("//rdf:Description[e:tag]", "e:l1"),
        (
            "//rdf:Description[@rdf:about = $this/e:line/@rdf:resource]/e:quantity",
            "9 integer, 10 integer",
        ),
        ("kcsx:resource(e:line)/kcsx:resource(e:product)/e:name", "\"Nut\""),
        ("kcsx:resource('http://e/bolt')", "e:bolt"),
        ("kcsx:referrers(e:product, 'http://e/bolt')", "e:l2"),
        ("count(kcsx:closure(e:line | e:product, .))", "4 integer"),
        ("name(e:label)", "\"e:label\""),
    ];
    assert_values(SHOP, &cases).await;
}

#[tokio::test]
async fn names_are_replaced_by_token() {
    let steps = "e:it dis:a '1 + 1' ; dis:ab '10' ; dis:a-b '7' ; dp:five '5' ; dis:lines '//rdf:Description[e:price]' ;
        dis:cost 'e:quantity * e:price' ; dis:x 'let $x := 2 return $x' .";
    let cases = [
        ("dis:a * 3", "6 integer"),
        ("dis:ab + dis:a-b - dis:a", "15 integer"),
        ("'dis:a and dp:five'", "\"dis:a and dp:five\""),
        ("dp:five (: not dis:missing :) + 1", "6 integer"),
        ("dis:lines[2]/e:quantity", "10 integer"),
        ("dis:lines/dis:cost", "0.9 decimal, 2 decimal"),
        ("dis:lines[dis:cost > 1]", "e:l2"),
        ("for $x in (10, 20) return $x + dis:x + $x", "22 integer, 42 integer"),
    ];
    assert_values(&format!("{SHOP}{steps}"), &cases).await;
}

#[tokio::test]
async fn a_name_may_be_a_keyword_of_xpath() {
    let data = "@prefix in: <http://in/> . e:it e:parent e:mum ; in:stock 3 ; in:to 4 ; dis:for 'function($n) {$n * 2}' ; dis:of '5' .";
    let cases = [
        ("e:parent", "e:mum"),
        ("child::e:parent (: it's (: e:parent :) :) | Q{http://e/}parent", "e:mum"),
        ("dis:for(in:stock + in:to) + dis:of", "19 integer"),
        ("'e:parent''s ((((((((((((((((((((('", "\"e:parent's (((((((((((((((((((((\""),
    ];
    assert_values(data, &cases).await;
}

#[tokio::test]
async fn each_subject_has_its_own_values() {
    let body =
        "e:l1 e:n 2 ; dis:rate '10' ; dp:cost 'e:n * dis:rate' ; dp:share 'dp:cost div dp:total' .
        e:l2 e:n 3 ; dis:rate '20' ; dp:cost 'e:n * dis:rate' ; dp:share 'dp:cost div dp:total' .
        e:order dp:total 'sum(//rdf:Description/dp:cost)' .";
    let expected = [
        "e:l1 dp:cost = 20 integer",
        "e:l1 dp:share = 0.25 decimal",
        "e:l2 dp:cost = 60 integer",
        "e:l2 dp:share = 0.75 decimal",
        "e:order dp:total = 80 integer",
    ];
    assert_eq!(results(body).await, expected);
}

#[tokio::test]
async fn functions_call_themselves_and_each_other() {
    let steps =
        "e:f dis:factorial 'function($n) { if ($n = 0) then 1 else $n * dis:factorial($n - 1) }' ;
        dis:even 'function($n) { if ($n = 0) then true() else dis:odd($n - 1) }' ;
        dis:odd 'function($n) { if ($n = 0) then false() else dis:even($n - 1) }' ;
        dis:scaled 'function($n as xs:integer) as xs:integer { $n * count(//e:price) }' .";
    let cases = [
        ("dis:factorial(25)", "15511210043330985984000000 integer"),
        ("dis:even(10), dis:even(7)", "true boolean, false boolean"),
        ("for-each((1, 2), dis:scaled#1)", "2 integer, 4 integer"),
        ("3 => dis:scaled()", "6 integer"),
    ];
    assert_values(&format!("{SHOP}{steps}"), &cases).await;
}

/// Replaced as text, the last of these would be 2^200 terms long.
#[tokio::test]
async fn each_step_is_computed_once() {
    for (prefix, first, last) in [
        ("dis", "1", "dis:s200"),
        ("dp", "1", "dp:s200"),
        ("dis", "e:n", "//rdf:Description[e:n]/dis:s200"),
    ] {
        let mut body =
            format!("e:it e:n 1 ; dp:z '{last} = math:pow(2, 200)' ; {prefix}:s0 '{first}'");
        for n in 0..200 {
            write!(body, " ; {prefix}:s{} '{prefix}:s{n} + {prefix}:s{n}'", n + 1).unwrap();
        }
        assert_eq!(results(&format!("{body} .")).await.last().unwrap(), "e:it dp:z = true boolean");
    }
}

#[tokio::test]
async fn chains_of_values_and_links_can_be_long() {
    let mut body = "e:all dp:reach 'count(kcsx:closure(e:next, \"http://e/n0\"))' ; dp:sum 'sum(//rdf:Description/dp:depth)' .".to_owned();
    for n in 0..500 {
        write!(
            body,
            "e:n{n} e:next e:n{} ; dp:depth '1 + sum(kcsx:resource(e:next)/dp:depth)' .",
            n + 1
        )
        .unwrap();
    }
    let expected = [
        "e:all dp:reach = 500 integer",
        "e:all dp:sum = 125250 integer",
        "e:n0 dp:depth = 500 integer",
    ];
    assert_eq!(results(&body).await[..3], expected);
}

#[tokio::test]
async fn the_output_model_has_results_in_place_of_expressions() {
    let input =
        "e:a e:n 1 ; dis:s '2' . e:g { e:b e:n 2 ; dp:sum 'sum(//e:n) * dis:s' ; dp:none '()' }";
    let output = evaluator().evaluate(model(input).await).await.unwrap();
    let expected = quads(":a :n 1 . :g { :b :n 2 ; <urn:kcs:dpResult:sum> 6 }");
    assert_isomorphic(
        &output.statements().try_collect::<Vec<_>>().await.unwrap(),
        &expected,
        input,
    );
}

#[tokio::test]
async fn the_prefix_makes_a_property_dynamic_whatever_its_namespace() {
    let text =
        "@prefix dp: <http://e/d#> . @prefix dis: <http://e/s#> . @prefix dpResult: <http://e/r#> .
        <http://e/a> dis:two '2' ; dp:x 'dis:two * 2' .";
    let model = Model::source(Source::bytes("own.ttl", text), None).await.unwrap();
    let output = evaluator().evaluate(model).await.unwrap();
    assert_eq!(lines(&output), ["<http://e/a> dp:x = 4 integer"]);
    assert_eq!(output.properties()[0].result, "http://e/r#x");
}

#[tokio::test]
async fn a_fault_shows_the_chain_that_led_to_it() {
    let cases = [
        (
            "e:a dp:x 'dis:s' ; dis:s 'dis:t' ; dis:t 'dis:s' .",
            "dp:x of e:a → dis:s → dis:t → dis:s: this is a cycle",
        ),
        (
            "e:a dp:x 'dp:y' ; dp:y '1 + dp:x' .",
            "dp:x of e:a → dp:y of e:a → dp:x of e:a: this is a cycle",
        ),
        (
            "e:a e:to e:b ; dp:x 'kcsx:resource(e:to)/dp:x' . e:b e:to e:a ; dp:x 'kcsx:resource(e:to)/dp:x' .",
            "dp:x of e:a → dp:x of e:b → dp:x of e:a: this is a cycle",
        ),
        (
            "e:a dp:x 'dis:s' ; dis:s 'dis:nope' .",
            "dp:x of e:a → dis:s → dis:nope: the model defines no such name",
        ),
        (
            "e:a dp:x 'dp:y' ; dp:y 'dp:nope' .",
            "dp:x of e:a → dp:y of e:a → dp:nope: the model defines no such name",
        ),
        ("e:a dp:x 'dis:s' ; dis:s '1 div 0' .", "dp:x of e:a → dis:s: Division by zero"),
        ("e:a dp:x '1 +' .", "dp:x of e:a: the XPath ends too soon"),
        ("e:a dp:x '1 ) 2' .", "dp:x of e:a: the XPath has a syntax error at ') 2'"),
        ("e:a dp:x '' .", "dp:x of e:a: the XPath ends too soon"),
        ("e:a dp:x 'zoo:name' .", "dp:x of e:a: the prefix 'zoo:' is not declared"),
        ("e:a dp:x '$y' .", "dp:x of e:a: there is no variable $y"),
        ("e:a dp:x 'cuont(1)' .", "dp:x of e:a: there is no function cuont with 1 argument"),
        (
            "e:a dp:x 'dis:f(1, 2)' ; dis:f 'function($a) {$a}' .",
            "dp:x of e:a → dis:f: this function takes 1 argument, not 2",
        ),
        ("e:a dp:x 'map{1: 2}' .", "dp:x of e:a: a map or a function cannot be a value"),
        ("e:a dp:w '1' ; dp:x e:b .", "dp:x of e:a: an expression is a literal, and this is e:b"),
        (
            "e:a dp:x 'dis:s' . e:b dis:s '1' . e:c dis:s '2' .",
            "dp:x of e:a → dis:s: this step has 2 different expressions",
        ),
        (
            "e:a dp:x 'dp:y' . e:b dp:y '1' . e:c dp:y '2' .",
            "dp:x of e:a → dp:y of e:a: several subjects have this property",
        ),
        ("e:a dp:x 'error((), \"out of stock\")' .", "dp:x of e:a: out of stock"),
    ];
    let mut wrong = Vec::new();
    for (body, expected) in cases {
        let message = refusal(body).await.to_string();
        wrong.extend((!message.starts_with(expected)).then_some((message, expected)));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert_eq!(
        refusal("e:a dp:x 'dp:totl' ; dp:total '1' .").await.hint(),
        Some("there is dp:total")
    );
}

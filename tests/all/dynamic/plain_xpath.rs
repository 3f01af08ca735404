//! Indexes, caches and steps change no value: random expressions against the bare XPath engine,
//! with each step written out, on a flat form that is made here.

use std::fmt::Write;

use kcs::oxrdf::Term;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use xee_xpath::context::StaticContextBuilder;
use xee_xpath::{Documents, Queries, Query};

use super::{evaluator, model};

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const SUBJECTS: usize = 5;

/// Each gives descriptions, from any description.
const STEPS: [&str; 3] = [
    "let $v := . return //rdf:Description[@rdf:about = $v/e:next/@rdf:resource]",
    "//rdf:Description[e:k = 'k1']",
    "following-sibling::rdf:Description[1]",
];

fn descriptions() -> impl Strategy<Value = String> {
    let leaves = select(
        &[".", "$this", "$v", "dis:s0", "dis:s1", "dis:s2", "//rdf:Description", "/rdf:RDF/*[2]"][..],
    );
    leaves.prop_map(str::to_owned).prop_recursive(3, 8, 2, |inner| {
        let forms = [
            "(A)/(B)",
            "(A) | (B)",
            "(A) except (B)",
            "(A) ! (B)",
            "(A)[last()]",
            "(A)[exists(B)]",
            "(A)[count(B) > position()]",
            "(A)[e:k = (B)/e:k]",
            "//rdf:Description[e:k = (A)/e:k]",
            "//rdf:Description[(A)/@rdf:about = e:next/@rdf:resource][1]",
            "for $v in (A) return (B)",
            "let $v := head(A) return (B)",
            "if (count(A) mod 2 = 0) then (B) else .",
            "(A)[some $v in (B) satisfies $v/e:k = 'k0']",
        ];
        (select(forms.to_vec()), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

#[tokio::test]
async fn random_expressions_agree_with_the_bare_engine() {
    let mut runner = TestRunner::deterministic();
    let strategy = descriptions().prop_map(|nodes| {
        format!("let $v := . return string-join(({nodes}) ! string(@rdf:about), ' ')")
    });
    let texts: Vec<String> =
        (0..40).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect();

    let (mut turtle, mut xml) =
        (String::new(), format!("<rdf:RDF xmlns:rdf='{RDF}' xmlns:e='http://e/'>"));
    for n in 0..SUBJECTS {
        let (key, one, other) = (n % 3, (n + 1) % SUBJECTS, (n + 3) % SUBJECTS);
        write!(turtle, "e:n{n} e:k 'k{key}' ; e:next e:n{one}, e:n{other} .").unwrap();
        write!(xml, "<rdf:Description rdf:about='http://e/n{n}'><e:k>k{key}</e:k>").unwrap();
        write!(xml, "<e:next rdf:resource='http://e/n{one}'/><e:next rdf:resource='http://e/n{other}'/></rdf:Description>").unwrap();
        for (number, text) in texts.iter().enumerate() {
            write!(turtle, "e:n{n} dp:p{number} \"{text}\" .").unwrap();
        }
    }
    for (number, text) in STEPS.iter().enumerate() {
        write!(turtle, "e:n0 dis:s{number} \"{text}\" .").unwrap();
    }
    let output = evaluator().evaluate(model(&turtle).await).await.unwrap();
    assert_eq!(output.properties().len(), SUBJECTS * texts.len());

    let mut documents = Documents::new();
    let document = documents.add_string_without_uri(&format!("{xml}</rdf:RDF>")).unwrap();
    let mut context = StaticContextBuilder::default();
    context.add_namespace("rdf", RDF).add_namespace("e", "http://e/");
    let queries = Queries::new(context);
    for (number, text) in texts.iter().enumerate() {
        let write_out =
            |text: String, (n, step)| text.replace(&format!("dis:s{n}"), &format!("({step})"));
        let bare = STEPS.iter().enumerate().fold(text.clone(), write_out);
        let bare = format!("string-join(for $this in /*/* return $this ! ({bare}), '|')");
        let value = queries.sequence(&bare).unwrap().execute(&mut documents, document).unwrap();
        let name = format!("urn:kcs:dp:p{number}");
        let of_subjects = output.properties().iter().filter(|one| one.name.as_str() == name);
        let found: Vec<&str> = of_subjects
            .map(|one| match &one.values[..] {
                [Term::Literal(names)] => names.value(),
                other => panic!("{text} gave {other:?}"),
            })
            .collect();
        assert_eq!(found.join("|"), value.string_value(documents.xot()).unwrap(), "{text}");
    }
}

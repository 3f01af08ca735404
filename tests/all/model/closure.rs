//! Each profile's closure, by applying every rule to everything until nothing is new.

use std::collections::BTreeSet;

use kcs::Profile;

use super::oracle::Set;

type Triple = [&'static str; 3];

/// Rules with three premises, a repeated variable, a comparison, two conclusions and an axiom.
pub(super) const OWN_RULES: &str = "
    @prefix : <http://e/> . @prefix log: <http://www.w3.org/2000/10/swap/log#> .
    { ?x :p ?z . ?y :p ?z . ?x log:notEqualTo ?y } => { ?x :q ?y } .
    { ?x :q ?x } => { ?x a :c ; :p :a } .
    { ?x :q ?y . ?y :q ?z . ?z a [] } => { ?z :p ?x } .
    :a :p :b .";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Rules {
    pub(super) profile: Profile,
    pub(super) has_own: bool,
}

const A: &str = "rdf:type";
const SUBCLASS: &str = "rdfs:subClassOf";
const SUBPROPERTY: &str = "rdfs:subPropertyOf";
const RESOURCE: &str = "rdfs:Resource";

/// closure(asserted) − asserted, where nothing with the predicate `barred` is concluded.
pub(super) fn inferred(asserted: &Set, rules: Rules, barred: &str) -> Set {
    let asserted: BTreeSet<Triple> = asserted.iter().map(|&[s, p, o, ..]| [s, p, o]).collect();
    let mut closure = asserted.clone();
    closure.extend(rules.has_own.then_some([":a", ":p", ":b"]));
    if rules.profile == Profile::Rdfs {
        closure.extend(axioms());
    }
    closure.retain(|triple| triple[1] != barred);
    loop {
        let mut new = Vec::new();
        for &first in &closure {
            new.extend(from_one(first, rules));
            for &second in &closure {
                from_two(first, second, &closure, rules, &mut new);
            }
        }
        let size = closure.len();
        new.retain(|triple| triple[1] != barred);
        closure
            .extend(new.into_iter().filter(|[s, p, _]| !s.starts_with('"') && !p.starts_with('"')));
        if closure.len() == size {
            return closure.difference(&asserted).map(|&[s, p, o]| [s, p, o, "", ""]).collect();
        }
    }
}

fn from_one([s, p, o]: Triple, rules: Rules) -> Vec<Triple> {
    let mut new = match (rules.profile, p, o) {
        (Profile::Rdfs, A, "rdf:Property") => vec![[s, SUBPROPERTY, s]],
        (Profile::Rdfs, A, "rdfs:Class") => vec![[s, SUBCLASS, RESOURCE], [s, SUBCLASS, s]],
        (Profile::Rdfs, A, "rdfs:ContainerMembershipProperty") => {
            vec![[s, SUBPROPERTY, "rdfs:member"]]
        }
        (Profile::Rdfs, A, "rdfs:Datatype") => vec![[s, SUBCLASS, "rdfs:Literal"]],
        (Profile::RdfsPlus, "owl:equivalentClass", _) => vec![[s, SUBCLASS, o], [o, p, s]],
        (Profile::RdfsPlus, "owl:equivalentProperty", _) => vec![[s, SUBPROPERTY, o], [o, p, s]],
        (Profile::RdfsPlus, "owl:sameAs", _) => vec![[o, p, s]],
        _ => Vec::new(),
    };
    if rules.profile == Profile::Rdfs {
        new.extend([[p, A, "rdf:Property"], [s, A, RESOURCE], [o, A, RESOURCE]]);
        new.extend(
            [s, p, o].into_iter().filter(|term| term.starts_with("rdf:_")).flat_map(membership),
        );
    }
    if rules.has_own && p == ":q" && s == o {
        new.extend([[s, A, ":c"], [s, ":p", ":a"]]);
    }
    new
}

fn from_two(
    [s, p, o]: Triple,
    [x, q, y]: Triple,
    all: &BTreeSet<Triple>,
    rules: Rules,
    new: &mut Vec<Triple>,
) {
    let mut when = |condition: bool, conclusion| new.extend(condition.then_some(conclusion));
    if rules.profile != Profile::None {
        when(p == "rdfs:domain" && q == s, [x, A, o]);
        when(p == "rdfs:range" && q == s, [y, A, o]);
        when(p == SUBPROPERTY && q == s, [x, o, y]);
        when(p == SUBCLASS && q == A && y == s, [x, A, o]);
        when((p == SUBCLASS || p == SUBPROPERTY) && q == p && x == o, [s, p, y]);
    }
    if rules.profile == Profile::RdfsPlus {
        when(p == "owl:inverseOf" && q == s, [y, o, x]);
        when(p == "owl:inverseOf" && q == o, [y, s, x]);
        when([p, o] == [A, "owl:SymmetricProperty"] && q == s, [y, q, x]);
        when(q == p && x == o && all.contains(&[p, A, "owl:TransitiveProperty"]), [s, p, y]);
        when(p == "owl:sameAs" && x == s, [o, q, y]);
        when(p == "owl:sameAs" && q == s, [x, o, y]);
        when(p == "owl:sameAs" && y == s, [x, q, o]);
    }
    if rules.has_own {
        when([p, q] == [":p", ":p"] && o == y && s != x, [s, ":q", x]);
        when(
            [p, q] == [":q", ":q"] && o == x && all.iter().any(|typed| typed[..2] == [y, A]),
            [y, ":p", s],
        );
    }
}

fn membership(term: &'static str) -> [Triple; 3] {
    [
        [term, A, "rdfs:ContainerMembershipProperty"],
        [term, "rdfs:domain", RESOURCE],
        [term, "rdfs:range", RESOURCE],
    ]
}

/// Sections 8 and 9 of RDF 1.1 Semantics.
fn axioms() -> Vec<Triple> {
    let signatures = [
        [A, RESOURCE, "rdfs:Class"],
        ["rdfs:domain", "rdf:Property", "rdfs:Class"],
        ["rdfs:range", "rdf:Property", "rdfs:Class"],
        [SUBPROPERTY, "rdf:Property", "rdf:Property"],
        [SUBCLASS, "rdfs:Class", "rdfs:Class"],
        ["rdf:subject", "rdf:Statement", RESOURCE],
        ["rdf:predicate", "rdf:Statement", RESOURCE],
        ["rdf:object", "rdf:Statement", RESOURCE],
        ["rdfs:member", RESOURCE, RESOURCE],
        ["rdf:first", "rdf:List", RESOURCE],
        ["rdf:rest", "rdf:List", "rdf:List"],
        ["rdfs:seeAlso", RESOURCE, RESOURCE],
        ["rdfs:isDefinedBy", RESOURCE, RESOURCE],
        ["rdfs:comment", RESOURCE, "rdfs:Literal"],
        ["rdfs:label", RESOURCE, "rdfs:Literal"],
        ["rdf:value", RESOURCE, RESOURCE],
    ];
    let mut axioms: Vec<_> = signatures
        .into_iter()
        .flat_map(|[p, domain, range]| [[p, "rdfs:domain", domain], [p, "rdfs:range", range]])
        .collect();
    axioms
        .extend(["rdf:Alt", "rdf:Bag", "rdf:Seq"].map(|class| [class, SUBCLASS, "rdfs:Container"]));
    axioms.extend(["xsd:string", "rdf:langString"].map(|datatype| [datatype, A, "rdfs:Datatype"]));
    axioms.extend(membership("rdf:_1"));
    axioms.extend([
        ["rdf:nil", A, "rdf:List"],
        ["rdfs:ContainerMembershipProperty", SUBCLASS, "rdf:Property"],
        ["rdfs:isDefinedBy", SUBPROPERTY, "rdfs:seeAlso"],
        ["rdfs:Datatype", SUBCLASS, "rdfs:Class"],
    ]);
    axioms
}

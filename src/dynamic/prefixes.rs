//! The prefixes of expressions, which in a repository have no history unless they are statements.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::TryStreamExt;
use oxrdf::{GraphName, NamedNodeRef, Quad, Term, TermRef};
use rustc_hash::FxHashMap;

use super::Model;
use super::names::{Kind, Names};
use crate::Result;
use crate::model::syntax::is_name_char;

const PREFIX: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.w3.org/ns/shacl#prefix");
const NAMESPACE: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/ns/shacl#namespace");

/// Where functions, datatypes and the flat form have their names, which no model needs to use.
const BUILT_IN: [&str; 2] = ["http://www.w3.org/", "urn:kcs:"];

/// After how many statements the search for a namespace is given up.
const LONGEST_SEARCH: usize = 1_000_000;

impl Model {
    /// Why the results may not be what was meant: there is nothing to compute, or an expression
    /// has a prefix for a namespace that the model does not use, as after the prefix was rebound.
    pub async fn warnings(&self) -> Result<Vec<String>> {
        let mut texts = BTreeSet::new();
        let mut chosen = self.chosen().await?;
        while let Some(definition) = chosen.try_next().await? {
            texts.insert(text(definition.object));
        }
        if texts.is_empty() {
            return Ok(vec!["no dynamic property was found to compute".to_owned()]);
        }
        let mut steps = self.of_kind(Kind::Step).await?;
        while let Some(definition) = steps.try_next().await? {
            texts.insert(text(definition.object));
        }
        // Another document or state has namespaces of its own.
        if texts.iter().any(|text| text.contains("doc(") || text.contains("SERVICE")) {
            return Ok(Vec::new());
        }
        let mut warnings = Vec::new();
        let used: BTreeSet<&str> = texts.iter().flat_map(|text| prefixes_in(text)).collect();
        for prefix in used {
            if let Some(namespace) = self.prefixes().get(prefix)
                && Kind::ALL.iter().all(|kind| kind.prefix() != prefix)
                && !BUILT_IN.iter().any(|start| namespace.starts_with(start))
                && self.lacks(namespace).await?
            {
                warnings.push(format!(
                    "an expression uses {prefix}: for <{namespace}>, and no IRI of the model starts so"
                ));
            }
        }
        Ok(warnings)
    }

    /// Puts the model's `sh:prefix` declarations in place of the prefixes that came with it.
    pub(super) async fn with_declared_prefixes(self) -> Result<Self> {
        let mut parts = FxHashMap::<_, [Vec<String>; 2]>::default();
        let mut quads = self.with_predicates([PREFIX.into(), NAMESPACE.into()].into());
        while let Some(Quad { subject, predicate, object, .. }) = quads.try_next().await? {
            let [prefixes, namespaces] = parts.entry(subject).or_default();
            let part = if predicate == PREFIX { prefixes } else { namespaces };
            part.push(text(object));
        }
        let mut declared = BTreeMap::<_, BTreeSet<_>>::new();
        for [prefixes, namespaces] in parts.values() {
            for prefix in prefixes {
                declared.entry(prefix).or_default().extend(namespaces);
            }
        }
        let mut prefixes = self.prefixes().clone();
        // They may have come with shapes, whose faults must not stop every evaluation of a state.
        for (prefix, namespaces) in declared {
            if let (Some(namespace), 1) = (namespaces.first(), namespaces.len()) {
                drop(prefixes.insert(prefix, namespace));
            }
        }
        Ok(Self { names: Names::new(prefixes)?, ..self })
    }

    /// Whether it is certain that no IRI of the model is in a namespace.
    async fn lacks(&self, namespace: &str) -> Result<bool> {
        let predicates = self.predicates(&[namespace]).await?;
        if self.with_predicates(predicates).try_next().await?.is_some() {
            return Ok(false);
        }
        let is_within = |term: TermRef<'_>| matches!(term, TermRef::NamedNode(iri) if iri.as_str().starts_with(namespace));
        let mut quads = self.quads();
        for _ in 0..LONGEST_SEARCH {
            let Some(quad) = quads.try_next().await? else { return Ok(true) };
            let is_graph = matches!(&quad.graph_name,
                GraphName::NamedNode(iri) if is_within(iri.as_ref().into()));
            if is_graph
                || is_within(quad.subject.as_ref().into())
                || is_within(quad.object.as_ref())
            {
                break;
            }
        }
        Ok(false)
    }
}

fn text(term: Term) -> String {
    match term {
        Term::Literal(literal) => literal.destruct().0,
        Term::NamedNode(iri) => iri.into_string(),
        Term::BlankNode(_) => String::new(),
    }
}

/// The prefixes of an expression's names, less those that a query declares for itself.
fn prefixes_in(text: &str) -> Vec<&str> {
    let words = text.split(|c| !is_name_char(c) && c != ':');
    let names = words.filter_map(|word| word.rsplit("::").next()?.split_once(':'));
    let (own, used): (Vec<_>, Vec<_>) = names.partition(|(_, local)| local.is_empty());
    used.into_iter().map(|name| name.0).filter(|prefix| !own.contains(&(*prefix, ""))).collect()
}

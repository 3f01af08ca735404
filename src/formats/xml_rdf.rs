//! The attributes of RDF/XML, in the forms that its parser reads correctly.

use std::cell::RefCell;

use oxiri::Iri;
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::repair::Repairs;
use super::xml_literal::{Attributes, Scope, split_name};
use crate::model::syntax::RDF;
use crate::{Error, Result};

/// Stands in for `xml:lang=""`, which switches the language off but which the parser refuses.
pub(super) const NO_LANGUAGE: &str = "x-7f3a9c2e-5b1d8e64";

/// A prefix for the RDF namespace, for attributes that have none.
const SPARE_PREFIX: &str = "kcs-rdf";

/// The key under which a scope keeps the base IRI. No prefix can have it.
const BASE: &str = "xml:base";

pub(super) struct RdfXml<'a> {
    pub(super) base: Option<NamedNode>,
    pub(super) repairs: Option<&'a RefCell<Repairs>>,
    /// Whether the user has said that the document is RDF/XML.
    pub(super) is_vouched_for: bool,
}

impl RdfXml<'_> {
    /// Rewrites an element's attributes, and tells whether its content is an XML literal.
    pub(super) fn rewrite(
        &self,
        attributes: &mut Vec<(String, String)>,
        scope: &mut Scope,
        line: u64,
    ) -> Result<bool> {
        let mut starts_literal = false;
        for (key, value) in attributes.iter_mut() {
            if matches!(key.as_str(), "about" | "ID" | "resource" | "parseType" | "type") {
                *key = format!("{SPARE_PREFIX}:{key}");
            }
            let (prefix, local) = split_name(key);
            let is_rdf =
                prefix == SPARE_PREFIX || !prefix.is_empty() && scope.namespace(prefix) == RDF;
            let is_iri = is_rdf && matches!(local, "about" | "resource" | "datatype" | "type")
                || key == BASE
                || key.starts_with("xmlns");
            if let Some(repairs) = self.repairs.filter(|_| is_iri) {
                *value = repairs.borrow_mut().apply(value, Some(line)).into_owned();
            }
            if key == "xml:lang" && value.is_empty() {
                NO_LANGUAGE.clone_into(value);
            } else if key == BASE {
                self.resolve_base(value, scope);
            } else if is_rdf && local == "parseType" && value != "Resource" && value != "Collection"
            {
                (*key, *value) =
                    (format!("{prefix}:datatype"), rdf::XML_LITERAL.as_str().to_owned());
                starts_literal = true;
            }
        }
        if starts_literal {
            check_literal(attributes)?;
        }
        if attributes.iter().any(|(key, _)| split_name(key).0 == SPARE_PREFIX) {
            attributes.push((format!("xmlns:{SPARE_PREFIX}"), RDF.to_owned()));
        }
        Ok(starts_literal)
    }

    /// The base IRI in force.
    pub(super) fn base<'s>(&'s self, scope: &'s Scope) -> Option<&'s str> {
        let declared = Some(scope.namespace(BASE)).filter(|base| !base.is_empty());
        declared.or(self.base.as_ref().map(NamedNode::as_str))
    }

    /// Makes an `xml:base` absolute, if there is one around it.
    fn resolve_base(&self, value: &mut String, scope: &mut Scope) {
        let outer = self.base(scope);
        if let Some(resolved) = outer.and_then(|outer| Iri::parse(outer).ok()?.resolve(value).ok())
        {
            *value = resolved.into_inner();
        }
        scope.bind(BASE, value);
    }
}

fn check_literal(attributes: &Attributes) -> Result<()> {
    let mut others =
        attributes.iter().filter(|(key, _)| !key.starts_with("xml") && !key.ends_with(":ID"));
    match others.nth(1) {
        Some(_) => {
            Err(Error::invalid("an element with an XML literal can have no attribute but rdf:ID"))
        }
        None => Ok(()),
    }
}

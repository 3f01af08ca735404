//! The flat RDF/XML form of a model: one `rdf:Description` for each subject, in order.

use std::collections::HashSet;

use rustc_hash::FxHashMap;
use xee_xpath_ast::ast::Name;
use xot::xmlname::NameStrInfo;
use xot::{NameId, Node as Xml, Xot};

use super::join::Key;
use crate::dynamic::names::Names;
use crate::dynamic::protocol::{Node, Statement};
use crate::model::syntax::{RDF, is_name_char, is_name_start};
use crate::{Error, Result};

/// Divides an IRI into a namespace and the longest XML name that it ends in, which may be empty.
pub(super) fn split(iri: &str) -> (&str, &str) {
    let tail = &iri[iri.trim_end_matches(is_name_char).len()..];
    iri.split_at(iri.len() - tail.trim_start_matches(|c| !is_name_start(c)).len())
}

/// The names that RDF/XML is made of.
#[derive(Clone, Copy)]
pub(super) struct Syntax {
    root: NameId,
    description: NameId,
    about: NameId,
    resource: NameId,
    node_id: NameId,
    datatype: NameId,
    language: NameId,
}

impl Syntax {
    pub(super) fn new(xot: &mut Xot) -> Self {
        let (rdf, xml) = (xot.add_namespace(RDF), xot.xml_namespace());
        let [root, description, about, resource, node_id, datatype] =
            ["RDF", "Description", "about", "resource", "nodeID", "datatype"]
                .map(|name| xot.add_name_ns(name, rdf));
        Self {
            root,
            description,
            about,
            resource,
            node_id,
            datatype,
            language: xot.add_name_ns("lang", xml),
        }
    }

    /// A description with no properties yet.
    pub(super) fn description(self, xot: &mut Xot, resource: Node) -> Xml {
        let element = xot.new_element(self.description);
        match resource {
            Node::Iri(iri) => xot.set_attribute(element, self.about, iri),
            Node::Blank(label) => xot.set_attribute(element, self.node_id, label),
            _ => {}
        }
        element
    }

    pub(super) fn property(self, xot: &mut Xot, name: NameId, object: Node) -> Result<Xml> {
        let element = xot.new_element(name);
        let (attribute, text) = match object {
            Node::Iri(iri) => (Some((self.resource, iri)), String::new()),
            Node::Blank(label) => (Some((self.node_id, label)), String::new()),
            Node::Text(text) => (None, text),
            Node::Tagged(text, language) => (Some((self.language, language)), text),
            Node::Typed(text, datatype) => (Some((self.datatype, datatype)), text),
        };
        if let Some((name, value)) = attribute {
            xot.set_attribute(element, name, value);
        }
        if !text.is_empty() {
            xot.append_text(element, &text).map_err(Error::invalid)?;
        }
        Ok(element)
    }

    /// The term that a node stands for: a description's subject, or a property's object.
    pub(super) fn term(self, xot: &Xot, node: Xml) -> Node {
        let text = || xot.string_value(node);
        let typed = |name, value: &str| match name {
            _ if name == self.about || name == self.resource => Some(Node::Iri(value.to_owned())),
            _ if name == self.node_id => Some(Node::Blank(value.to_owned())),
            _ if !xot.is_element(node) => None,
            _ if name == self.language => Some(Node::Tagged(text(), value.to_owned())),
            _ => (name == self.datatype).then(|| Node::Typed(text(), value.to_owned())),
        };
        let found = match xot.attribute_node(node) {
            Some(attribute) => typed(attribute.name(), attribute.value()),
            None if xot.is_text(node) => xot.parent(node).map(|parent| self.term(xot, parent)),
            None if xot.is_element(node) => {
                xot.attributes(node).iter().find_map(|(name, value)| typed(name, value))
            }
            None => None,
        };
        found.unwrap_or_else(|| Node::Text(text()))
    }
}

pub(super) struct Document {
    pub(super) root: Xml,
    /// The `rdf:RDF` element.
    pub(super) top: Xml,
    /// Holds an empty description of each resource that is only an object, outside the document.
    pub(super) annex: Xml,
    /// By IRI or label, which cannot be confused.
    descriptions: FxHashMap<String, Xml>,
}

impl Document {
    /// Takes sorted statements, of all graphs. Each blank node's label gets `mark` in front.
    pub(super) fn new(
        xot: &mut Xot,
        statements: Vec<Statement>,
        names: &Names,
        mark: &str,
    ) -> Result<Self> {
        let syntax = Syntax::new(xot);
        let [top, annex] = [syntax.root; 2].map(|name| xot.new_element(name));
        let root = xot.new_document_with_element(top).map_err(Error::invalid)?;
        let mut this = Self { root, top, annex, descriptions: FxHashMap::default() };
        let marked = |node| match node {
            Node::Blank(label) => Node::Blank(format!("{mark}{label}")),
            node => node,
        };
        let mut statements = statements;
        statements
            .dedup_by(|one, other| (&one.0, &one.1, &one.2) == (&other.0, &other.1, &other.2));
        let mut elements = FxHashMap::default();
        for Statement(subject, predicate, object, _) in statements {
            let description = this.describe(xot, syntax, &marked(subject), top)?;
            let name = *elements.entry(predicate).or_insert_with_key(|iri| {
                let (namespace, local) = split(iri);
                let namespace = xot.add_namespace(namespace);
                xot.add_name_ns(local, namespace)
            });
            let property = syntax.property(xot, name, marked(object))?;
            xot.append(description, property).map_err(Error::invalid)?;
        }
        let undescribed = this.links(xot).filter(|(key, _)| this.description(key).is_none());
        for object in undescribed.map(|(_, link)| syntax.term(xot, link)).collect::<Vec<_>>() {
            this.describe(xot, syntax, &object, annex)?;
        }
        this.declare(xot, names, elements.keys());
        Ok(this)
    }

    fn describe(
        &mut self,
        xot: &mut Xot,
        syntax: Syntax,
        resource: &Node,
        parent: Xml,
    ) -> Result<Xml> {
        let key = key(resource).unwrap_or_default();
        if let Some(description) = self.description(key) {
            return Ok(description);
        }
        let description = syntax.description(xot, resource.clone());
        xot.append(parent, description).map_err(Error::invalid)?;
        self.descriptions.insert(key.to_owned(), description);
        Ok(description)
    }

    /// Gives each namespace a prefix, without which `fn:name` fails.
    fn declare<'a>(
        &self,
        xot: &mut Xot,
        names: &Names,
        predicates: impl Iterator<Item = &'a String>,
    ) {
        let prefixes = names.prefixes().with_standard();
        let known: FxHashMap<_, _> =
            prefixes.map(|(prefix, namespace)| (namespace, prefix)).collect();
        let mut namespaces: Vec<_> = predicates.map(|iri| split(iri).0).chain([RDF]).collect();
        namespaces.sort_unstable();
        namespaces.dedup();
        for (number, iri) in namespaces.into_iter().enumerate() {
            let prefix =
                known.get(iri).map_or_else(|| format!("_{number}"), |prefix| (*prefix).to_owned());
            let (prefix, namespace) = (xot.add_prefix(&prefix), xot.add_namespace(iri));
            xot.set_namespace(self.top, prefix, namespace);
            if iri == RDF {
                xot.set_namespace(self.annex, prefix, namespace);
            }
        }
    }

    pub(super) fn description(&self, key: &str) -> Option<Xml> {
        self.descriptions.get(key).copied()
    }

    pub(super) fn descriptions(&self) -> impl Iterator<Item = (&str, Xml)> {
        self.descriptions.iter().map(|(key, description)| (key.as_str(), *description))
    }

    /// Each property element whose object is a resource, after that resource's IRI or label.
    pub(super) fn links<'a>(&self, xot: &'a Xot) -> impl Iterator<Item = (&'a str, Xml)> + use<'a> {
        let names = ["resource", "nodeID"]
            .map(|name| xot.namespace(RDF).and_then(|rdf| xot.name_ns(name, rdf)));
        let properties = xot.children(self.top).flat_map(|description| xot.children(description));
        properties.filter_map(move |link| {
            Some((
                names.into_iter().flatten().find_map(|name| xot.get_attribute(link, name))?,
                link,
            ))
        })
    }

    /// Each value that a description has for a key, with that description.
    pub(super) fn keyed(&self, xot: &Xot, key: &Key) -> Vec<(String, Xml)> {
        let id = |name: &Name| xot.name_ns(name.local_name(), xot.namespace(name.namespace())?);
        let (property, attribute) = (key.property.as_ref().map(id), key.attribute.as_ref().map(id));
        let value = |element| match attribute {
            Some(name) => xot.get_attribute(element, name?).map(str::to_owned),
            None => Some(xot.string_value(element)),
        };
        let mut found = Vec::new();
        for description in xot.children(self.top) {
            let holders: Vec<Xml> = match property {
                Some(name) => xot
                    .children(description)
                    .filter(|child| xot.node_name(*child) == name)
                    .collect(),
                None => vec![description],
            };
            found.extend(holders.into_iter().filter_map(value).map(|value| (value, description)));
        }
        found
    }

    /// The statements about a resource and about the blank nodes that it leads to, less the
    /// descriptions that are in `done`.
    pub(super) fn copy(
        &self,
        xot: &Xot,
        syntax: Syntax,
        resource: &Node,
        done: &mut HashSet<Xml>,
    ) -> Vec<Statement> {
        let (mut statements, mut waiting) = (Vec::new(), vec![resource.clone()]);
        while let Some(subject) = waiting.pop() {
            let description = key(&subject).and_then(|key| self.description(key));
            for property in description
                .filter(|new| done.insert(*new))
                .into_iter()
                .flat_map(|new| xot.children(new))
            {
                let (local, namespace) = xot.name_ns_str(xot.get_element_name(property));
                let object = syntax.term(xot, property);
                waiting.extend(matches!(object, Node::Blank(_)).then(|| object.clone()));
                statements.push(Statement(
                    subject.clone(),
                    format!("{namespace}{local}"),
                    object,
                    None,
                ));
            }
        }
        statements
    }
}

/// A resource's IRI or label.
pub(super) fn key(node: &Node) -> Option<&str> {
    match node {
        Node::Iri(key) | Node::Blank(key) => Some(key),
        _ => None,
    }
}

//! The XPath engine with its documents, and the way of terms into it and out of it.

use std::rc::Rc;

use chrono::{DateTime, Utc};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use xee_xpath::context::Variables;
use xee_xpath::error::ErrorValue;
use xee_xpath::function::Array;
use xee_xpath::{Atomic, Documents, Item, Sequence};
use xee_xpath_ast::ast::Name;
use xee_xpath_compiler::interpreter::Program;
use xot::{Node as Xml, Xot};

use super::fault::Outcome;
use super::flat::{self, Document, Syntax};
use super::library::{CASTS, VALUE};
use super::parse;
use crate::dynamic::names::Names;
use crate::dynamic::protocol::{Node, Statement};
use crate::{Prefixes, Result};

/// Only a program can make a map. A key that is a node stands for its id.
const MAP: &str = "map:merge(for $pair in $items return let $key := $pair(1),
    $id := if ($key instance of node()) then generate-id($key) else $key
    return map:entry($id, $pair(2)))";

pub(super) struct Machine {
    store: Documents,
    pub(super) syntax: Syntax,
    /// The model, and then what `fn:doc` has opened.
    pub(super) documents: Vec<Document>,
    /// The number of the document that each root or annex is of.
    pub(super) roots: FxHashMap<Xml, usize>,
    /// The value of [`CASTS`].
    pub(super) casts: Sequence,
    map: Rc<Program>,
    value: Rc<Program>,
    now: DateTime<Utc>,
}

impl Machine {
    pub(super) fn new(now: DateTime<Utc>) -> Outcome<Self> {
        let names = Names::new(Prefixes::default())?;
        let compile = |text: &str| {
            let context = parse::context(&names, [Name::name("items")]);
            xee_xpath_compiler::parse(context, text).map(Rc::new).map_err(|cause| cause.error)
        };
        let mut store = Documents::new();
        let mut this = Self {
            syntax: Syntax::new(store.xot_mut()),
            store,
            documents: Vec::new(),
            roots: FxHashMap::default(),
            casts: Sequence::default(),
            map: compile(MAP)?,
            value: compile(&format!("let $kcsx:casts := {CASTS} return {VALUE}($items)"))?,
            now,
        };
        this.casts = this.apply(&*compile(CASTS)?, Vec::new())?;
        Ok(this)
    }

    pub(super) fn xot(&self) -> &Xot {
        self.store.xot()
    }

    /// Adds a document of sorted statements, and returns its root.
    pub(super) fn load(&mut self, statements: Vec<Statement>, names: &Names) -> Result<Xml> {
        let number = self.documents.len();
        let mark = if number == 0 { String::new() } else { format!("d{number}") };
        let document = Document::new(self.store.xot_mut(), statements, names, &mark)?;
        let root = document.root;
        self.roots.extend([(root, number), (document.annex, number)]);
        self.documents.push(document);
        Ok(root)
    }

    /// A resource's description in the model.
    pub(super) fn description(&self, resource: &Node) -> Option<Xml> {
        self.documents.first()?.description(flat::key(resource)?)
    }

    pub(super) fn run(
        &mut self,
        program: &Program,
        focus: Option<Xml>,
        variables: Variables,
    ) -> Result<Sequence, ErrorValue> {
        let mut context = program.dynamic_context_builder();
        context.documents(self.store.documents().clone()).variables(variables);
        context.current_datetime(self.now.fixed_offset());
        if let Some(node) = focus {
            context.context_node(node);
        }
        program.runnable(&context.build()).many(self.store.xot_mut()).map_err(|cause| cause.error)
    }

    fn apply(&mut self, program: &Program, items: Vec<Item>) -> Outcome<Sequence> {
        let variables = Variables::from_iter([(Name::name("items"), items.into())]);
        Ok(self.run(program, None, variables)?)
    }

    pub(super) fn map(&mut self, pairs: Vec<(Sequence, Sequence)>) -> Outcome<Sequence> {
        let pair = |(key, value)| Item::from(Array::from(vec![key, value]));
        self.apply(&Rc::clone(&self.map), pairs.into_iter().map(pair).collect())
    }

    /// Terms as expressions compute with them: resources as descriptions, and literals typed.
    pub(super) fn items(&mut self, terms: Vec<Node>) -> Outcome<Sequence> {
        let mut items = Vec::new();
        for term in terms {
            let described = self.description(&term);
            let xot = self.store.xot_mut();
            items.push(match (described, term) {
                (Some(description), _) => description.into(),
                (_, Node::Text(text)) => Item::Atomic(Atomic::Untyped(text.into())),
                (_, term @ (Node::Iri(_) | Node::Blank(_))) => {
                    self.syntax.description(xot, term).into()
                }
                (_, literal) => {
                    let name = xot.add_name("value");
                    self.syntax.property(xot, name, literal)?.into()
                }
            });
        }
        self.apply(&Rc::clone(&self.value), items)
    }
}

/// The entries of a map from each key to all its nodes.
pub(super) fn grouped(
    nodes: impl IntoIterator<Item = (impl Into<String>, Xml)>,
) -> Vec<(Sequence, Sequence)> {
    let mut groups = IndexMap::<String, Vec<Xml>>::new();
    for (key, node) in nodes {
        groups.entry(key.into()).or_default().push(node);
    }
    groups.into_iter().map(|(key, nodes)| (key.into(), nodes.into())).collect()
}

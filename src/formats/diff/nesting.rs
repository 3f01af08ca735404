//! Folds the changes of blank nodes into the change that refers to them, as Turtle's brackets do.

use std::collections::{HashMap, VecDeque};

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, NamedOrBlankNode, Term};

use crate::model::Change;

/// Nodes nested deeper than this are listed on their own.
const DEEPEST: usize = 24;

/// An object, with what is said about it if it is a blank node that nothing else refers to.
pub(super) enum Value {
    Term(Term),
    List(Vec<Value>),
    Node(Vec<(NamedNode, Value)>),
}

/// The changes with a blank subject that have not been shown yet.
#[derive(Default)]
pub(super) struct Nesting {
    about: HashMap<BlankNode, Vec<Change>>,
    references: HashMap<BlankNode, usize>,
    /// Blank subjects in the order in which to list those that nothing folds in.
    queue: VecDeque<BlankNode>,
}

impl Nesting {
    /// Takes all the changes that have a blank node.
    pub(super) fn new(changes: Vec<Change>) -> Self {
        let mut nesting = Self::default();
        let mut subjects = Vec::new();
        for change in changes {
            if let Term::BlankNode(node) = &change.quad.object {
                *nesting.references.entry(node.clone()).or_default() += 1;
            }
            if let NamedOrBlankNode::BlankNode(node) = &change.quad.subject {
                subjects.push(node.clone());
                nesting.about.entry(node.clone()).or_default().push(change);
            }
        }
        subjects.sort_by_key(|node| nesting.references.contains_key(node));
        nesting.queue = subjects.into();
        nesting
    }

    /// The changes of the next blank subject that is still to be shown.
    pub(super) fn next_subject(&mut self) -> Option<Vec<Change>> {
        std::iter::from_fn(|| self.queue.pop_front()).find_map(|node| self.about.remove(&node))
    }

    pub(super) fn object_of(&mut self, change: &Change) -> Value {
        self.value(change, 0)
    }

    fn value(&mut self, change: &Change, depth: usize) -> Value {
        if depth < DEEPEST && self.is_list(change) {
            let mut items = Vec::new();
            let mut link = change.clone();
            while let Some((first, rest)) = self.take(&link).as_deref().and_then(list_cell) {
                items.push(self.value(first, depth + 1));
                link = rest.clone();
            }
            Value::List(items)
        } else if depth < DEEPEST
            && let Some(changes) = self.take(change)
        {
            let property = |c: &Change| (c.quad.predicate.clone(), self.value(c, depth + 1));
            Value::Node(changes.iter().map(property).collect())
        } else {
            Value::Term(change.quad.object.clone())
        }
    }

    fn is_list<'a>(&'a self, mut link: &'a Change) -> bool {
        for length in 0..=self.about.len() {
            match self.foldable(link).and_then(list_cell) {
                Some((_, rest)) => link = rest,
                None => return length > 0 && link.quad.object == rdf::NIL.into(),
            }
        }
        false
    }

    /// The changes of a change's object, if they come and go with it and with nothing else.
    fn foldable(&self, link: &Change) -> Option<&[Change]> {
        let Term::BlankNode(node) = &link.quad.object else { return None };
        let changes = self.about.get(node)?;
        let goes_with_link = |c: &Change| {
            (c.action, &c.quad.graph_name, &c.context)
                == (link.action, &link.quad.graph_name, &link.context)
        };
        (self.references.get(node) == Some(&1) && changes.iter().all(goes_with_link))
            .then_some(changes.as_slice())
    }

    fn take(&mut self, link: &Change) -> Option<Vec<Change>> {
        self.foldable(link)?;
        let Term::BlankNode(node) = &link.quad.object else { return None };
        self.about.remove(node)
    }
}

fn list_cell(changes: &[Change]) -> Option<(&Change, &Change)> {
    match changes {
        [first, rest] | [rest, first]
            if first.quad.predicate == rdf::FIRST && rest.quad.predicate == rdf::REST =>
        {
            Some((first, rest))
        }
        _ => None,
    }
}

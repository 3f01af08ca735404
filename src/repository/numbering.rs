//! Numbering the terms of one file, which is the scope of its blank-node labels.
//!
//! One thread parses and spells the terms out, and another hashes them and looks them up.

use std::sync::mpsc;

use oxrdf::{BlankNode, GraphName, NamedNode, NamedOrBlankNode, Quad, TermRef};
use rustc_hash::FxHashMap;

use super::upload::Upload;
use crate::context::Context;
use crate::model::{IdQuad, TermId, TermKind};
use crate::store::Spellings;
use crate::{Error, Result};

/// How many statements, and how many bytes of terms, pass between the threads at a time.
const MOST_STATEMENTS: usize = 4096;
const MOST_BYTES: usize = 256 << 10;

/// Statements whose positive ids count its own terms, from 1.
#[derive(Default)]
struct Parcel {
    terms: Spellings,
    statements: Vec<(IdQuad, Context)>,
}

/// Takes a parser's statements.
pub(super) struct Feed {
    to_number: mpsc::SyncSender<Parcel>,
    parcel: Parcel,
    /// Most statements have the subject of the one before, and one of a few predicates. This spares
    /// hashing those again for the same parcel.
    last_subject: Option<(NamedOrBlankNode, TermId)>,
    predicates: FxHashMap<NamedNode, TermId>,
    nodes: FxHashMap<BlankNode, TermId>,
    blank_nodes: i32,
}

impl Upload {
    /// Takes in what `parse` feeds it. Statements that name no graph go to `graph`.
    pub(super) fn number<T>(
        &mut self,
        graph: TermId,
        parse: impl FnOnce(&mut Feed) -> Result<T>,
    ) -> Result<T> {
        let (to_number, parcels) = mpsc::sync_channel(4);
        let (parcel, predicates, nodes) = Default::default();
        let blank_nodes = self.blank_nodes;
        let mut feed =
            Feed { to_number, parcel, last_subject: None, predicates, nodes, blank_nodes };
        let (document, blank_nodes) = std::thread::scope(|scope| {
            let numberer = std::thread::Builder::new().spawn_scoped(scope, || {
                parcels.into_iter().try_for_each(|parcel| self.unpack(&parcel, graph))
            })?;
            let document = parse(&mut feed).and_then(|document| Ok((document, feed.close()?)));
            numberer.join().map_err(|_| stopped())?.and(document)
        })?;
        self.blank_nodes = blank_nodes;
        Ok(document)
    }

    fn unpack(&mut self, Parcel { terms, statements }: &Parcel, graph: TermId) -> Result<()> {
        let ids = self.terms.all(terms)?;
        let renumber = |id: TermId| match id {
            TermId::DEFAULT_GRAPH => graph,
            node if node.is_blank() => node,
            term => ids[term.serial() - 1],
        };
        for (quad, context) in statements {
            self.push(quad.map(renumber), context);
        }
        Ok(())
    }
}

impl Feed {
    pub(super) fn push(&mut self, quad: Quad, context: Context) -> Result<()> {
        let subject = match &self.last_subject {
            Some((last, id)) if quad.subject == *last => *id,
            _ => {
                let id = self.term(quad.subject.as_ref().into());
                self.last_subject.insert((quad.subject, id)).1
            }
        };
        let predicate = self.predicates.entry(quad.predicate);
        let predicate = *predicate.or_insert_with_key(|iri| self.parcel.terms.push(iri.into()));
        let object = self.term(quad.object.as_ref());
        let graph = match &quad.graph_name {
            GraphName::DefaultGraph => TermId::DEFAULT_GRAPH,
            GraphName::NamedNode(iri) => self.term(iri.into()),
            GraphName::BlankNode(node) => self.term(node.into()),
        };
        let Parcel { terms, statements } = &mut self.parcel;
        statements.push((IdQuad { subject, predicate, object, graph }, context));
        if statements.len() == MOST_STATEMENTS || terms.size() >= MOST_BYTES {
            self.send()?;
        }
        Ok(())
    }

    fn term(&mut self, term: TermRef<'_>) -> TermId {
        let TermRef::BlankNode(node) = term else { return self.parcel.terms.push(term) };
        *self.nodes.entry(node.into_owned()).or_insert_with(|| {
            self.blank_nodes += 1;
            TermId::new(TermKind::Blank, self.blank_nodes)
        })
    }

    fn send(&mut self) -> Result<()> {
        self.last_subject = None;
        self.predicates.clear();
        self.to_number.send(std::mem::take(&mut self.parcel)).map_err(|_| stopped())
    }

    /// Returns how many blank nodes the upload has now.
    fn close(mut self) -> Result<i32> {
        self.send().map(|()| self.blank_nodes)
    }
}

fn stopped() -> Error {
    Error::invalid("numbering the terms failed")
}

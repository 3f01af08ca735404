//! Numbering the terms of one file, which is the scope of its blank-node labels.

use std::sync::mpsc;

use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, TermRef};
use rustc_hash::FxHashMap;

use super::upload::Upload;
use crate::context::Context;
use crate::model::{IdQuad, TermId, TermKind};
use crate::{Error, Result};

/// How many statements pass from the parser to the numbering at a time.
const BATCH: usize = 512;

pub(super) struct Numbering<'a> {
    upload: &'a mut Upload,
    nodes: FxHashMap<BlankNode, TermId>,
    /// Most statements have the subject of the one before, and this spares hashing it again.
    last_subject: Option<(NamedOrBlankNode, TermId)>,
    default_graph: TermId,
}

/// Takes a parser's statements to the thread that numbers them.
pub(super) struct Feed {
    batch: Vec<(Quad, Context)>,
    to_number: mpsc::SyncSender<Vec<(Quad, Context)>>,
    /// Batches come back to be freed by the thread that allocated them, which is much faster.
    spent: mpsc::Receiver<Vec<(Quad, Context)>>,
}

impl Feed {
    pub(super) fn push(&mut self, quad: Quad, context: Context) -> Result<()> {
        self.batch.push((quad, context));
        if self.batch.len() == BATCH {
            let mut next = self.spent.try_recv().unwrap_or_default();
            next.clear();
            self.to_number.send(std::mem::replace(&mut self.batch, next)).map_err(|_| stopped())?;
        }
        Ok(())
    }

    fn close(self) {
        let _ = self.to_number.send(self.batch);
    }
}

impl<'a> Numbering<'a> {
    pub(super) fn new(upload: &'a mut Upload, default_graph: TermId) -> Self {
        Self { upload, nodes: FxHashMap::default(), last_subject: None, default_graph }
    }

    /// Parses on this thread and numbers on another, which takes about as long.
    pub(super) fn run_beside<T>(mut self, parse: impl FnOnce(&mut Feed) -> Result<T>) -> Result<T> {
        let (to_number, parsed) = mpsc::sync_channel(4);
        let (to_free, spent) = mpsc::channel();
        let mut feed = Feed { batch: Vec::new(), to_number, spent };
        std::thread::scope(|scope| {
            let numberer = std::thread::Builder::new().spawn_scoped(scope, move || {
                parsed.into_iter().try_for_each(|batch| {
                    batch.iter().try_for_each(|(quad, context)| self.add(quad, context))?;
                    let _ = to_free.send(batch);
                    Ok::<_, Error>(())
                })
            })?;
            let document = parse(&mut feed);
            feed.close();
            numberer.join().map_err(|_| stopped())?.and(document)
        })
    }

    fn add(&mut self, quad: &Quad, context: &Context) -> Result<()> {
        let subject = match &self.last_subject {
            Some((last, id)) if quad.subject == *last => *id,
            _ => {
                let id = self.term(quad.subject.as_ref().into())?;
                self.last_subject.insert((quad.subject.clone(), id)).1
            }
        };
        let predicate = self.term((&quad.predicate).into())?;
        let object = self.term(quad.object.as_ref())?;
        let graph = match &quad.graph_name {
            GraphName::DefaultGraph => self.default_graph,
            GraphName::NamedNode(iri) => self.term(iri.into())?,
            GraphName::BlankNode(node) => self.term(node.into())?,
        };
        self.upload.push(IdQuad { subject, predicate, object, graph }, context);
        Ok(())
    }

    fn term(&mut self, term: TermRef<'_>) -> Result<TermId> {
        let TermRef::BlankNode(node) = term else { return self.upload.terms.term(term) };
        Ok(*self.nodes.entry(node.into_owned()).or_insert_with(|| {
            self.upload.blank_nodes += 1;
            TermId::new(TermKind::Blank, self.upload.blank_nodes)
        }))
    }
}

fn stopped() -> Error {
    Error::invalid("numbering the terms failed")
}

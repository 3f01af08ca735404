//! A model that is in no database.

use std::path::PathBuf;
use std::sync::Arc;

use chrono::Utc;
use indexmap::map::Entry;
use indexmap::{IndexMap, IndexSet};
use oxrdf::{BlankNode, NamedNode, Quad};

use crate::context::{Context, Dimensions, World};
use crate::formats::multi::Declarations;
use crate::formats::{ReadOptions, read_in_contexts};
use crate::model::{blank_nodes_mut, term_parts};
use crate::{Error, Prefixes, Result, Source};

/// About how many bytes its statements may take.
const LARGEST: usize = 1 << 30;

#[derive(Debug)]
pub(super) struct Document {
    statements: IndexMap<Quad, Context>,
    pub(super) dimensions: Dimensions,
    pub(super) path: Option<PathBuf>,
}

impl Document {
    /// Blocks until the source ends.
    pub(super) fn read(
        source: Source,
        path: Option<PathBuf>,
        base: Option<NamedNode>,
    ) -> Result<(Self, Prefixes)> {
        let mut statements = IndexMap::<Quad, Context>::new();
        let (mut nodes, mut size) = (IndexSet::new(), 0);
        let add = |mut quad: Quad, context: Context| {
            size += weight(&quad);
            if size > LARGEST {
                return Err(Error::limit(format!(
                    "the statements take more memory than the limit of {} MiB",
                    LARGEST >> 20
                ))
                .with_hint("import them into a repository, and write the expressions in SPARQL"));
            }
            // The parser's labels are random, and the same file must give the same output.
            for node in blank_nodes_mut(&mut quad) {
                let (number, _) = nodes.insert_full(node.clone());
                *node = BlankNode::new_unchecked(format!("b{number}"));
            }
            match statements.entry(quad) {
                Entry::Occupied(mut known) => *known.get_mut() = known.get().union(&context)?,
                Entry::Vacant(new) => _ = new.insert(context),
            }
            Ok(())
        };
        let options = ReadOptions { base, ..ReadOptions::default() };
        let mut declarations = Declarations::default();
        let prefixes = read_in_contexts(source, &options, &mut declarations, add)?.prefixes;
        let dimensions = declarations.dimensions()?.clone();
        Ok((Self { statements, dimensions, path }, prefixes))
    }

    /// The statements that hold in a world.
    pub(super) fn snapshot(self: Arc<Self>, world: World) -> impl Iterator<Item = Quad> {
        let world = world.or_present(&self.dimensions, Utc::now());
        (0..self.statements.len()).filter_map(move |index| {
            let (quad, context) = self.statements.get_index(index)?;
            context.holds_in(&world).then(|| quad.clone())
        })
    }

    /// The predicate of each statement, in any world.
    pub(super) fn predicates(&self) -> impl Iterator<Item = &NamedNode> {
        self.statements.keys().map(|quad| &quad.predicate)
    }
}

/// About how many bytes a statement takes.
fn weight(quad: &Quad) -> usize {
    let graph = match &quad.graph_name {
        oxrdf::GraphName::NamedNode(iri) => iri.as_str().len(),
        _ => 0,
    };
    let terms =
        [quad.subject.as_ref().into(), quad.predicate.as_ref().into(), quad.object.as_ref()];
    let texts = terms.map(term_parts).map(|(_, text, datatype, _)| text.len() + datatype.len());
    size_of::<Quad>() + graph + texts.iter().sum::<usize>()
}

//! The difference between two states.

use async_stream::try_stream;
use futures_util::TryStreamExt;
use oxrdf::vocab::rdfs;
use oxrdf::{NamedNodeRef, Quad};

use super::resolve::Resolved;
use super::{State, Stream};
use crate::context::Context;
use crate::formats::blank::Group;
use crate::formats::diff::sparql::UpdateWriter;
use crate::formats::diff::{DiffFormat, Outline, Style};
use crate::formats::{PIECE, patch};
use crate::model::{Action, Change, Counts, IdQuad, Pattern, Statements, TermId};
use crate::store::dictionary::Terms;
use crate::store::{Relation, Tx, Worlds, prefixes, reads};
use crate::{Error, Result};

const NAMING: [NamedNodeRef<'_>; 2] =
    [rdfs::LABEL, NamedNodeRef::new_unchecked("http://www.w3.org/2004/02/skos/core#prefLabel")];

/// What turns one state into another. Reading it costs what changed between them, not their size.
#[derive(Clone, Debug)]
#[must_use]
pub struct Diff {
    from: State,
    to: State,
    pattern: Pattern,
}

/// A difference inside the transaction that reads it.
struct Open {
    tx: Tx,
    from: Resolved,
    to: Resolved,
    rows: Relation,
}

impl Diff {
    pub(super) fn new(from: State, to: State) -> Self {
        Self { from, to, pattern: Pattern::any() }
    }

    /// Only the statements that match, in place of all explicit ones. A pattern
    /// [without meta-information](Pattern::without_meta) leaves out what either state takes for that.
    pub fn matching(self, pattern: Pattern) -> Self {
        Self { pattern, ..self }
    }

    /// How many statements come and go.
    pub async fn counts(&self) -> Result<Counts> {
        let Open { mut tx, rows, .. } = self.open().await?;
        rows.counts(&mut tx).await
    }

    /// The changes, sorted by graph, subject and predicate.
    pub fn changes(&self) -> Stream<'static, Change> {
        let this = self.clone();
        Box::pin(try_stream! {
            let Open { mut tx, rows, .. } = this.open().await?;
            for await change in rows.changes(&mut tx, false) {
                yield change?;
            }
        })
    }

    /// The difference as a document, in pieces.
    pub fn render(&self, format: DiffFormat) -> Stream<'static, String> {
        let this = self.clone();
        Box::pin(try_stream! {
            let mut open = this.open().await?;
            let mut piece = String::new();
            let mut renderer = open.renderer(format, &this.pattern, &mut piece).await?;
            let removals_first = !matches!(renderer, Renderer::Outline(_));
            for await change in open.rows.changes(&mut open.tx, removals_first) {
                renderer.push(&change?, &mut piece)?;
                if piece.len() >= PIECE {
                    yield std::mem::take(&mut piece);
                }
            }
            renderer.finish(&mut piece)?;
            yield piece;
        })
    }

    async fn open(&self) -> Result<Open> {
        if self.from.schema.name() != self.to.schema.name() {
            return Err(Error::invalid("the two states are of different repositories"));
        }
        let (mut tx, mut from) = self.from.read_whole().await?;
        let mut to = self.to.resolve(&mut tx).await?;
        if let Some(world) = self.from.world().or(self.to.world()) {
            from = from.in_world(&mut tx, world).await?;
            match self.to.world().filter(|other| *other != world) {
                Some(other) => to = to.in_world(&mut tx, other).await?,
                // The present must be the same for both.
                None => to.branch.worlds = from.branch.worlds.clone(),
            }
        }
        let rows = from.view().difference(&to.view(), self.pattern.statements);
        let terms =
            Pattern { statements: Statements::All, skips_meta: false, ..self.pattern.clone() };
        let mut rows = rows.matching(&mut tx, &terms).await?;
        if self.pattern.skips_meta {
            rows = rows.without_meta_of(&mut tx, [&from.view(), &to.view()]).await?;
        }
        Ok(Open { tx, from, to, rows })
    }
}

impl Open {
    async fn renderer(
        &mut self,
        format: DiffFormat,
        pattern: &Pattern,
        out: &mut String,
    ) -> Result<Renderer> {
        let Self { tx, from, to, rows } = self;
        let style = match format {
            DiffFormat::Patch => {
                out.push_str(patch::BEGIN);
                return Ok(Renderer::Patch(patch::Writer::default()));
            }
            DiffFormat::Sparql => {
                let touched = blank_nodes(rows.with_blank_nodes().ids(tx).await?);
                let mut writer = UpdateWriter::default();
                for group in decoded_groups(tx, from, pattern, &touched).await? {
                    writer.delete_group(&group, out)?;
                }
                let new_groups = decoded_groups(tx, to, pattern, &touched).await?;
                return Ok(Renderer::Sparql(writer, new_groups.concat()));
            }
            DiffFormat::Text => Style::Text,
            DiffFormat::Markdown => {
                let mut names = rows.display_names(tx, &from.view(), &NAMING).await?;
                names.extend(rows.display_names(tx, &to.view(), &NAMING).await?);
                Style::Markdown(names)
            }
        };
        let blank_changes = rows.with_blank_nodes().changes(tx, false).try_collect().await?;
        let prefixes = prefixes::load(tx, &to.branch).await?;
        Ok(Renderer::Outline(Box::new(Outline::new(style, prefixes, blank_changes))))
    }
}

enum Renderer {
    Outline(Box<Outline>),
    Patch(patch::Writer),
    /// With the groups of blank nodes to insert at the end.
    Sparql(UpdateWriter, Vec<Quad>),
}

impl Renderer {
    fn push(&mut self, change: &Change, out: &mut String) -> Result<()> {
        let Quad { subject, object, graph_name, .. } = &change.quad;
        match self {
            Self::Outline(outline) => outline.push(change, out),
            Self::Patch(writer) => writer.write(change, out),
            Self::Sparql(..) if !change.context.is_everywhere() => return Err(has_contexts()),
            Self::Sparql(..)
                if subject.is_blank_node()
                    || object.is_blank_node()
                    || graph_name.is_blank_node() => {}
            Self::Sparql(writer, _) => writer.push(change, out)?,
        }
        Ok(())
    }

    fn finish(self, out: &mut String) -> Result<()> {
        match self {
            Self::Outline(outline) => outline.finish(out),
            Self::Patch(_) => out.push_str(patch::COMMIT),
            Self::Sparql(mut writer, new_groups) => {
                for quad in new_groups {
                    writer.push(
                        &Change { action: Action::Add, quad, context: Context::EVERYWHERE },
                        out,
                    )?;
                }
                writer.finish(out);
            }
        }
        Ok(())
    }
}

pub(super) fn blank_nodes(quads: Vec<IdQuad>) -> Vec<TermId> {
    let mut nodes: Vec<_> = quads.into_iter().flat_map(IdQuad::blank_nodes).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// The whole groups that some blank nodes belong to in a state.
async fn decoded_groups(
    tx: &mut Tx,
    state: &Resolved,
    pattern: &Pattern,
    nodes: &[TermId],
) -> Result<Vec<Vec<Quad>>> {
    let mut rows = reads::blank_groups(tx, &state.view(), pattern.statements, nodes).await?;
    if pattern.skips_meta && !rows.is_empty() {
        let data = Pattern::any().statements(pattern.statements).without_meta();
        let quads: Vec<_> = rows.iter().map(|(quad, _)| *quad).collect();
        rows = state.view().visible().matching(tx, &data).await?.among(tx, &quads).await?;
    }
    if state.branch.worlds == Worlds::All && rows.iter().any(|(_, held)| !held.is_everywhere()) {
        return Err(has_contexts());
    }
    let quads: Vec<_> = rows.into_iter().map(|(quad, _)| quad).collect();
    let ids: Vec<_> = quads.iter().flat_map(|quad| quad.terms()).collect();
    let terms = Terms::load(tx, ids).await?;
    Group::split(quads)
        .iter()
        .map(|group| group.quads().iter().map(|quad| terms.quad(*quad)).collect())
        .collect()
}

fn has_contexts() -> Error {
    Error::invalid("some of the changes are for some worlds only, which standard SPARQL cannot say")
        .with_hint("use --format patch, which keeps contexts, or choose a world with --world")
}

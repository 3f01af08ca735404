//! Checking in files.

use oxrdf::{GraphName, NamedNode};

use super::upload::Upload;
use super::{Batch, Branch, WriteOptions};
use crate::Result;
use crate::context::Context;
use crate::formats::{ReadOptions, Source, blank};
use crate::model::{
    Action, IdQuad, Origin, Outcome, Prefixes, Statements, TermId, TermKind, Uid, UpdateKind,
    difference, keywords,
};
use crate::store::{Relation, bulk, dictionary, rows};
use crate::task::blocking;

/// From this many statements on, a first import builds the indexes after loading.
const BULK: usize = 10_000;

keywords! {
    /// What an import does with what is already there.
    #[derive(Default)]
    pub enum ImportMode: "import mode" {
        /// Adds what is not there, and keeps the rest.
        #[default]
        Accumulate = "accumulate",
        /// Makes the target hold exactly the files. The rest dies, and keeps its history.
        Update = "update",
        /// Deletes the branch's content, history, labels and prefixes first.
        Reinit = "reinit",
    }
}

/// Files to check in as one update.
///
/// Files in a format of triples target one graph, and files in a format of quads the whole
/// dataset. Blank nodes are matched by structure, so only what changed is recorded. Dimensions
/// that the files declare are added to the repository.
#[derive(Debug)]
#[must_use]
pub struct Import {
    pub(super) sources: Vec<Source>,
    pub(super) mode: ImportMode,
    pub(super) graph: Option<GraphName>,
    pub(super) reading: ReadOptions,
    pub(super) allow_empty: bool,
    pub(super) scope: Context,
    pub(super) is_reified: bool,
    imports_namespaces: bool,
}

impl Import {
    /// Accumulates these files.
    pub fn new(sources: impl IntoIterator<Item = Source>) -> Self {
        Self {
            sources: sources.into_iter().collect(),
            mode: ImportMode::default(),
            graph: None,
            reading: ReadOptions { in_any_order: true, ..ReadOptions::default() },
            allow_empty: false,
            scope: Context::EVERYWHERE,
            is_reified: false,
            imports_namespaces: false,
        }
    }

    /// Sets what happens to what is already there.
    pub fn mode(self, mode: ImportMode) -> Self {
        Self { mode, ..self }
    }

    /// Targets this graph alone, whatever the format.
    pub fn graph(self, graph: impl Into<GraphName>) -> Self {
        Self { graph: Some(graph.into()), ..self }
    }

    /// Targets these worlds alone: the files' statements hold only there, and an update leaves all
    /// other worlds as they are.
    pub fn context(self, scope: Context) -> Self {
        Self { scope, ..self }
    }

    /// Reads each [`Reification`](crate::Reification) as the statements that it describes, with
    /// their contexts. Each file is then held in memory.
    pub fn reified(self, is_reified: bool) -> Self {
        Self { is_reified, ..self }
    }

    /// Resolves relative IRIs against this one. Without it, they are refused.
    pub fn base(mut self, base: NamedNode) -> Self {
        self.reading.base = Some(base);
        self
    }

    /// Percent-encodes what an IRI cannot hold, with a warning, in place of refusing the file.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.reading.lenient = lenient;
        self
    }

    /// Accepts a file with no statements in a mode where that removes everything.
    pub fn allow_empty(self, allow_empty: bool) -> Self {
        Self { allow_empty, ..self }
    }

    /// Imports the ontology of each namespace that the files declare and the catalog lists. The
    /// target gets the statement `<urn:kcs:namespaces> owl:imports <namespace>` to that end.
    pub fn import_namespaces(self, imports_namespaces: bool) -> Self {
        Self { imports_namespaces, ..self }
    }
}

impl Branch {
    /// Checks in files. They are read to their end before the branch is locked.
    pub async fn import(&self, import: Import, options: WriteOptions) -> Result<Outcome> {
        let Import { mode, imports_namespaces, .. } = import;
        let stored = self.dimensions_on_demand();
        let mut upload = blocking(|| Upload::read_in_contexts(import, stored)).await?;
        let kind = if mode == ImportMode::Reinit { UpdateKind::Reinit } else { UpdateKind::Import };
        let mut batch = Batch::begin(self, kind, options).await?;
        batch.warnings.append(&mut upload.warnings);
        batch.adopt_prefixes(&upload.prefixes).await?;
        batch.adopt_dimensions(&upload.new_dimensions).await?;
        if imports_namespaces {
            upload.import_namespaces(&batch.derived.setup.settings)?;
        }
        let may_load = upload.quads.len() >= BULK && batch.branch.head() == Uid::ZERO;
        let content =
            may_load.then(|| bulk::Content::FirstUpdate { has_graphs: upload.has_graphs() });
        if let Some(content) = content
            && let Some(load) = bulk::Load::try_begin(&mut batch.tx, content).await?
        {
            batch.load(upload, load).await?;
        } else if batch.next.has_dimensions() {
            batch.check_in_contexts(upload, mode).await?;
        } else {
            batch.check_in(upload, mode).await?;
        }
        batch.commit().await
    }
}

impl Batch {
    /// Stores the prefixes that are new. Rebinding one would change what users' commands mean.
    pub(super) async fn adopt_prefixes(&mut self, declared: &Prefixes) -> Result<()> {
        let mut warnings = Vec::new();
        self.edit_prefixes(|stored| {
            for (prefix, namespace) in declared.iter() {
                match stored.get(prefix) {
                    None => stored.insert(prefix, namespace)?,
                    Some(kept) if kept == namespace || prefix.is_empty() => {}
                    Some(kept) => warnings.push(format!(
                        "the stored prefix {prefix}: stays <{kept}>; `kcs prefix set {prefix} '{namespace}'` would change it"
                    )),
                }
            }
            Ok(())
        })
        .await?;
        self.warnings.append(&mut warnings);
        Ok(())
    }

    /// Fills an empty repository, where provisional ids can be the real ones.
    async fn load(&mut self, upload: Upload, mut load: bulk::Load) -> Result<()> {
        let Upload { mut terms, mut quads, contexts, blank_nodes, .. } = upload;
        let nodes = (0..blank_nodes)
            .map(|_| terms.term(&self.fresh_labels.next()))
            .collect::<Result<Vec<_>>>()?;
        for quad in &mut quads {
            *quad = quad.map(|term| if term.is_blank() { nodes[term.serial() - 1] } else { term });
        }
        load.terms(&mut self.tx, terms).await?;
        if contexts.are_all_everywhere() {
            rows::append(&mut self.tx, &self.next, Origin::Explicit, &quads).await?;
        } else {
            rows::append_in(&mut self.tx, &self.next, Origin::Explicit, &contexts.attach(&quads))
                .await?;
        }
        self.counts.added = quads.len() as u64;
        drop((quads, contexts));
        self.derive().await?;
        load.finish(&mut self.tx).await
    }

    async fn check_in(&mut self, upload: Upload, mode: ImportMode) -> Result<()> {
        let lacks_graphs = upload.lacks_graphs();
        let (quads, target) =
            self.store_terms(upload, self.next.visible().of(Statements::Explicit)).await?;
        let stored =
            if mode == ImportMode::Update { target.ids(&mut self.tx).await? } else { Vec::new() };
        let (removed, added) = difference(stored, quads);
        if lacks_graphs {
            self.warn_of_emptied_graphs(removed.iter());
        }
        let changes = removed.into_iter().map(|quad| (Action::Remove, quad));
        self.apply(changes.chain(added.into_iter().map(|quad| (Action::Add, quad))).collect()).await
    }

    pub(super) fn warn_of_emptied_graphs<'a>(
        &mut self,
        mut removed: impl Iterator<Item = &'a IdQuad>,
    ) {
        if removed.any(|quad| quad.graph != TermId::DEFAULT_GRAPH) {
            self.warnings.push("a format of quads stands for the whole dataset, so this empties the named graphs; --graph default would leave them".to_owned());
        }
    }

    /// An upload's statements with stored ids, and the part of `stored` that it targets, whose
    /// blank nodes they share where they can.
    pub(super) async fn store_terms(
        &mut self,
        upload: Upload,
        stored: Relation,
    ) -> Result<(Vec<IdQuad>, Relation)> {
        let count = upload.blank_nodes;
        let (mut quads, target) = self.store_ground_terms(upload, stored).await?;
        if count > 0 {
            let incoming = quads.iter().copied().filter(|quad| quad.has_blank_node()).collect();
            let stored = target.with_blank_nodes().ids(&mut self.tx).await?;
            let matching = blocking(|| Ok(blank::match_groups(incoming, stored))).await?;
            self.identify_blank_nodes(&mut quads, count, matching).await?;
        }
        Ok((quads, target))
    }

    /// As [`store_terms`](Self::store_terms), but the blank nodes stay the upload's own.
    pub(super) async fn store_ground_terms(
        &mut self,
        upload: Upload,
        mut stored: Relation,
    ) -> Result<(Vec<IdQuad>, Relation)> {
        let Upload { terms, mut quads, target, .. } = upload;
        let ids = dictionary::store(&mut self.tx, terms, |_| true).await?;
        rename(&mut quads, |term| if term.is_blank() { Ok(term) } else { ids.stored(term) })?;
        if let Some(graph) = target {
            stored = stored.in_graph(ids.stored(graph)?);
        } else {
            stored = stored.sparing_meta_graph(&mut self.tx, &quads).await?;
        }
        Ok((quads, stored))
    }

    /// Puts a stored node in place of each incoming one: that of a matched group, or else a new one.
    pub(super) async fn identify_blank_nodes(
        &mut self,
        quads: &mut [IdQuad],
        count: i32,
        matching: blank::Matching,
    ) -> Result<()> {
        let blank::Matching { stored_node: mut nodes, abandoned } = matching;
        if abandoned > 0 {
            self.warnings.push(format!(
                "matching reached its work limit on {abandoned} of the groups of blank nodes; they are recorded as new"
            ));
        }
        let all = (1..=count).map(|serial| TermId::new(TermKind::Blank, serial));
        let fresh =
            self.fresh_nodes(all.filter(|node| !nodes.contains_key(node)).collect()).await?;
        nodes.extend(fresh);
        rename(quads, |term| Ok(nodes.get(&term).copied().unwrap_or(term)))
    }
}

fn rename(quads: &mut [IdQuad], id: impl Fn(TermId) -> Result<TermId>) -> Result<()> {
    for quad in quads {
        *quad = [id(quad.subject)?, id(quad.predicate)?, id(quad.object)?, id(quad.graph)?].into();
    }
    Ok(())
}

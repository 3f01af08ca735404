//! Repositories, their states, and what is recorded about those.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use oxrdf::GraphName;

use super::{Counts, Losses, graph, shape};
use crate::{BranchInfo, RepositoryName, State};

shape! {
    /// A summary of a state.
    Status(
        repository: &RepositoryName,
        state: &State,
        graphs: &[(GraphName, u64)],
        derived: [u64; 2],
        settings: &crate::Settings,
        update: Option<&crate::Update>
    ) {
        repository: String = repository.to_string(),
        branch: String = state.branch().to_string(),
        uid: u64 = state.uid().get(),
        statements: u64 = graphs.iter().map(|(_, size)| size).sum(),
        inferred: u64 = derived[0],
        imported: u64 = derived[1],
        settings: Settings = Settings::of(settings),
        graphs: Vec<GraphSize> =
            graphs.iter().map(|(name, size)| GraphSize::of(name, *size)).collect(),
        /// The last update that led to it.
        update: Option<Update> = update.map(Update::of),
    }

    /// A graph with the number of its statements.
    GraphSize(name: &GraphName, size: u64) {
        /// Null for the default graph.
        graph: Option<String> = graph(name),
        statements: u64 = size,
    }

    /// What a branch derives from its explicit statements.
    Settings(settings: &crate::Settings) {
        /// The built-in rules.
        inference: &'static str = settings.profile.as_str(),
        /// Further rules, in Notation3.
        rules: Option<String> = settings.rules.as_ref().map(|rules| rules.as_str().to_owned()),
        inference_limit: u64 = settings.inference_limit,
        /// Whether `owl:imports` brings in ontologies.
        imports: bool = settings.follows_imports,
        /// Where those ontologies are.
        catalog: BTreeMap<String, String> =
            settings.catalog.iter().map(|(iri, place)| (iri.into(), place.into())).collect(),
        /// Whether the default graph of queries is the union of all graphs.
        union_default_graph: bool = settings.union_default_graph,
    }

    /// An entry of a branch's log.
    Update(update: &crate::Update) {
        uid: u64 = update.uid.get(),
        /// The time that it is filed under.
        time: DateTime<Utc> = update.time,
        user: String = update.user.clone(),
        message: String = update.message.clone(),
        #[serde(flatten)]
        counts: Counts = Counts::of(update.counts),
        labels: Vec<String> = update.labels.iter().map(ToString::to_string).collect(),
        kind: &'static str = update.kind.as_str(),
        /// The branch that it was made on.
        branch: String = update.branch.to_string(),
        merged: Option<Provenance> = update.merged.as_ref().map(Provenance::of),
        uuid: String = update.uuid.to_string(),
        /// The database's clock when it was stored.
        recorded: DateTime<Utc> = update.recorded,
    }

    /// A state, as it was called when something was made from it.
    Provenance(state: &crate::Provenance) {
        branch: String = state.branch.to_string(),
        uid: u64 = state.uid.get(),
    }

    /// A name for a state.
    Label(label: &crate::Label) {
        name: String = label.name.to_string(),
        uid: u64 = label.uid.get(),
        user: String = label.user.clone(),
        created: DateTime<Utc> = label.created,
        message: String = label.message.clone(),
    }

    /// A line of updates.
    Branch(branch: &BranchInfo) {
        name: String = branch.name.to_string(),
        /// Its head.
        uid: u64 = branch.head.get(),
        fork: Option<Provenance> = branch.fork.as_ref().map(Provenance::of),
        created: DateTime<Utc> = branch.created,
        user: String = branch.user.clone(),
        message: String = branch.message.clone(),
    }

    /// A repository that was made from a dump.
    Restored(name: &RepositoryName, branches: &[BranchInfo]) {
        name: String = name.to_string(),
        branches: Vec<Branch> = branches.iter().map(Branch::of).collect(),
    }

    /// A short name for a namespace.
    Prefix(prefix: &str, namespace: &str) {
        prefix: String = prefix.to_owned(),
        namespace: String = namespace.to_owned(),
    }

    /// An imported ontology.
    Ontology(ontology: &crate::Ontology) {
        iri: String = ontology.iri.as_str().to_owned(),
        /// Where it was read from; null if it could not be resolved.
        location: Option<String> = ontology.location.clone(),
    }

    /// An entry of the audit log.
    AuditEntry(entry: &crate::AuditEntry) {
        time: DateTime<Utc> = entry.time,
        user: String = entry.user.clone(),
        action: &'static str = entry.action.as_str(),
        branch: Option<String> = entry.branch.as_ref().map(ToString::to_string),
        detail: String = entry.detail.clone(),
        reason: String = entry.reason.clone(),
        #[serde(flatten)]
        losses: Losses = Losses::of(entry.losses),
    }

    /// Whether the store's invariants hold.
    Verdict(faults: &[crate::Fault]) {
        ok: bool = faults.is_empty(),
        faults: Vec<Fault> = faults.iter().map(Fault::of).collect(),
    }

    /// A place where an invariant is broken.
    Fault(fault: &crate::Fault) {
        invariant: &'static str = fault.invariant.as_str(),
        detail: String = fault.detail.clone(),
    }
}

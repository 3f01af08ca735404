//! The JSON that `--json` prints. Terms are strings in N-Triples syntax.

use chrono::{DateTime, SecondsFormat, Utc};
use kcs::oxrdf::{GraphName, Quad};
use kcs::{
    Action, AuditEntry, Blame, BranchInfo, Change, Conflict, Counts, Label, LabelName, Lifetime,
    Losses, Outcome, Provenance, Pruned, Settings, Uid, Update,
};
use serde_json::{Value, json};

/// The fields of both objects.
pub(super) fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut object, more) {
        fields.extend(more);
    }
    object
}

pub(super) fn time(time: DateTime<Utc>) -> Value {
    time.to_rfc3339_opts(SecondsFormat::AutoSi, true).into()
}

pub(super) fn graph(graph: &GraphName) -> Value {
    (!graph.is_default_graph()).then(|| graph.to_string()).into()
}

pub(super) fn quad(quad: &Quad) -> Value {
    json!({
        "subject": quad.subject.to_string(),
        "predicate": quad.predicate.to_string(),
        "object": quad.object.to_string(),
        "graph": graph(&quad.graph_name),
    })
}

pub(super) fn counts(counts: Counts) -> Value {
    json!({ "added": counts.added, "removed": counts.removed })
}

pub(super) fn outcome(outcome: &Outcome, dry_run: bool) -> Value {
    json!({
        "uid": outcome.uid.get(),
        "changed": outcome.changed,
        "added": outcome.counts.added,
        "removed": outcome.counts.removed,
        "inferred": counts(outcome.inferred),
        "imported": counts(outcome.imported),
        "dry_run": dry_run,
        "warnings": outcome.warnings,
    })
}

pub(super) fn update(update: &Update) -> Value {
    json!({
        "uid": update.uid.get(),
        "time": time(update.time),
        "user": update.user,
        "message": update.message,
        "added": update.counts.added,
        "removed": update.counts.removed,
        "labels": update.labels.iter().map(LabelName::as_str).collect::<Vec<_>>(),
        "kind": update.kind.as_str(),
        "branch": update.branch.as_str(),
        "merged": update.merged.as_ref().map(provenance),
        "uuid": update.uuid.to_string(),
        "recorded": time(update.recorded),
    })
}

pub(super) fn change(change: &Change) -> Value {
    let action = if change.action == Action::Add { "add" } else { "remove" };
    merged(json!({ "action": action }), quad(&change.quad))
}

pub(super) fn lifetime(lifetime: &Lifetime) -> Value {
    let explicit =
        lifetime.explicit().map(|period| json!([period.from.get(), period.until.map(Uid::get)]));
    let span = json!({
        "born": lifetime.born.get(),
        "died": lifetime.died.map(Uid::get),
        "explicit": explicit.collect::<Vec<_>>(),
    });
    merged(quad(&lifetime.quad), span)
}

pub(super) fn blame(blame: &Blame) -> Value {
    merged(
        merged(quad(&blame.quad), json!({ "origin": blame.origin.as_str() })),
        cause(blame.update.as_ref()),
    )
}

/// Who put a statement there, and when. Before the calendar, the UID is 0 and the rest null.
pub(super) fn cause(update: Option<&Update>) -> Value {
    json!({
        "uid": update.map_or(0, |update| update.uid.get()),
        "time": update.map(|update| time(update.time)),
        "user": update.map(|update| &update.user),
        "message": update.map(|update| &update.message),
        "branch": update.map(|update| update.branch.as_str()),
    })
}

pub(super) fn settings(settings: &Settings) -> Value {
    json!({
        "inference": settings.profile.as_str(),
        "rules": settings.rules.as_ref().map(kcs::Rules::as_str),
        "inference_limit": settings.inference_limit,
        "imports": settings.follows_imports,
        "catalog": settings.catalogue.iter().collect::<Value>(),
    })
}

pub(super) fn label(label: &Label) -> Value {
    json!({
        "name": label.name.as_str(),
        "uid": label.uid.get(),
        "user": label.user,
        "created": time(label.created),
        "message": label.message,
    })
}

pub(super) fn losses(losses: Losses) -> Value {
    json!({
        "statements": losses.statements,
        "updates": losses.updates,
        "labels": losses.labels,
        "terms": losses.terms,
    })
}

pub(super) fn audit_entry(entry: &AuditEntry) -> Value {
    let what = json!({
        "time": time(entry.time),
        "user": entry.user,
        "action": entry.action.as_str(),
        "branch": entry.branch.as_ref().map(kcs::BranchName::as_str),
        "detail": entry.detail,
        "reason": entry.reason,
    });
    merged(what, losses(entry.losses))
}

/// Has the fields of every write too, so that one script can read them all.
pub(super) fn pruned(pruned: &Pruned, dry_run: bool) -> Value {
    let write = json!({
        "uid": pruned.head.get(),
        "changed": pruned.changed,
        "added": 0,
        "removed": pruned.losses.statements,
        "dry_run": dry_run,
        "warnings": pruned.warnings,
    });
    merged(write, losses(pruned.losses))
}

pub(super) fn branch(branch: &BranchInfo) -> Value {
    json!({
        "name": branch.name.as_str(),
        "uid": branch.head.get(),
        "fork": branch.fork.as_ref().map(provenance),
        "created": time(branch.created),
        "user": branch.user,
        "message": branch.message,
    })
}

pub(super) fn conflict(conflict: &Conflict) -> Value {
    json!({
        "kind": conflict.kind.as_str(),
        "subject": conflict.subject.to_string(),
        "predicate": conflict.property.as_ref().map(|(predicate, _)| predicate.to_string()),
        "graph": conflict.property.as_ref().map(|(_, name)| graph(name)),
        "ours": changes(&conflict.ours),
        "theirs": changes(&conflict.theirs),
    })
}

pub(super) fn changes(changes: &[Change]) -> Value {
    changes.iter().map(change).collect()
}

fn provenance(state: &Provenance) -> Value {
    json!({ "branch": state.branch.as_str(), "uid": state.uid.get() })
}

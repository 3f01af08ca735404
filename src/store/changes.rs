//! Reading a [`View::difference`](super::View::difference).

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt, future};

use super::Relation;
use super::contexts::{ContextId, Loaded};
use super::decode::Decode;
use super::reads::{BY_OBJECT, BY_PROPERTY};
use super::sql::{Tx, sql};
use crate::Result;
use crate::context::Context;
use crate::model::{Action, Change, Counts, IdChange, IdQuad, TermId};

type Ids = Vec<ContextId>;

impl Relation {
    /// How many statements gain worlds, and how many lose some.
    pub(crate) async fn counts(&self, tx: &mut Tx) -> Result<Counts> {
        if self.has_contexts() {
            let changes = self.id_changes(tx).await?;
            let count = |wanted| changes.iter().filter(|change| change.0 == wanted).count() as u64;
            return Ok(Counts { added: count(Action::Add), removed: count(Action::Remove) });
        }
        let query = format!(
            "SELECT count(*) FILTER (WHERE sign > 0), count(*) FILTER (WHERE sign < 0) FROM {self} r"
        );
        let (added, removed): (i64, i64) = sql(query).one(tx).await?;
        Ok(Counts { added: added.unsigned_abs(), removed: removed.unsigned_abs() })
    }

    /// The changes by subject, or all removals before all additions.
    pub(crate) fn changes<'a>(
        &self,
        tx: &'a mut Tx,
        removals_first: bool,
    ) -> BoxStream<'a, Result<Change>> {
        let first = if removals_first { "q.sign, " } else { "" };
        let order = format!("{first}{BY_PROPERTY}, q.sign, {BY_OBJECT}");
        let extra = if self.has_contexts() {
            ", q.sign > 0, cardinality(q.own)"
        } else {
            ", q.sign > 0, 0"
        };
        let change = |(quad, (is_added, own), contexts): (_, (bool, i32), Vec<Context>)| {
            let context = match contexts.split_at_checked(own.unsigned_abs() as usize) {
                None | Some(([], _)) => Context::EVERYWHERE,
                Some((own, opposite)) => Context::union_of(own.iter().cloned())?
                    .difference(&Context::union_of(opposite.iter().cloned())?)?,
            };
            Ok((!context.is_empty()).then(|| Change { action: action(is_added), quad, context }))
        };
        Decode { extra, order: &order, by_index: true, joins: "" }
            .with_contexts(self, "q.own || q.opposite", tx)
            .try_filter_map(move |row| future::ready(change(row)))
            .boxed()
    }

    /// The changes as ids.
    pub(crate) async fn id_changes(&self, tx: &mut Tx) -> Result<Vec<IdChange>> {
        if !self.has_contexts() {
            let query =
                self.query("SELECT subject, predicate, object, graph, sign > 0 FROM {rows} r");
            let change = |(s, p, o, g, is_added)| {
                (action(is_added), IdQuad::from([s, p, o, g]), Context::EVERYWHERE)
            };
            return query.stream(tx).map_ok(change).try_collect().await;
        }
        let query =
            "SELECT subject, predicate, object, graph, sign > 0, own, opposite FROM {rows} r";
        let rows: Vec<(TermId, TermId, TermId, TermId, bool, Ids, Ids)> =
            self.query(query).all(tx).await?;
        let ids = rows.iter().flat_map(|(.., own, opposite)| own.iter().chain(opposite));
        let ids = ids.copied().collect();
        let (contexts, mut changes) = (Loaded::new(tx, ids).await?, Vec::new());
        for (s, p, o, g, is_added, own, opposite) in rows {
            let context = contexts.union(&own)?.difference(&contexts.union(&opposite)?)?;
            if !context.is_empty() {
                changes.push((action(is_added), [s, p, o, g].into(), context));
            }
        }
        Ok(changes)
    }
}

fn action(is_added: bool) -> Action {
    if is_added { Action::Add } else { Action::Remove }
}

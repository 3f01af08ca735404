//! Looking up many patterns in a state at once, for the rule engine.

use std::collections::BTreeMap;

use futures_util::TryStreamExt;

use super::codec::origin_code;
use super::sql::{Tx, sql};
use super::{View, contexts};
use crate::Result;
use crate::context::Context;
use crate::model::{IdTriple, Origin, TermId};

const COLUMNS: &str = "subject, predicate, object, origin, context";

/// How many of a pattern's rows are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Reach {
    All,
    Some(u32),
    /// One that is not inferred.
    OneAsserted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Probe {
    /// With [`TermId::ANY`] in the open places.
    pub(crate) pattern: IdTriple,
    pub(crate) reach: Reach,
}

pub(crate) type Rows = Vec<((IdTriple, Origin), Context)>;

/// The rows, of any graph, that the probes find. It takes one query, and an index look-up a probe.
///
/// In a view of one world, they hold everywhere. In one of several, a statement's worlds may be
/// spread over rows, so it comes with all of them.
pub(crate) async fn fetch(tx: &mut Tx, state: &View, probes: &[Probe]) -> Result<Rows> {
    let mut kinds = BTreeMap::<_, Vec<IdTriple>>::new();
    for Probe { pattern, reach } in probes {
        kinds.entry((pattern.map(|term| term != TermId::ANY), *reach)).or_default().push(*pattern);
    }
    if kinds.is_empty() {
        return Ok(Vec::new());
    }
    let parts = (0..).zip(kinds.keys()).map(|(index, (shape, reach))| {
        let found = part(3 * index, *shape, *reach);
        match reach {
            _ if !state.may_repeat() => format!("SELECT subject, predicate, object, origin, 0 FROM {found}"),
            Reach::All => format!("SELECT r.* FROM {found}"),
            _ => format!(
                "SELECT same.* FROM {found}, LATERAL (
                    SELECT {COLUMNS} FROM {{visible}} s
                    WHERE (subject, predicate, object) = (r.subject, r.predicate, r.object) OFFSET 0) same"
            ),
        }
    });
    let mut query =
        sql(parts.collect::<Vec<_>>().join(" UNION ALL ")).with("visible", state.visible());
    for patterns in kinds.values() {
        query = query.bind_triples(patterns);
    }
    let row = |(s, p, o, origin, context)| (([s, p, o], origin), context);
    let rows = query.stream(tx).map_ok(row).try_collect().await?;
    contexts::attach(tx, rows).await
}

/// What to select from, for the rows `r` of one kind of probe.
fn part(parameters_before: usize, shape: [bool; 3], reach: Reach) -> String {
    let (condition, order) = match shape {
        [true, true, true] => ("subject = k.s AND predicate = k.p AND object = k.o", ""),
        [true, true, false] => ("subject = k.s AND predicate = k.p", ""),
        // Not by the object's index: an object can have far more statements than a subject.
        [true, false, true] => ("subject = k.s AND object + 0 = k.o", ""),
        [true, false, false] => ("subject = k.s", ""),
        [false, true, true] => ("predicate = k.p AND object = k.o", ""),
        // Asking for its order keeps the planner from scanning the table in hope of an early hit.
        [false, true, false] => ("predicate BETWEEN k.p AND k.p", "ORDER BY predicate"),
        [false, false, true] => ("object = k.o", ""),
        [false, false, false] => ("true", ""),
    };
    let rest = match reach {
        Reach::All => format!("{order} OFFSET 0"),
        Reach::Some(count) => format!("{order} LIMIT {count}"),
        Reach::OneAsserted => {
            format!("AND origin <> {} {order} LIMIT 1", origin_code(Origin::Inferred))
        }
    };
    let [s, p, o] = [1, 2, 3].map(|place| parameters_before + place);
    format!(
        "unnest(${s}, ${p}, ${o}) k (s, p, o),
         LATERAL (SELECT {COLUMNS} FROM {{visible}} r WHERE {condition} {rest}) r"
    )
}

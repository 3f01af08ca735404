//! The one definition of what a state holds.
//!
//! A branch's history is a chain of segments: its ancestors' updates up to each fork, then its
//! own. A state holds the rows of each segment that are alive at that segment's end, less those
//! for which a later segment has a tombstone. In a world, it holds those of them whose context
//! has that world. For a user whom access rules bind, the rows are those that a [`Lens`] leaves.

use std::fmt;

use super::sql::sql;
use super::{Lens, Relation, Tx, Worlds};
use crate::Result;
use crate::context::World;
use crate::model::{IdQuad, Pattern, Statements, Uid};

const QUAD: &str = "subject, predicate, object, graph";

/// The columns that identify a row within a chain of segments.
const IDENTITY: [&str; 6] = ["subject", "predicate", "object", "graph", "origin", "born"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BranchId(pub(super) i32);

impl fmt::Display for BranchId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The updates of one branch after `fork`, up to and including `through`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) branch: BranchId,
    pub(super) fork: Uid,
    pub(super) through: Uid,
}

/// One state, as the segments that lead to it, in all worlds or in some.
///
/// It has at most one row for each statement and origin, and a statement's rows share no world.
#[derive(Clone, Debug)]
pub(crate) struct View {
    /// Oldest first.
    ancestors: Vec<Segment>,
    last: Segment,
    worlds: Worlds,
    lens: Lens,
}

impl View {
    /// State `uid` of the chain that ends in `last`. It may be one that a batch is writing.
    pub(super) fn new(
        ancestors: &[Segment],
        mut last: Segment,
        uid: Uid,
        worlds: Worlds,
        lens: Lens,
    ) -> Self {
        let mut ancestors = ancestors.to_vec();
        while uid <= last.fork
            && let Some(earlier) = ancestors.pop()
        {
            last = earlier;
        }
        Self { ancestors, last: Segment { through: uid, ..last }, worlds, lens }
    }

    /// The state with what its lens hides.
    pub(crate) fn whole(&self) -> Self {
        Self { lens: Lens::default(), ..self.clone() }
    }

    pub(crate) fn lens(&self) -> &Lens {
        &self.lens
    }

    /// The state in a world. A date or timestamp that this leaves out is the present, and any other
    /// dimension has any value.
    pub(crate) async fn in_world(&self, tx: &mut Tx, world: &World) -> Result<Self> {
        Ok(Self { worlds: self.worlds.choose(tx, world).await?, ..self.clone() })
    }

    pub(crate) fn has_dimensions(&self) -> bool {
        self.worlds != Worlds::Only
    }

    /// Whether a statement can have several rows. They then differ in origin and in context.
    pub(crate) fn may_repeat(&self) -> bool {
        self.worlds.are_several()
    }

    pub(crate) fn uid(&self) -> Uid {
        self.last.through
    }

    /// The branch that stores the state's last update.
    pub(crate) fn owner(&self) -> BranchId {
        self.last.branch
    }

    /// The empty state.
    pub(crate) fn empty(&self) -> Self {
        Self::new(&self.ancestors, self.last, Uid::ZERO, self.worlds.clone(), self.lens.clone())
    }

    /// Whether the two have a common root, so that their difference can be read from their changes.
    pub(crate) fn shares_rows_with(&self, other: &Self) -> bool {
        self.segments().zip(other.segments()).next().is_some_and(|(a, b)| a.branch == b.branch)
    }

    /// How many other branches it has rows of.
    pub(super) fn depth(&self) -> usize {
        self.ancestors.len()
    }

    /// The state's rows, with every column of `statements`.
    pub(crate) fn visible(&self) -> Relation {
        self.alive_unless(false, |ended| self.is_own_or_not(&ended))
    }

    /// As [`Self::visible`], with each row's `ctid` as its `place`. Citus cannot plan a query that
    /// has this column and a condition that is never true, so it is only for changing rows.
    pub(super) fn placed(&self) -> Relation {
        if self.uid() == Uid::ZERO {
            return Relation::new(format_args!(
                "SELECT *, NULL::tid AS place FROM {} r",
                self.visible()
            ));
        }
        self.alive_unless(true, |ended| self.is_own_or_not(&ended))
    }

    fn is_own_or_not(&self, ended: &str) -> String {
        // The OR spares the last segment's rows the check, and keeps it a look-up for each row,
        // which is quick to plan.
        format!("(r.branch = {} OR NOT {ended})", self.owner())
    }

    /// With all later updates of its owner, which the state being written has none of. Its SQL is
    /// the same for each update of a branch, and so can stay prepared.
    pub(super) fn unended(&self) -> Self {
        Self { last: Segment { through: Uid::NEVER.previous(), ..self.last }, ..self.clone() }
    }

    /// The state's rows that match a pattern. In chosen worlds, a statement comes once.
    pub(crate) async fn matching(&self, tx: &mut Tx, pattern: &Pattern) -> Result<Relation> {
        // Without a subject there may be many, and a join with the tombstones repays its planning.
        let rows = if pattern.subject.is_some() {
            self.visible()
        } else {
            self.alive_unless(false, |ended| format!("NOT {ended}"))
        };
        let rows = rows.matching(tx, pattern).await?;
        if !(self.worlds.are_chosen() && self.may_repeat() && pattern.statements == Statements::All)
        {
            return Ok(rows);
        }
        Ok(rows.derive(format_args!(
            "SELECT DISTINCT ON ({QUAD}) * FROM {rows} r ORDER BY {QUAD}, origin"
        )))
    }

    /// Some of the state's rows, each as born when it came to hold in the chosen worlds. A change
    /// of context in other worlds starts a row too.
    pub(crate) fn held_since(&self, rows: Relation) -> Relation {
        if !self.worlds.are_chosen() {
            return rows;
        }
        let query = sql(include_str!("../../sql/held_since.sql"));
        rows.derive(query.with("rows", &rows).with("periods", self.periods()))
    }

    /// Every row born up to this state, with `died` as this state knows it.
    pub(crate) fn periods(&self) -> Relation {
        if self.uid() == Uid::ZERO {
            return self.visible();
        }
        let born =
            self.any_segment(|s| format!("r.branch = {} AND r.born <= {}", s.branch, s.through));
        let dead =
            self.any_segment(|s| format!("r.branch = {} AND r.died <= {}", s.branch, s.through));
        let never = Uid::NEVER;
        let otherwise = self.tombstone().map_or(never.to_string(), |ends_it| {
            format!("coalesce((SELECT t.died {ends_it}), {never})")
        });
        let (rows, in_world) = (self.lens.table("statements"), self.worlds.condition());
        self.relation(format_args!(
            "SELECT r.subject, r.predicate, r.object, r.graph, r.context, r.span, r.origin, r.branch, r.born,
                    CASE WHEN {dead} THEN r.died ELSE {otherwise} END AS died
             FROM {rows} r WHERE {born} AND {in_world}"
        ))
    }

    /// The statements in only one of two states, with a `sign`: 1 if in `other`, -1 if in this.
    /// Between all worlds of both, it has the rows of `context_changes.sql`.
    ///
    /// It reads only the births and deaths since the two parted, unless they share no rows.
    pub(crate) fn difference(&self, other: &Self, statements: Statements) -> Relation {
        let shared =
            self.segments().zip(other.segments()).take_while(|(a, b)| a.branch == b.branch);
        let parting =
            shared.last().map(|(a, b)| a.through.min(b.through)).filter(|uid| *uid > Uid::ZERO);
        let is_chosen = self.worlds.are_chosen() || other.worlds.are_chosen();
        let parts = match parting.filter(|_| !is_chosen || self.worlds == other.worlds) {
            Some(parting) => [self.events(parting, -1), other.events(parting, 1)].concat(),
            None => vec![signed(self.visible(), -1), signed(other.visible(), 1)],
        };
        let events = if parts.is_empty() || self.uid().max(other.uid()) == Uid::ZERO {
            Relation::void().derive(signed(Relation::void(), 1))
        } else {
            Relation::new(parts.join(" UNION ALL ")).of(statements)
        };
        if !is_chosen && (self.has_dimensions() || other.has_dimensions()) {
            let query = sql(include_str!("../../sql/context_changes.sql"));
            return events.derive(query.with("events", &events)).in_contexts(true);
        }
        let net = events.derive(format_args!(
            "SELECT {QUAD}, sum(sign) AS sign FROM {events} e GROUP BY {QUAD} HAVING sum(sign) <> 0"
        ));
        if statements != Statements::All || !(self.may_repeat() || other.may_repeat()) {
            return net;
        }
        // A statement that has one row more or less may still be in both.
        let [before, after] = [self, other].map(|state| {
            format!(
                "EXISTS (SELECT FROM {} s WHERE ({QUAD}) = (r.subject, r.predicate, r.object, r.graph) OFFSET 0)",
                state.visible()
            )
        });
        net.filter(format_args!("NOT CASE WHEN sign > 0 THEN {before} ELSE {after} END"))
    }

    /// The explicit statements that differ in another state, and that its lens hides.
    pub(crate) async fn hidden_changes(&self, tx: &mut Tx, other: &Self) -> Result<Vec<IdQuad>> {
        if !other.lens.hides_any() {
            return Ok(Vec::new());
        }
        let changes = self.whole().difference(&other.whole(), Statements::Explicit);
        changes.filter(other.lens.hidden()).ids(tx).await
    }

    /// A condition that holds for the rows `u` of `updates` that lead to this state.
    pub(super) fn has_update(&self) -> String {
        self.any_segment(|s| format!("u.branch = {} AND u.uid <= {}", s.branch, s.through))
    }

    /// The rows alive at the end of each segment that pass a check on whether a tombstone ends them.
    fn alive_unless(&self, is_placed: bool, check: impl FnOnce(String) -> String) -> Relation {
        if self.uid() == Uid::ZERO {
            return Relation::void();
        }
        // The eras are for the indexes, and tell the planner how many rows to expect. The CASE
        // keeps it from counting the same thing twice.
        let first = self.ancestors.first().unwrap_or(&self.last).through;
        let eras = format!("r.born_era <= {} AND r.died_era >= {}", era(self.uid()), era(first));
        let alive = self.any_segment(|Segment { branch, through, .. }| {
            format!(
                "r.branch = {branch} AND CASE WHEN r.born <= {through} AND r.died > {through} THEN 0 END IS NOT NULL"
            )
        });
        let checked = self
            .tombstone()
            .map_or("true".to_owned(), |ends_it| check(format!("EXISTS (SELECT {ends_it})")));
        let (rows, in_world) =
            (self.lens.table_with("statements", is_placed), self.worlds.condition());
        let place = if is_placed { ", ctid AS place" } else { "" };
        self.relation(format_args!(
            "SELECT *{place} FROM {rows} r WHERE {alive} AND {eras} AND {in_world} AND {checked}"
        ))
    }

    fn relation(&self, select: impl fmt::Display) -> Relation {
        Relation::new(select).in_contexts(self.has_dimensions())
    }

    /// Queries for the births, with `sign`, and the deaths, with its opposite, since a state.
    fn events(&self, since: Uid, sign: i8) -> Vec<String> {
        let mut queries = Vec::new();
        for (index, Segment { branch, through, .. }) in self.segments().enumerate() {
            let mut sources = vec![("statements", "born", sign), ("statements", "died", -sign)];
            sources.extend((index > 0).then_some(("tombstones", "died", -sign)));
            for (table, column, sign) in sources.into_iter().filter(|_| through > since) {
                let rows = self.lens.table(table);
                let range =
                    format!("branch = {branch} AND {column} > {since} AND {column} <= {through}");
                let in_world = self.worlds.condition();
                queries.push(format!("{} WHERE {range} AND {in_world}", signed(rows, sign)));
            }
        }
        queries
    }

    /// The `FROM` and `WHERE` of the tombstone `t` that ends the row `r`, unless there can be none.
    ///
    /// With `CASE`, the planner expects a third of the tombstones to apply. By its statistics, it
    /// would expect none of a young branch, and choose a quadratic plan.
    fn tombstone(&self) -> Option<String> {
        let ends: Vec<_> = self
            .segments()
            .skip(1)
            .map(|s| format!("WHEN {} THEN {}", s.branch, s.through))
            .collect();
        let same_row = IDENTITY.map(|column| format!("t.{column} = r.{column}")).join(" AND ");
        (!ends.is_empty()).then(|| {
            format!(
                "FROM {} t WHERE {same_row} AND t.died <= CASE t.branch {} END",
                self.lens.table("tombstones"),
                ends.join(" ")
            )
        })
    }

    fn any_segment(&self, condition: impl Fn(Segment) -> String) -> String {
        format!("({})", self.segments().map(condition).collect::<Vec<_>>().join(" OR "))
    }

    fn segments(&self) -> impl Iterator<Item = Segment> {
        self.ancestors.iter().copied().chain([self.last])
    }
}

/// As the schema defines it.
fn era(uid: Uid) -> String {
    format!("(sqrt({uid}) - 23170)::smallint")
}

fn signed(rows: impl fmt::Display, sign: i8) -> String {
    format!("SELECT {QUAD}, context, origin, {sign} AS sign FROM {rows} r")
}

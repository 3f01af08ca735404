//! The search for mappings of blank nodes under which some statements hold.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Row;
use super::verdict::Work;
use crate::Result;
use crate::context::{Context, unite_sorted};
use crate::model::{IdQuad, TermId};

/// The statements to find others among. Its default graph is the union of all graphs.
pub(super) struct Premise {
    /// By subject, predicate and object.
    rows: Vec<Row>,
    /// The same, by predicate and object.
    by_value: Vec<Row>,
}

impl Premise {
    pub(super) fn new(rows: &[Row]) -> Result<Self> {
        let named = rows.iter().filter(|(quad, _)| quad.graph != TermId::DEFAULT_GRAPH);
        let copies =
            named.map(|(quad, context)| (IdQuad::in_default_graph(quad.triple()), context.clone()));
        let rows = unite_sorted(rows.iter().cloned().chain(copies).collect())?;
        let mut by_value = rows.clone();
        by_value.sort_by_key(|(quad, _)| (quad.predicate, quad.object));
        Ok(Self { rows, by_value })
    }

    pub(super) fn context(&self, quad: IdQuad) -> &Context {
        run_of(&self.rows, &quad, |other| *other)
            .first()
            .map_or(const { &Context::NOWHERE }, |(_, context)| context)
    }

    /// All statements that could have this predicate, and what is known of subject and object.
    fn candidates(
        &self,
        subject: Option<TermId>,
        predicate: TermId,
        object: Option<TermId>,
    ) -> &[Row] {
        match (subject, object) {
            (Some(s), Some(o)) => run_of(&self.rows, &[s, predicate, o], |quad| quad.triple()),
            (Some(s), None) => {
                run_of(&self.rows, &(s, predicate), |quad| (quad.subject, quad.predicate))
            }
            (None, Some(o)) => {
                run_of(&self.by_value, &(predicate, o), |quad| (quad.predicate, quad.object))
            }
            (None, None) => run_of(&self.by_value, &predicate, |quad| quad.predicate),
        }
    }
}

fn run_of<'a, K: Ord>(rows: &'a [Row], wanted: &K, key: impl Fn(&IdQuad) -> K) -> &'a [Row] {
    let rest = &rows[rows.partition_point(|(quad, _)| key(quad) < *wanted)..];
    &rest[..rest.partition_point(|(quad, _)| key(quad) == *wanted)]
}

/// A statement to find.
struct Step {
    /// Its position among the goals as they were given.
    goal: usize,
    quad: IdQuad,
    /// The blank nodes that no earlier step has.
    fresh: Vec<TermId>,
}

/// Backtracks over connected statements, whose blank nodes are variables. It keeps its own stack,
/// since a list makes as many steps as it has items.
pub(super) struct Search<'a> {
    premise: &'a Premise,
    steps: Vec<Step>,
    /// The worlds that no mapping has been found for.
    uncovered: Context,
    mapping: FxHashMap<TermId, TermId>,
    deepest: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(premise: &'a Premise, goals: &[IdQuad], worlds: Context) -> Self {
        let steps = plan(premise, goals);
        Self { premise, steps, uncovered: worlds, mapping: FxHashMap::default(), deepest: 0 }
    }

    /// Tries mappings until they cover all worlds. If they do not, returns the goal at which the
    /// search got furthest, and the worlds that are left.
    ///
    /// `serves` takes a goal and the context of a statement that fits it, and gives the worlds in
    /// which that statement will do.
    pub(super) fn run(
        mut self,
        work: &mut Work,
        serves: impl Fn(usize, &Context, &mut Work) -> Result<Context>,
    ) -> Result<Option<(usize, Context)>> {
        // For each step begun: the statements not yet tried, and where the steps before it hold.
        let mut stack = vec![(self.candidates(0).iter(), self.uncovered.clone())];
        while let Some(depth) = stack.len().checked_sub(1) {
            let (untried, so_far) = &mut stack[depth];
            work.compare(so_far, &self.uncovered)?;
            let Some((fact, held)) = untried.next().filter(|_| !so_far.excludes(&self.uncovered))
            else {
                stack.pop();
                continue;
            };
            if !self.bind(depth, *fact) {
                continue;
            }
            let useful = serves(self.steps[depth].goal, held, work)?;
            work.compare(so_far, &useful)?;
            let worlds = so_far.intersection(&useful)?;
            if worlds.excludes(&self.uncovered) {
                continue;
            }
            if depth + 1 < self.steps.len() {
                self.deepest = self.deepest.max(depth + 1);
                stack.push((self.candidates(depth + 1).iter(), worlds));
                continue;
            }
            self.uncovered = self.uncovered.difference(&worlds)?;
            if self.uncovered.is_empty() {
                return Ok(None);
            }
        }
        Ok(Some((self.steps[self.deepest].goal, self.uncovered)))
    }

    fn candidates(&self, depth: usize) -> &'a [Row] {
        let Step { quad, fresh, .. } = &self.steps[depth];
        let known = |term| (!fresh.contains(&term)).then(|| self.value(term));
        self.premise.candidates(known(quad.subject), quad.predicate, known(quad.object))
    }

    /// Maps a step's fresh nodes to a statement's terms, and tells whether the two then agree.
    fn bind(&mut self, depth: usize, fact: IdQuad) -> bool {
        let Step { quad, fresh, .. } = &self.steps[depth];
        let pairs = quad.terms().into_iter().zip(fact.terms());
        self.mapping.extend(pairs.filter(|(term, _)| fresh.contains(term)));
        quad.map(|term| self.value(term)) == fact
            && !(quad.graph.is_blank() && fact.graph == TermId::DEFAULT_GRAPH)
    }

    fn value(&self, term: TermId) -> TermId {
        self.mapping.get(&term).copied().unwrap_or(term)
    }
}

/// Starts with the goal that fits the fewest statements, and goes on along shared nodes: first to
/// goals with the fewest nodes still open.
fn plan(premise: &Premise, goals: &[IdQuad]) -> Vec<Step> {
    let fixed = |term: TermId| (!term.is_blank()).then_some(term);
    let size = |quad: &IdQuad| {
        premise.candidates(fixed(quad.subject), quad.predicate, fixed(quad.object)).len()
    };
    let sizes: Vec<_> = goals.iter().map(size).collect();
    let mut goals_of = FxHashMap::<_, Vec<_>>::default();
    for (goal, quad) in goals.iter().enumerate() {
        quad.blank_nodes().for_each(|node| goals_of.entry(node).or_default().push(goal));
    }
    let rarest = (0..goals.len()).min_by_key(|goal| sizes[*goal]);
    let mut next: BinaryHeap<_> = rarest.map(|goal| Reverse((0, 0, goal))).into_iter().collect();
    let (mut steps, mut is_planned, mut bound) =
        (Vec::new(), vec![false; goals.len()], FxHashSet::default());
    while let Some(Reverse((_, _, goal))) = next.pop() {
        if std::mem::replace(&mut is_planned[goal], true) {
            continue;
        }
        let fresh: Vec<_> = goals[goal].blank_nodes().filter(|node| bound.insert(*node)).collect();
        for &other in fresh.iter().flat_map(|node| &goals_of[node]) {
            let open = goals[other].blank_nodes().filter(|node| !bound.contains(node)).count();
            next.push(Reverse((open, sizes[other], other)));
        }
        steps.push(Step { goal, quad: goals[goal], fresh });
    }
    steps
}

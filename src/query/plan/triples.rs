//! Triple patterns and `VALUES`.

use oxrdf::{NamedNode, Term, Variable};
use spargebra::term::{GroundTerm, TermPattern, TriplePattern};

use super::scope::{DefaultGraph, Graph};
use super::{Plan, Planner, Scope};
use crate::Result;
use crate::model::TermId;
use crate::model::vocabulary::{META_GRAPH, state};
use crate::query::sql::{Alias, Column, Select, Shape, list};
use crate::store::solutions::{self, Row};

/// What stands in one place of a pattern.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Term(Term),
    Variable(Variable),
}

pub(super) type Triple = [Slot; 3];

impl Planner<'_> {
    pub(super) fn basic(&mut self, patterns: &[TriplePattern], scope: &Scope) -> Result<Plan> {
        let triple = |it: &TriplePattern| {
            [&it.subject, &it.predicate.clone().into(), &it.object].map(|it| self.slot(it))
        };
        let triples = connected(patterns.iter().map(triple).collect());
        if self.engine.request.pushdown {
            return self.triples(&triples, scope).map(Plan::Sql);
        }
        triples.chunks(1).try_fold(Plan::Sql(Select::default()), |plan, triple| {
            let next = self.triples(triple, scope)?;
            self.join(plan, Plan::Sql(next), scope)
        })
    }

    pub(super) fn values(
        &mut self,
        variables: &[Variable],
        rows: &[Vec<Option<GroundTerm>>],
        scope: &Scope,
    ) -> Result<Plan> {
        if let [row] = rows
            && row.iter().all(Option::is_none)
        {
            return Ok(Plan::Sql(Select::default()));
        }
        let given = &self.engine.request.bindings;
        let agrees = |(variable, cell): (_, &Option<Term>)| {
            given.get(variable).zip(cell.as_ref()).is_none_or(|(a, b)| a == b)
        };
        let rows = rows
            .iter()
            .map(|row| row.iter().map(|cell| cell.clone().map(Term::from)).collect::<Row>());
        let rows: Vec<_> = rows.filter(|row| variables.iter().zip(row).all(agrees)).collect();
        if self.engine.request.pushdown {
            Ok(Plan::Sql(scope.correlate(self.table(variables, &rows)?)))
        } else {
            Ok(self.known(variables.iter().cloned(), rows, scope))
        }
    }

    pub(super) fn slot(&self, pattern: &TermPattern) -> Slot {
        match pattern {
            TermPattern::NamedNode(iri) => Slot::Term(iri.clone().into()),
            TermPattern::Literal(literal) => Slot::Term(literal.clone().into()),
            TermPattern::BlankNode(node) => {
                Slot::Variable(Variable::new_unchecked(format!("#{node}")))
            }
            TermPattern::Variable(variable) => match self.engine.request.bindings.get(variable) {
                Some(term) => Slot::Term(term.clone()),
                None => Slot::Variable(variable.clone()),
            },
        }
    }

    pub(super) fn triples(&mut self, triples: &[Triple], scope: &Scope) -> Result<Select> {
        let select = match scope.reads() {
            (true, false) => self.history(triples, scope)?,
            (has_history, _) => triples.iter().try_fold(Select::default(), |all, triple| {
                let mut arms = vec![self.stored(triple, scope)?];
                if has_history {
                    arms.push(self.history(std::slice::from_ref(triple), scope)?);
                }
                let all = all.join(Select::union(arms, self.alias()));
                Result::<_>::Ok(self.with_room(all))
            })?,
        };
        Ok(scope.correlate(select))
    }

    /// Keeps the rows where a column matches a slot.
    pub(super) fn fill(&mut self, select: Select, slot: &Slot, column: Column) -> Result<Select> {
        Ok(match slot {
            Slot::Variable(variable) => select.bind(variable.clone(), column),
            Slot::Term(term) if column.shape == Shape::State => select.filter(
                state(term).map_or("false".to_owned(), |uid| format!("{} = {uid}", column.sql)),
            ),
            Slot::Term(term) => select.filter(column.is_same_as(&self.constant(term)?)),
        })
    }

    fn stored(&mut self, triple: &Triple, scope: &Scope) -> Result<Select> {
        let row = self.alias();
        let (mut select, columns) = self.scan_as(row, scope)?;
        if scope.source.is_marked {
            select = self.marked(select, row);
        }
        // A subject has few statements, whichever it is. That is not so for the other two.
        let spellings =
            [solutions::parameter, |id: TermId| id.to_string(), |id: TermId| id.to_string()];
        for ((slot, column), spell) in triple.iter().zip(columns).zip(spellings) {
            select = match slot {
                Slot::Term(term) => select
                    .filter(self.id(term)?.map_or("false".to_owned(), |id| {
                        format!("{} = {}", column.sql, spell(id))
                    })),
                Slot::Variable(variable) => select.bind(variable.clone(), column),
            };
        }
        Ok(select)
    }

    /// Each stored triple of the active graph once, with its subject, predicate and object.
    pub(super) fn scan(&mut self, scope: &Scope) -> Result<(Select, [Column; 3])> {
        let row = self.alias();
        self.scan_as(row, scope)
    }

    fn scan_as(&mut self, row: Alias, scope: &Scope) -> Result<(Select, [Column; 3])> {
        let source = &scope.source;
        let mut select = Select::table(&source.rows, row);
        let graphs = match (&scope.graph, &scope.dataset.default) {
            (Graph::Named(name), _) => {
                let is_listed =
                    scope.dataset.named.as_ref().is_none_or(|named| named.contains(name));
                Some(self.graph_ids(is_listed.then_some(name))?)
            }
            (Graph::Each(variable), _) => {
                select = select
                    .filter(format!("{row}.graph <> 0"))
                    .bind(variable.clone(), Column::node(format_args!("{row}.graph")));
                scope.dataset.named.as_ref().map(|named| self.graph_ids(named)).transpose()?
            }
            (Graph::Default, DefaultGraph::Own) => Some(vec![TermId::DEFAULT_GRAPH]),
            (Graph::Default, DefaultGraph::WithMeta) => Some(
                [vec![TermId::DEFAULT_GRAPH], self.graph_ids([&META_GRAPH.into_owned()])?].concat(),
            ),
            (Graph::Default, DefaultGraph::Merge(names)) => Some(self.graph_ids(names)?),
            (Graph::Default, DefaultGraph::Union) => None,
        };
        let is_chosen = |row: &dyn std::fmt::Display| match graphs.as_deref() {
            None => "true".to_owned(),
            Some([]) => "false".to_owned(),
            Some(ids) => format!("{row}.graph IN ({})", list(ids.iter().map(TermId::to_string))),
        };
        select = select.filter(is_chosen(&row));

        let mut same = vec!["subject", "predicate", "object"];
        if let Some(variable) = &source.state {
            select = select.bind(variable.clone(), Column::state(format_args!("{row}.state")));
            same.push("state");
        }
        let merges = matches!(scope.graph, Graph::Default)
            && graphs.as_ref().is_none_or(|graphs| graphs.len() > 1);
        if (merges || source.may_repeat) && !source.is_marked {
            // Of several rows for a triple, the first counts. `DISTINCT` would keep joins from using indexes.
            same.extend((!merges).then_some("graph"));
            let order: &[_] = match (merges, source.may_repeat) {
                (true, true) => &["graph", "origin"],
                (true, false) => &["graph"],
                (false, _) => &["origin"],
            };
            let of = |row: &dyn std::fmt::Display, columns: &[&str]| {
                list(columns.iter().map(|it| format!("{row}.{it}")))
            };
            let earlier = format!(
                "SELECT FROM {} e WHERE ({}) = ({}) AND ({}) < ({}) AND {}",
                source.rows,
                of(&"e", &same),
                of(&row, &same),
                of(&"e", order),
                of(&row, order),
                is_chosen(&"e")
            );
            let is_first = format!("({}) = ({})", of(&row, order), list(order.iter().map(|_| "0")));
            select = select.filter(format!("({is_first} OR NOT EXISTS ({earlier} OFFSET 0))"));
        }
        let [subject, predicate] =
            ["subject", "predicate"].map(|place| Column::node(format_args!("{row}.{place}")));
        Ok((select, [subject, predicate, Column::stored(format_args!("{row}.object"))]))
    }

    fn graph_ids<'n>(
        &mut self,
        names: impl IntoIterator<Item = &'n NamedNode>,
    ) -> Result<Vec<TermId>> {
        names.into_iter().filter_map(|name| self.id(&name.clone().into()).transpose()).collect()
    }
}

/// The patterns, each next to ones that it shares variables with, and the most specific first.
/// PostgreSQL looks for a better order only among a few at a time.
fn connected(mut pending: Vec<Triple>) -> Vec<Triple> {
    let (mut ordered, mut bound) = (Vec::new(), std::collections::HashSet::new());
    loop {
        let merit = |triple: &Triple| {
            let is_fixed = |slot: &Slot| matches!(slot, Slot::Term(_)) || bound.contains(slot);
            let fixed = triple
                .iter()
                .zip([4, 1, 2])
                .filter(|(slot, _)| is_fixed(slot))
                .map(|(_, worth)| worth);
            (triple.iter().any(|slot| bound.contains(slot)), fixed.sum::<u8>())
        };
        let Some(best) = (0..pending.len()).rev().max_by_key(|place| merit(&pending[*place]))
        else {
            return ordered;
        };
        let triple = pending.remove(best);
        bound.extend(triple.iter().filter(|slot| matches!(slot, Slot::Variable(_))).cloned());
        ordered.push(triple);
    }
}

//! `GROUP BY` and aggregates.

use std::cmp::Ordering;
use std::sync::Arc;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Variable};
use spargebra::algebra::{
    AggregateExpression as A, AggregateFunction as F, Expression as E, Function, GraphPattern as P,
};

use super::conditions::{Refusal, Translator};
use super::operators::project;
use super::{Plan, Planner, Scope, is_named};
use crate::Result;
use crate::model::ValueKind;
use crate::query::residual::Rest;
use crate::query::residual::functions::Extreme;
use crate::query::sql::fields::{Lookups, text};
use crate::query::sql::{Column, Columns, Fields, Select, compare, list};
use crate::query::temporal::Unite;
use crate::query::walk::{Node, argument};

/// Just below the largest values that `spareval` can hold.
const LARGEST_INTEGER: &str = "9223372036854775807";
const LARGEST_DECIMAL: &str = "170141183460469231731";

type Aggregates = [(Variable, A)];

impl Planner<'_> {
    pub(super) fn grouping(
        &mut self,
        inner: &P,
        keys: &[Variable],
        aggregates: &Aggregates,
        around: &Scope,
    ) -> Result<Plan> {
        let scope = &around.enclosing(keys);
        let mut plan = self.pattern(inner, scope)?;
        if aggregates
            .iter()
            .filter_map(|(_, it)| argument(it))
            .any(|it| Node::Expression(it).has_exists())
        {
            plan = self.complete(plan, |_| true, scope)?;
        }
        let frames: Vec<_> =
            scope.frames.iter().map(|it| it.variable.clone()).filter(|it| plan.binds(it)).collect();
        if frames.is_empty() || !keys.is_empty() {
            return self.group(plan, &[keys, &frames].concat(), aggregates, scope);
        }
        // Without keys there is one group for each value of the frames, even one that has no solutions.
        let mut renamed: Vec<_> =
            aggregates.iter().map(|(_, it)| (self.hidden(), it.clone())).collect();
        let size = self.hidden();
        renamed.push((size.clone(), A::CountSolutions { distinct: false }));
        let groups = self.group(plan, &frames, &renamed, scope)?;
        let domains = self.with_frames(Select::default(), |it| frames.contains(it), scope);
        let mut plan = self.left_join(Plan::Sql(domains), groups, None, scope)?;
        for ((variable, aggregate), (hidden, _)) in aggregates.iter().zip(renamed) {
            let value = match of_nothing(aggregate) {
                Some(nothing) => E::If(
                    E::Bound(size.clone()).into(),
                    E::from(hidden).into(),
                    E::from(nothing).into(),
                ),
                None => hidden.into(),
            };
            plan = self.extend(plan, variable, &value, scope)?;
        }
        Ok(plan)
    }

    fn group(
        &mut self,
        plan: Plan,
        keys: &[Variable],
        aggregates: &Aggregates,
        scope: &Scope,
    ) -> Result<Plan> {
        if let Plan::Sql(select) = &plan
            && let Some(grouped) = self.group_in_sql(select, keys, aggregates, scope)?
        {
            return Ok(grouped);
        }
        let rest = Plan::Rest(self.rest(plan, scope));
        let rest = self.rest(project(rest, |it| is_named(it) || scope.is_frame(it)), scope);
        let (mut rewritten, mut steps) = (Vec::new(), Vec::new());
        for (variable, aggregate) in aggregates {
            let A::FunctionCall { name, expr, distinct } = aggregate else {
                rewritten.push((variable.clone(), aggregate.clone()));
                continue;
            };
            let mut rewriter = self.rewriter(&rest.variables, scope, &mut steps);
            let expr = match name {
                F::Sum | F::Avg | F::Custom(_) => rewriter.value(expr)?,
                F::GroupConcat { .. } => E::FunctionCall(Function::Str, vec![rewriter.term(expr)?]),
                _ => rewriter.term(expr)?,
            };
            let name = match name {
                F::Min => self.residual.aggregate(|| Extreme::new(Ordering::Less)),
                F::Max => self.residual.aggregate(|| Extreme::new(Ordering::Greater)),
                F::Custom(_) => {
                    let (contexts, latch) = (self.contexts()?, self.residual.latch());
                    self.residual
                        .aggregate(move || Unite::new(Arc::clone(&contexts), latch.clone()))
                }
                name => name.clone(),
            };
            rewritten.push((variable.clone(), A::FunctionCall { name, expr, distinct: *distinct }));
        }
        let is_certain = |it: &Variable| rest.variables.get(it) == Some(&true);
        let variables = keys
            .iter()
            .chain(aggregates.iter().map(|(it, _)| it))
            .map(|it| (it.clone(), is_certain(it)))
            .collect();
        let keys_shown = keys.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
        let label = format!(
            "GROUP BY ({keys_shown}) for {}",
            list(aggregates.iter().map(|(_, it)| it.to_string()))
        );
        let mut rest = rest.under(label, |inner| P::Group {
            inner,
            variables: keys.to_vec(),
            aggregates: rewritten,
        });
        rest.step.add_inputs(steps);
        Ok(Plan::Rest(Rest { variables, is_large: false, ..rest }))
    }

    fn group_in_sql(
        &mut self,
        select: &Select,
        keys: &[Variable],
        aggregates: &Aggregates,
        scope: &Scope,
    ) -> Result<Option<Plan>> {
        // The two divide to different precision, so an average is left to `spareval` as a sum and a count.
        let (mut simple, mut averages) = (Vec::new(), Vec::new());
        for (variable, aggregate) in aggregates {
            if let A::FunctionCall { name: F::Avg, expr, distinct } = aggregate {
                let (sum, count) = (self.hidden(), self.hidden());
                simple.push((
                    sum.clone(),
                    A::FunctionCall { name: F::Sum, expr: expr.clone(), distinct: *distinct },
                ));
                simple.push((count.clone(), A::CountSolutions { distinct: false }));
                let quotient =
                    E::Divide(E::from(sum.clone()).into(), E::from(count.clone()).into());
                averages.push((
                    variable,
                    E::If(E::from(count).into(), quotient.into(), E::from(sum).into()),
                ));
            } else {
                simple.push((variable.clone(), aggregate.clone()));
            }
        }
        let mut read = Vec::new();
        let columns = self.translate(select, scope, |sql| {
            simple
                .iter()
                .map(|(variable, it)| Ok((variable.clone(), sql.aggregate(it, select, &mut read)?)))
                .collect()
        })?;
        let lookups = Lookups::of(&read);
        let Some(columns): Option<Columns> = columns.filter(|_| lookups.can_be_joined()) else {
            return Ok(None);
        };
        let select = select.clone().project(|it| keys.contains(it));
        let grouped = select.group(columns, lookups, !keys.is_empty(), self.alias());
        let divide = |plan, (variable, value)| self.extend(plan, variable, &value, scope);
        averages.into_iter().try_fold(Plan::Sql(grouped), divide).map(Some)
    }
}

impl Translator<'_, '_> {
    /// An aggregate over a select's rows. It may `read` terms, which the caller has to join.
    fn aggregate(
        &mut self,
        aggregate: &A,
        select: &Select,
        read: &mut Vec<Fields>,
    ) -> Result<Column, Refusal> {
        let count = |what: String| Ok(Fields::integer(format_args!("count({what})")).column());
        let (name, expr, distinct) = match aggregate {
            A::CountSolutions { distinct: false } => return count("*".to_owned()),
            A::CountSolutions { distinct: true } => {
                let named = select.columns.iter().filter(|(variable, _)| is_named(variable));
                return count(format!(
                    "DISTINCT ROW({})",
                    list(named.map(|(_, it)| it.sql.as_str()).chain(["1"]))
                ));
            }
            A::FunctionCall { name, expr, distinct } => {
                (name, expr, if *distinct { "DISTINCT " } else { "" })
            }
        };
        let column = self.column(expr)?;
        // An error in any solution makes most aggregates an error.
        let always =
            |condition: String| format!("bool_and(coalesce({condition}, false)) IS NOT false");
        let first = |order: &str| {
            format!("(array_agg({}{order}) FILTER (WHERE {}))[1]", column.sql, column.is_bound())
        };
        let mut look_at = |term: Fields| {
            read.push(term.clone());
            Fields { lookups: Lookups::default(), ..term }
        };
        match name {
            F::Count => count(format!("{distinct}{}", column.sql)),
            F::Sample => Ok(column.with(first("")).optional()),
            F::Min | F::Max => {
                let (term, descends) = (look_at(self.fields(expr)?), *name == F::Max);
                let ties = compare::spelling_keys(&term)
                    .map(|key| if descends { key + " DESC" } else { key });
                let order =
                    list(compare::sort_keys(&term, descends).into_iter().take(2).chain(ties));
                let best = first(&format!(" ORDER BY {order}"));
                Ok(column
                    .with(format_args!("CASE WHEN {} THEN {best} END", always(column.is_bound())))
                    .optional())
            }
            F::Sum if distinct.is_empty() && !self.planner.has_floats()? => {
                let term = look_at(self.fields(expr)?);
                let sum = format!("trim_scale(coalesce(sum({}), 0))", term.number);
                let is_decimal = format!(
                    "bool_or({} = '{}' OR {} NOT BETWEEN -{LARGEST_INTEGER} - 1 AND {LARGEST_INTEGER})",
                    term.datatype,
                    xsd::DECIMAL.as_str(),
                    term.number
                );
                let either =
                    |a: &str, b: &str| format!("CASE WHEN {is_decimal} THEN {a} ELSE {b} END");
                let datatype = either(&text(xsd::DECIMAL.as_str()), &text(xsd::INTEGER.as_str()));
                let fits = format!("abs({sum}) <= {}", either(LARGEST_DECIMAL, LARGEST_INTEGER));
                let total = Fields { datatype, ..Fields::integer(&sum) };
                Ok(total
                    .when(format_args!("{} AND {fits}", always(term.is(ValueKind::Number))))
                    .column())
            }
            F::GroupConcat { separator } if !separator.iter().any(|it| it.contains('\0')) => {
                let term = look_at(self.fields(expr)?.lexical_form());
                let separator = text(separator.as_deref().unwrap_or(" "));
                let has_exact = format!("bool_or({} IS NOT NULL)", term.exact);
                let exact =
                    format!("string_agg({distinct}{}, textsend({separator}))", term.bytes());
                let value =
                    format!("coalesce(string_agg({distinct}{}, {separator}), '')", term.value);
                let joined = Fields {
                    exact: format!("CASE WHEN {has_exact} THEN {exact} END"),
                    ..Fields::string(value)
                };
                Ok(joined.when(always(term.is(ValueKind::Text))).column())
            }
            _ => Err(Refusal::NotInSql),
        }
    }
}

/// An aggregate's value for an empty group.
fn of_nothing(aggregate: &A) -> Option<Literal> {
    match aggregate {
        A::CountSolutions { .. } | A::FunctionCall { name: F::Count | F::Sum | F::Avg, .. } => {
            Some(0.into())
        }
        A::FunctionCall { name: F::GroupConcat { .. }, .. } => Some("".into()),
        A::FunctionCall { .. } => None,
    }
}

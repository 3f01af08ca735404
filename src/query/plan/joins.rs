//! The operators with several operands: joins, `OPTIONAL`, `MINUS` and `UNION`.

use oxrdf::{Literal, Variable};
use spargebra::algebra::{Expression, GraphPattern as P};

use super::{Plan, Planner, Scope};
use crate::Result;
use crate::query::Step;
use crate::query::residual::{Rest, Variables};
use crate::query::sql::Select;
use crate::query::walk::{Node, chain};

impl Planner<'_> {
    /// Joins the operands of a group. Paths come late, so that they have somewhere to start from.
    pub(super) fn conjunction(&mut self, pattern: &P, scope: &Scope) -> Result<Plan> {
        let mut pending = chain(pattern, |it| {
            if let P::Join { left, right } = it { Some((&**left, &**right)) } else { None }
        });
        let has_services = |it: &&P| Node::Pattern(it).services().next().is_some();
        let last: Vec<_> = pending.iter().copied().filter(has_services).collect();
        let mut plan = Plan::Sql(Select::default());
        while !pending.is_empty() {
            plan = self.stage(plan, scope)?;
            let seeded = if plan.variables().is_empty() {
                scope.clone()
            } else {
                scope.seeded_by(sql_of(&plan))
            };
            let delay =
                |operand: &P| match operand {
                    P::Path { subject, object, .. } => {
                        if self.is_anchored([subject, object], &seeded) { 1 } else { 2 }
                    }
                    _ if last.iter().any(|it| std::ptr::eq(*it, operand)) => 3,
                    _ => 0,
                };
            let next =
                (0..pending.len()).min_by_key(|place| delay(pending[*place])).unwrap_or_default();
            let next = pending.remove(next);
            let seeded = self.serving(&plan, Node::Pattern(next), &seeded)?;
            let next = self.pattern(next, &seeded)?;
            plan = self.join(plan, next, scope)?;
        }
        Ok(plan)
    }

    pub(super) fn join(&mut self, left: Plan, right: Plan, scope: &Scope) -> Result<Plan> {
        let operands = match (left, right) {
            (Plan::Sql(unit), other) if unit.size() == 0 => return Ok(other),
            (sql @ Plan::Sql(_), other) | (other, sql @ Plan::Sql(_)) => {
                (sql, self.stage(other, scope)?)
            }
            operands => operands,
        };
        Ok(match operands {
            (Plan::Sql(left), Plan::Sql(right)) if self.engine.request.pushdown => {
                Plan::Sql(self.with_room(left.join(right)))
            }
            (left, right) => {
                let [left, right] = [left, right].map(|plan| self.rest(plan, scope));
                let mut variables = left.variables.clone();
                for (variable, is_certain) in &right.variables {
                    *variables.entry(variable.clone()).or_default() |= is_certain;
                }
                self.combine("join", left, right, variables, |left, right| P::Join { left, right })
            }
        })
    }

    pub(super) fn optional(
        &mut self,
        left: &P,
        right: &P,
        condition: Option<&Expression>,
        scope: &Scope,
    ) -> Result<Plan> {
        let (mut left, right) = self.operands(left, right, scope)?;
        if condition.is_some_and(|it| Node::Expression(it).has_exists()) {
            left = self.complete(left, |_| true, scope)?;
        }
        self.left_join(left, right, condition, scope)
    }

    pub(super) fn left_join(
        &mut self,
        left: Plan,
        right: Plan,
        condition: Option<&Expression>,
        scope: &Scope,
    ) -> Result<Plan> {
        if let (Plan::Sql(left), Plan::Sql(right), true) = (&left, &right, self.pushes(scope)) {
            let right = right.enclose(self.alias());
            let both = left.clone().join(right.clone());
            let condition = condition
                .map(|it| self.translate(&both, scope, |sql| sql.holds(it)))
                .transpose()?;
            if !matches!(condition, Some(None)) {
                return Ok(Plan::Sql(left.clone().left_join(
                    right,
                    condition.flatten(),
                    self.alias(),
                )));
            }
        }
        let right = self.rest(right, &scope.seeded_by(sql_of(&left)));
        let left = self.rest(left, scope);
        let mut variables: Variables =
            right.variables.keys().map(|variable| (variable.clone(), false)).collect();
        variables.extend(left.variables.clone());
        let mut steps = Vec::new();
        let expression = condition
            .map(|it| self.rewriter(&variables, scope, &mut steps).value(it))
            .transpose()?;
        let label = condition
            .map_or("OPTIONAL".to_owned(), |condition| format!("OPTIONAL where {condition}"));
        let mut plan = self.combine(&label, left, right, variables, |left, right| P::LeftJoin {
            left,
            right,
            expression,
        });
        if let Plan::Rest(rest) = &mut plan {
            rest.step.add_inputs(steps);
        }
        Ok(plan)
    }

    pub(super) fn subtraction(&mut self, left: &P, right: &P, scope: &Scope) -> Result<Plan> {
        let shares_given = self.share_given(left, right);
        let (mut left, mut right) = self.operands(left, right, scope)?;
        if shares_given {
            // That variable has become a constant, so another has to stand for it.
            let (shared, value) = (self.hidden(), Literal::from(true).into());
            left = self.extend(left, &shared, &value, scope)?;
            right = self.extend(right, &shared, &value, scope)?;
        }
        let counts = |variable: &Variable| !scope.is_frame(variable);
        let (ours, theirs) = (left.variables(), right.variables());
        let always_overlap = ours
            .iter()
            .any(|(it, is_certain)| counts(it) && *is_certain && theirs.get(it) == Some(&true));
        Ok(match (left, right) {
            (left, _) if !ours.keys().any(|it| counts(it) && theirs.contains_key(it)) => left,
            (Plan::Sql(left), Plan::Sql(right)) if self.pushes(scope) => {
                Plan::Sql(left.minus(right, counts))
            }
            // `spareval` would take a frame for a shared variable.
            (left, right)
                if !always_overlap && !theirs.keys().all(counts) && scope.outer.is_none() =>
            {
                Plan::Sql(self.force(left, scope)?.minus(self.force(right, scope)?, counts))
            }
            (left, right) => {
                let right = self.rest(right, &scope.seeded_by(sql_of(&left)));
                let left = self.rest(left, scope);
                self.combine("MINUS", left, right, ours, |left, right| P::Minus { left, right })
            }
        })
    }

    /// Whether both patterns have one of the variables that the caller gave a value.
    pub(super) fn share_given(&self, left: &P, right: &P) -> bool {
        let has = |pattern: &P, given: &Variable| {
            let mut is_in_scope = false;
            pattern.on_in_scope_variable(|variable| is_in_scope |= variable == given);
            is_in_scope
        };
        self.engine.request.bindings.keys().any(|given| has(left, given) && has(right, given))
    }

    pub(super) fn disjunction(&mut self, pattern: &P, scope: &Scope) -> Result<Plan> {
        let arms = chain(pattern, |it| {
            if let P::Union { left, right } = it { Some((&**left, &**right)) } else { None }
        });
        let arms = arms.into_iter().map(|arm| self.pattern(arm, scope)).collect::<Result<_>>()?;
        self.union(arms, scope)
    }

    pub(super) fn union(&mut self, arms: Vec<Plan>, scope: &Scope) -> Result<Plan> {
        let used: Variables = arms.iter().flat_map(Plan::variables).collect();
        let (mut selects, mut rests) = (Vec::new(), Vec::new());
        for arm in arms {
            match self.complete(arm, |frame| used.contains_key(frame), scope)? {
                Plan::Sql(select) if self.engine.request.pushdown => selects.push(select),
                arm => rests.push(self.rest(arm, scope)),
            }
        }
        let has_sql = !selects.is_empty();
        let sql = Plan::Sql(Select::union(selects, self.alias()));
        let Some(last) = rests.pop() else { return Ok(sql) };
        if has_sql {
            rests.push(self.rest(sql, scope));
        }
        let is_certain = |it: &Variable| {
            rests.iter().chain([&last]).all(|arm| arm.variables.get(it) == Some(&true))
        };
        let variables = used.keys().map(|it| (it.clone(), is_certain(it))).collect();
        let (patterns, mut steps): (Vec<_>, Vec<_>) =
            rests.into_iter().map(|arm| (arm.pattern, arm.step)).unzip();
        let pattern = patterns
            .into_iter()
            .rfold(last.pattern, |right, left| P::Union { left: left.into(), right: right.into() });
        steps.push(last.step);
        Ok(Plan::Rest(Rest {
            pattern,
            variables,
            step: Step::Rest("UNION".to_owned(), steps),
            is_large: false,
        }))
    }

    /// The operands of an operator that keeps or drops each solution of the left one.
    fn operands(&mut self, left: &P, right: &P, scope: &Scope) -> Result<(Plan, Plan)> {
        let left = self.pattern(left, scope)?;
        let left = self.stage(left, scope)?;
        let seeded = self.serving(&left, Node::Pattern(right), scope)?.seeded_by(sql_of(&left));
        let right = self.pattern(right, &seeded)?;
        let right = if sql_of(&left).is_some() { self.stage(right, scope)? } else { right };
        Ok((self.complete(left, |frame| right.binds(frame), scope)?, right))
    }

    /// Makes SQL of any plan.
    fn force(&mut self, plan: Plan, scope: &Scope) -> Result<Select> {
        if let Plan::Sql(select) = plan {
            return Ok(select);
        }
        let variables = plan.variables().into_keys().collect::<Vec<_>>();
        let rows = self.collect(plan, scope)?;
        self.table(&variables, &rows)
    }

    fn combine(
        &mut self,
        label: &str,
        left: Rest,
        right: Rest,
        variables: Variables,
        operator: impl FnOnce(Box<P>, Box<P>) -> P,
    ) -> Plan {
        let (pattern, flag) = (operator(left.pattern.into(), right.pattern.into()), self.hidden());
        Plan::Rest(Rest {
            pattern: self.residual.checked(pattern, flag),
            variables,
            step: Step::Rest(label.to_owned(), vec![left.step, right.step]),
            is_large: left.is_large || right.is_large,
        })
    }
}

fn sql_of(plan: &Plan) -> Option<&Select> {
    if let Plan::Sql(select) = plan { Some(select) } else { None }
}

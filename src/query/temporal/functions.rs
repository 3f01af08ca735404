//! The functions on contexts. `None` is an error of SPARQL's, which leaves a variable unbound.

use std::ops::RangeInclusive;
use std::sync::Arc;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use oxsdatatypes::{DayTimeDuration, Decimal};
use spareval::AggregateFunctionAccumulator;

use super::{Contexts, allen, literal};
use crate::context::{Context, Dimension, Domain, Interval, Point, Union, Value};
use crate::query::residual::Latch;
use crate::time::parse_time;
use crate::{Error, Result};

type Function = Box<dyn Fn(&Contexts, &[Term]) -> Result<Option<Term>> + Send + Sync>;

/// The function `kcsx:NAME`, if there is one for so many arguments.
pub(crate) fn function(name: &str, arguments: usize) -> Option<Function> {
    let value = |value: Option<Value>| value.map(|value| Literal::from(value).into());
    let truth = |holds: bool| Some(Literal::from(holds).into());
    Some(match (name, arguments) {
        ("start", 1 | 2) => along(move |[runs]| value(runs.first()?.first())),
        ("end", 1 | 2) => along(move |[runs]| value(runs.last()?.last())),
        ("until", 1 | 2) => along(move |[runs]| value(runs.last()?.until())),
        ("duration", 1 | 2) => along(|[runs]| duration(&runs)),
        ("intersection", 2) => of_two(|a, b| a.intersection(b).map(|it| Some(literal(&it)))),
        ("union", 2) => of_two(|a, b| a.union(b).map(|it| Some(literal(&it)))),
        ("difference", 2) => of_two(|a, b| a.difference(b).map(|it| Some(literal(&it)))),
        ("intersects", 2) => of_two(move |a, b| Ok(truth(!a.excludes(b)))),
        ("includes", 2) => of_two(move |a, b| Ok(truth(a.includes(b)))),
        (_, 2 | 3) => {
            let name = allen::RELATIONS.into_iter().find(|relation| *relation == name)?;
            let hull = |runs: Vec<Interval>| {
                Some(*runs.first()?.points().start()..=*runs.last()?.points().end())
            };
            along(move |[a, b]| truth(allen::relation(&hull(a)?, &hull(b)?) == name))
        }
        _ => return None,
    })
}

/// A function of the intervals of some contexts.
fn along<const N: usize>(
    function: impl Fn([Vec<Interval>; N]) -> Option<Term> + Send + Sync + 'static,
) -> Function {
    Box::new(move |contexts, terms| Ok(contexts.intervals(terms)?.and_then(&function)))
}

fn of_two(
    function: impl Fn(&Context, &Context) -> Result<Option<Term>> + Send + Sync + 'static,
) -> Function {
    Box::new(move |contexts, terms| {
        contexts.operands(terms)?.map_or(Ok(None), |[a, b]| function(&a, &b))
    })
}

impl Contexts {
    /// The intervals of `N` contexts. One more term may name the dimension.
    pub(crate) fn intervals<const N: usize>(
        &self,
        terms: &[Term],
    ) -> Result<Option<[Vec<Interval>; N]>> {
        let Some(contexts) = self.operands::<N>(terms)? else { return Ok(None) };
        let axis = match self.axis(terms.get(N), &contexts) {
            // They run from start to end along whichever is meant.
            Err(error) if terms.len() == N && !contexts.iter().any(depends_on_order) => {
                self.ordered().next().cloned().ok_or(error)?
            }
            axis => axis?,
        };
        Ok(Some(contexts.map(|context| context.intervals(&axis))))
    }

    /// The first `N` terms as contexts. A number or a time stands for the worlds that have it.
    pub(crate) fn operands<const N: usize>(&self, terms: &[Term]) -> Result<Option<[Context; N]>> {
        let read = terms.iter().take(N).map(|term| self.read(term)).collect::<Result<Vec<_>>>()?;
        let operand = |(term, context): (&Term, &Option<Context>)| match term {
            Term::Literal(it)
                if [xsd::INTEGER, xsd::G_YEAR, xsd::G_YEAR_MONTH, xsd::DATE, xsd::DATE_TIME]
                    .contains(&it.datatype()) =>
            {
                let axis = self.axis(terms.get(N), read.iter().flatten())?;
                Ok(points(&axis, it).map(|points| Context::along(&axis, points)))
            }
            _ => Ok(context.clone()),
        };
        let contexts = terms.iter().zip(&read).map(operand).collect::<Result<Option<Vec<_>>>>()?;
        Ok(contexts.and_then(|contexts| contexts.try_into().ok()))
    }

    /// The dimension that is named, or else the only ordered one of the repository or the contexts.
    fn axis<'a>(
        &self,
        name: Option<&Term>,
        contexts: impl IntoIterator<Item = &'a Context>,
    ) -> Result<Dimension> {
        let mut candidates: Vec<_> = match name {
            Some(Term::Literal(name)) => return self.dimensions.get(name.value()).cloned(),
            Some(_) => return Err(Error::invalid("a dimension is named by a string")),
            None => self.ordered().cloned().collect(),
        };
        if candidates.is_empty() {
            return Err(Error::invalid("intervals need an ordered dimension, and there is none")
                .with_hint("declare one with `kcs dimension add NAME --type date`"));
        }
        if candidates.len() > 1 {
            let used: Vec<_> = contexts.into_iter().flat_map(Context::dimensions).collect();
            candidates.retain(|dimension| used.contains(dimension));
        }
        <[_; 1]>::try_from(candidates).map(|[only]| only).map_err(|_| {
            Error::invalid("there are several ordered dimensions, and none is named")
                .with_hint("name one as the last argument, as in kcsx:start(?when, \"valid\")")
        })
    }

    fn ordered(&self) -> impl Iterator<Item = &Dimension> {
        self.dimensions.iter().filter(|dimension| dimension.is_ordered())
    }
}

/// A time on a dimension of dates stands for its day in UTC. The zone of a date is ignored.
fn points(axis: &Dimension, instant: &Literal) -> Option<RangeInclusive<Point>> {
    let text = instant.value();
    match instant.datatype() {
        xsd::DATE_TIME => axis.point_at(parse_time(text).ok()?).map(|point| point..=point),
        xsd::DATE => axis.points(text.get(..10)?).ok(),
        _ => axis.points(text).ok(),
    }
}

fn depends_on_order(context: &Context) -> bool {
    context.dimensions().iter().any(Dimension::is_ordered)
}

/// How long intervals are in all, unless one is open: a duration for times, and else a count.
fn duration(runs: &[Interval]) -> Option<Term> {
    let length = |run: &Interval| {
        let (first, last) = run.first().and(run.last()).map(|_| run.points().into_inner())?;
        last.checked_sub(first)?.checked_add(1)
    };
    let points = runs.iter().try_fold(0_i64, |all, run| all.checked_add(length(run)?))?;
    let seconds = match runs.first()?.dimension().domain() {
        Domain::Date => Decimal::from(points).checked_mul(86_400)?,
        Domain::Timestamp => Decimal::from(points).checked_div(1_000_000)?,
        _ => return Some(Literal::from(points).into()),
    };
    let duration = DayTimeDuration::new(seconds).to_string();
    Some(Literal::new_typed_literal(duration, xsd::DAY_TIME_DURATION).into())
}

/// `kcsx:unite`
pub(crate) struct Unite {
    contexts: Arc<Contexts>,
    latch: Latch,
    /// `None` after an error.
    union: Option<Union>,
}

impl Unite {
    pub(crate) fn new(contexts: Arc<Contexts>, latch: Latch) -> Self {
        Self { contexts, latch, union: Some(Union::default()) }
    }
}

impl AggregateFunctionAccumulator for Unite {
    fn accumulate(&mut self, term: Term) {
        self.union = self.union.take().and_then(|mut union| {
            let [context] = self.latch.pass(self.contexts.operands(&[term]))??;
            self.latch.pass(union.add(context)).map(|()| union)
        });
    }

    fn finish(&mut self) -> Option<Term> {
        self.latch.pass(self.union.take()?.finish()).as_ref().map(literal)
    }
}

//! Where `spareval` gets solutions from.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use oxiri::Iri;
use oxrdf::{Term, Variable};
use spareval::{QueryEvaluationError, QuerySolutionIter, ServiceHandler};
use spargebra::algebra::GraphPattern;

use super::Variables;
use super::monitor::{Monitor, Stopped};
use crate::Result;
use crate::query::{flatten, weight};
use crate::store::solutions::{self, Row};

pub(crate) enum Input {
    Sql(String),
    Rows(Arc<[Row]>),
}

/// The solution that an `EXISTS` is being evaluated for.
///
/// `spareval` asks the leaves below it again for each, and does not tell them which. With this, a
/// leaf runs its statement once, and answers from an index.
#[derive(Clone, Default)]
pub(crate) struct Focus {
    /// Variables that the solution is sure to bind.
    pub(crate) variables: Vec<Variable>,
    values: Arc<Mutex<Vec<Term>>>,
}

impl Focus {
    pub(crate) fn on(variables: Vec<Variable>) -> Self {
        Self { variables, values: Arc::default() }
    }

    pub(crate) fn set(&self, values: &[Term]) {
        values.clone_into(&mut self.values.lock().unwrap_or_else(PoisonError::into_inner));
    }
}

type Index = HashMap<Vec<Option<Term>>, Arc<[Row]>>;
type Rows = Box<dyn Iterator<Item = Result<Row>>>;

pub(super) struct Leaf {
    input: Input,
    variables: Arc<[Variable]>,
    focus: Option<Focus>,
    /// For each variable of the index: its place here, and in the focus.
    key: Vec<(usize, usize)>,
    index: OnceLock<Index>,
    monitor: Arc<Monitor>,
}

impl Leaf {
    pub(super) fn new(
        input: Input,
        variables: &Variables,
        focus: Option<&Focus>,
        monitor: &Arc<Monitor>,
    ) -> Self {
        let key = focus.iter().flat_map(|focus| focus.variables.iter().enumerate()).filter_map(
            |(there, variable)| {
                let (here, _, is_certain) = variables.get_full(variable)?;
                is_certain.then_some((here, there))
            },
        );
        Self {
            input,
            key: key.collect(),
            variables: variables.keys().cloned().collect(),
            focus: focus.cloned(),
            index: OnceLock::new(),
            monitor: Arc::clone(monitor),
        }
    }

    fn all(&self) -> Result<Rows> {
        Ok(match &self.input {
            Input::Sql(statement) => {
                Box::new(flatten(solutions::cursor(&self.monitor.link, statement)?))
            }
            Input::Rows(rows) => each(Arc::clone(rows)),
        })
    }

    fn focused(&self, focus: &Focus) -> Result<Rows, Stopped> {
        if self.index.get().is_none() {
            let _ = self.index.set(self.build_index()?);
        }
        let values = focus.values.lock().unwrap_or_else(PoisonError::into_inner);
        let key: Vec<_> = self.key.iter().map(|(_, there)| values.get(*there).cloned()).collect();
        Ok(each(self.index.get().and_then(|index| index.get(&key)).cloned().unwrap_or_default()))
    }

    fn build_index(&self) -> Result<Index, Stopped> {
        let mut index = HashMap::<_, Vec<Row>>::new();
        for row in self.monitor.latch(self.all())? {
            let row = self.monitor.latch(row)?;
            self.monitor.hold(2 * row.iter().flatten().map(weight).sum::<usize>());
            self.monitor.check()?;
            index
                .entry(self.key.iter().map(|(here, _)| row[*here].clone()).collect())
                .or_default()
                .push(row);
        }
        Ok(index.into_iter().map(|(key, rows)| (key, rows.into())).collect())
    }
}

impl ServiceHandler for Leaf {
    type Error = Stopped;

    fn handle(
        &self,
        _: &GraphPattern,
        _: Option<&Iri<String>>,
    ) -> Result<QuerySolutionIter<'static>, Stopped> {
        self.monitor.check()?;
        let mut rows = Some(match &self.focus {
            Some(focus) => self.focused(focus)?,
            None => self.monitor.latch(self.all())?,
        });
        let (monitor, width) = (Arc::clone(&self.monitor), self.variables.len());
        let rows = std::iter::from_fn(move || {
            let next = rows.as_mut()?.next()?;
            let mut row = monitor.check().and_then(|()| monitor.latch(next));
            match &mut row {
                Ok(row) => row.truncate(width),
                Err(Stopped) => rows = None,
            }
            Some(row.map_err(|stopped| QueryEvaluationError::Service(stopped.into())))
        });
        Ok(QuerySolutionIter::from_tuples(Arc::clone(&self.variables), rows))
    }
}

fn each(rows: Arc<[Row]>) -> Rows {
    Box::new((0..rows.len()).map(move |place| Ok(rows[place].clone())))
}

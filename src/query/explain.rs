//! How a query is divided between PostgreSQL and `spareval`, for people to read.

use std::fmt::{self, Display};

use crate::model::syntax::printable;

#[derive(Clone)]
pub(super) enum Step {
    Sql(String),
    /// An operator that runs outside the database, with its inputs.
    Rest(String, Vec<Step>),
}

impl Step {
    pub(super) fn add_inputs(&mut self, more: Vec<Self>) {
        if let Self::Rest(_, inputs) = self {
            inputs.extend(more);
        }
    }

    fn write(&self, depth: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indent = "  ".repeat(depth.min(40));
        match self {
            Self::Sql(statement) => {
                writeln!(f, "{indent}In PostgreSQL:")?;
                statement.lines().try_for_each(|line| writeln!(f, "{indent}  {line}"))
            }
            Self::Rest(operator, inputs) => {
                writeln!(f, "{indent}In kcs: {}", printable(operator))?;
                inputs.iter().try_for_each(|input| input.write(depth + 1, f))
            }
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(0, f)
    }
}

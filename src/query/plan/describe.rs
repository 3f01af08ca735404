//! `DESCRIBE`: a resource's statements, with those of the blank nodes that it leads to.

use super::triples::Slot;
use super::{Plan, Planner, Rows, Scope};
use crate::Result;
use crate::query::sql::{Column, Select};
use crate::store::solutions::Row;

impl Planner<'_> {
    /// Triples, for resources that are given one to a row.
    pub(crate) fn describe(&mut self, resources: &[Row], scope: &Scope) -> Result<Rows<'static>> {
        let variables = [self.hidden(), self.hidden(), self.hidden()];
        let subject = &variables[0];
        let mut subjects = self.table(std::slice::from_ref(subject), resources)?;
        if let (Some(given), (false, _)) = (subjects.columns.get(subject), scope.reads()) {
            let (walk, next, reached) = (self.alias(), self.alias(), self.alias());
            let (step, [from, _, to]) = self.scan(scope)?;
            let step = step
                .filter(format!("{} = {walk}.node AND {} < 0", from.sql, to.sql))
                .giving(to.sql);
            let closure = format!(
                "(WITH RECURSIVE {walk} (node) AS ({}\nUNION SELECT {next}.c0 FROM {walk}, LATERAL ({step} OFFSET 0) {next})\n\
                 SELECT node FROM {walk})",
                subjects.giving(given.id())
            );
            subjects = Select::table(closure, reached)
                .bind(subject.clone(), Column::node(format_args!("{reached}.node")));
        }
        let triples = self.triples(&[variables.clone().map(Slot::Variable)], scope)?;
        self.run(Plan::Sql(subjects.join(triples)), &variables)
    }
}

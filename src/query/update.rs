//! The operations of SPARQL Update, as changes to make.

use std::collections::{HashMap, HashSet};

use oxrdf::{BlankNode, GraphName, NamedNode, NamedOrBlankNode, Quad, TermRef, Variable};
use spargebra::algebra::{GraphPattern, GraphTarget};
use spargebra::term::{GraphName as Destination, NamedNodePattern};
use spargebra::{GraphUpdateOperation as Parsed, Update};

use super::plan::{Dataset, DefaultGraph, Scope, own_context, reach};
use super::template::Template;
use super::temporal::{HOLDS_IN, RESULT};
use super::{Engine, Sparql, Unit};
use crate::context::Context;
use crate::formats::{self, ACCEPT, ReadOptions, Source, check_quad};
use crate::model::{Action, Statements, blank_nodes_mut};
use crate::{Error, Result};

/// How many changes the solutions of one operation may make.
const MOST_CHANGES: usize = 50_000_000;

pub(crate) enum Operation {
    /// `INSERT DATA`, `DELETE DATA` or `LOAD`. Blank nodes have new labels.
    Data(Action, Vec<Quad>),
    /// `DELETE … INSERT … WHERE`, for [`Engine::modify`].
    Modify,
    /// `CLEAR` or `DROP`, which are the same since no empty graph is recorded.
    Clear(GraphTarget),
    /// `CREATE`, which can only fail.
    Create(NamedNode),
    /// The source of a `COPY` or `MOVE`. If it is not there, the destination is not to be cleared.
    Require(NamedNode),
}

impl Sparql {
    /// Parses each operation, and downloads what is to be loaded.
    pub(crate) fn operations(&self, units: &[Unit]) -> Result<Vec<Vec<Operation>>> {
        let updates = parse_all(units)?;
        let read = |(unit, update): (&Unit, Update)| {
            let source = update.operations.iter().find_map(source);
            let source = source.filter(|_| ["COPY", "MOVE"].contains(&unit.keyword.as_str()));
            let operations =
                update.operations.into_iter().filter_map(|it| self.operation(it).transpose());
            source
                .map(Operation::Require)
                .map(Ok)
                .into_iter()
                .chain(operations)
                .collect::<Result<_>>()
                .map_err(|error| unit.locate(error))
        };
        units.iter().zip(updates).map(read).collect()
    }

    fn operation(&self, parsed: Parsed) -> Result<Option<Operation>> {
        Ok(match parsed {
            Parsed::InsertData { data } => {
                let quad = |it: spargebra::term::Quad| {
                    Quad::new(it.subject, it.predicate, it.object, graph(it.graph_name))
                };
                let mut quads: Vec<_> =
                    data.into_iter().map(quad).map(check_quad).collect::<Result<_>>()?;
                if quads.iter().any(|it| it.subject == RESULT.into() && it.predicate == HOLDS_IN) {
                    return Err(Error::invalid("kcsx:holdsIn belongs in a template, not in data")
                        .with_hint("end the operation with VALID and a specifier in quotes"));
                }
                relabel(&mut quads);
                Some(Operation::Data(Action::Add, quads))
            }
            Parsed::DeleteData { data } => {
                let quad = |it: spargebra::term::GroundQuad| {
                    Quad::new(
                        NamedOrBlankNode::from(it.subject),
                        it.predicate,
                        it.object,
                        graph(it.graph_name),
                    )
                };
                Some(Operation::Data(Action::Remove, data.into_iter().map(quad).collect()))
            }
            Parsed::DeleteInsert { using: Some(_), .. } if self.has_dataset() => {
                return Err(Error::invalid(
                    "the graphs to use are given twice: with the request, and by USING or WITH",
                ));
            }
            Parsed::DeleteInsert { .. } => Some(Operation::Modify),
            Parsed::Load { silent, source, destination } => {
                match self.download(source, &graph(destination)) {
                    Err(_) if silent => None,
                    quads => Some(Operation::Data(Action::Add, quads?)),
                }
            }
            Parsed::Clear { graph, .. } | Parsed::Drop { graph, .. } => {
                Some(Operation::Clear(graph))
            }
            Parsed::Create { silent, graph } => (!silent).then_some(Operation::Create(graph)),
        })
    }

    fn download(&self, address: NamedNode, destination: &GraphName) -> Result<Vec<Quad>> {
        let source = Source::reader(address.as_str(), reach(self, &address, "", ACCEPT)?);
        let (mut quads, mut held) = (Vec::new(), 0);
        formats::read(
            source,
            &ReadOptions { base: Some(address), ..ReadOptions::default() },
            |mut quad: Quad| {
                held += size_of::<Quad>()
                    + quad.predicate.as_str().len()
                    + 2 * super::weight(&quad.object);
                if held > super::MOST_MEMORY {
                    return Err(
                        super::out_of_memory().with_hint("check in large files with `kcs import`")
                    );
                }
                if !destination.is_default_graph() {
                    quad.graph_name = destination.clone();
                }
                quads.push(quad);
                Ok(())
            },
        )?;
        relabel(&mut quads);
        Ok(quads)
    }
}

impl Engine {
    /// Hands the changes of a `DELETE … INSERT … WHERE` to `sink`, in any order.
    pub(crate) fn modify(
        &self,
        unit: &Unit,
        mut sink: impl FnMut(Action, Quad, Context) -> Result<()>,
    ) -> Result<()> {
        // Parsed again, since only this thread's stack is sure to be able to drop the algebra.
        let update = unit.update()?;
        for operation in update.operations {
            let Parsed::DeleteInsert { delete, insert, using, mut pattern } = operation else {
                continue;
            };
            let mut template = Template::default();
            for quad in delete {
                template.push_ground(quad);
            }
            let removals = template.size();
            for quad in insert {
                template.push(quad);
            }
            let (mut planner, mut scope) = self.planner(using.as_ref(), update.base_iri.clone());
            let moves = ["ADD", "COPY", "MOVE"].contains(&unit.keyword.as_str());
            if moves {
                // These move what was said, not what follows from it.
                let dataset = Dataset { default: DefaultGraph::Own, named: None };
                scope = Scope::new(self.home.clone(), Statements::Explicit, dataset);
            }
            if (moves || unit.valid.is_some()) && self.home.view.has_dimensions() {
                let variable = Variable::new_unchecked("#valid");
                if moves {
                    template.hold_in(variable.clone().into());
                }
                *pattern = GraphPattern::Extend {
                    inner: std::mem::take(&mut *pattern).into(),
                    variable,
                    expression: own_context(),
                };
            }
            let contexts = template.has_context().then(|| planner.contexts()).transpose()?;
            let (plan, mut count) = (planner.plan(&pattern, &scope)?, 0);
            for row in planner.run(plan, &template.variables())? {
                let row = row?;
                let worlds = match &contexts {
                    Some(contexts) => {
                        template.context(&row, contexts)?.intersection(&self.worlds)?
                    }
                    None => self.worlds.clone(),
                };
                for (place, quad) in template.fill(&row).enumerate() {
                    match quad {
                        Some(quad) if place < removals => {
                            sink(Action::Remove, quad, worlds.clone())?
                        }
                        Some(quad) => sink(Action::Add, check_quad(quad)?, worlds.clone())?,
                        None => continue,
                    }
                    count += 1;
                }
                if count > MOST_CHANGES {
                    return Err(Error::limit(format!(
                        "there are more changes than the limit of {MOST_CHANGES}"
                    )));
                }
            }
        }
        Ok(())
    }
}

/// Parses each operation of a request.
pub(crate) fn parse_all(units: &[Unit]) -> Result<Vec<Update>> {
    let mut earlier = HashSet::new();
    let parse = |unit: &Unit| {
        let update = unit.update()?;
        if let [Parsed::InsertData { data }] = &update.operations[..] {
            let terms =
                data.iter().flat_map(|quad| [quad.subject.as_ref().into(), quad.object.as_ref()]);
            let labels: HashSet<_> = terms.filter(TermRef::is_blank_node).collect();
            if let Some(label) =
                labels.into_iter().find(|label| !earlier.insert(label.into_owned()))
            {
                let message =
                    format!("syntax error: an earlier operation has the blank node {label}");
                return Err(unit.locate(Error::invalid(message)));
            }
        }
        Ok(update)
    };
    units.iter().map(parse).collect()
}

/// The named graph that the parser's rewriting of a `COPY` or `MOVE` reads.
fn source(operation: &Parsed) -> Option<NamedNode> {
    let Parsed::DeleteInsert { pattern, .. } = operation else { return None };
    match &**pattern {
        GraphPattern::Graph { name: NamedNodePattern::NamedNode(name), .. } => Some(name.clone()),
        _ => None,
    }
}

fn graph(name: Destination) -> GraphName {
    match name {
        Destination::NamedNode(iri) => iri.into(),
        Destination::DefaultGraph => GraphName::DefaultGraph,
    }
}

/// Makes each blank node a new one.
fn relabel(quads: &mut [Quad]) {
    let mut fresh = HashMap::<_, BlankNode>::new();
    for node in quads.iter_mut().flat_map(blank_nodes_mut) {
        *node = fresh.entry(node.clone()).or_default().clone();
    }
}

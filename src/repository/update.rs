//! SPARQL Update. One request is one batch.

use futures_util::future::BoxFuture;
use oxrdf::NamedNode;
use spargebra::algebra::GraphTarget;

use super::apply::ChangeSet;
use super::query::Deadline;
use super::{Batch, Branch, WriteOptions};
use crate::context::Context;
use crate::model::meta::check_writable;
use crate::model::{Action, Outcome, Pattern, Prefixes, TermId, UpdateKind};
use crate::query::{Engine, Operation, Sparql, Unit, parse_all};
use crate::store::prefixes;
use crate::task::blocking;
use crate::{Error, ErrorKind, Result};

/// A request that has been read to its end, and found to be well formed.
struct Script {
    request: Sparql,
    deadline: Deadline,
    operations: Vec<(Unit, Vec<Operation>)>,
}

impl Script {
    /// The stored prefixes are loaded only if they are needed.
    async fn read(request: Sparql, stored: BoxFuture<'_, Result<Prefixes>>) -> Result<Self> {
        let deadline = Deadline::after(request.timeout);
        deadline
            .bound(async {
                let (mut units, request) = blocking(|| Ok((request.units()?, request))).await?;
                if units.iter().any(Unit::has_undeclared_prefixes) {
                    let stored = stored.await?;
                    for unit in &mut units {
                        unit.adopt(&stored);
                    }
                }
                blocking(move || {
                    let operations = request.operations(&units)?;
                    Ok(Self {
                        request,
                        deadline,
                        operations: units.into_iter().zip(operations).collect(),
                    })
                })
                .await
            })
            .await
    }
}

impl Sparql {
    /// Fails unless this is a well-formed update, given a branch's prefixes. It reads no data.
    pub async fn check_update(&self, prefixes: &Prefixes) -> Result<()> {
        let (request, prefixes) = (self.clone(), prefixes.clone());
        blocking(move || {
            let mut units = request.units()?;
            for unit in &mut units {
                unit.adopt(&prefixes);
            }
            parse_all(&units).map(drop)
        })
        .await
    }
}

impl Branch {
    /// Runs a SPARQL Update as one update. Later operations see earlier ones, with their inferences.
    pub async fn update(
        &self,
        update: impl Into<Sparql>,
        options: WriteOptions,
    ) -> Result<Outcome> {
        let script = Script::read(update.into(), Box::pin(self.prefixes())).await?;
        let mut batch = Batch::begin(self, UpdateKind::Sparql, options).await?;
        Box::pin(batch.perform(script)).await?;
        batch.commit().await
    }
}

impl Batch {
    /// Runs a SPARQL Update as part of the batch.
    ///
    /// After a syntax error the batch is as it was. After any other it cannot be committed.
    pub async fn update(&mut self, update: impl Into<Sparql>) -> Result<()> {
        let script =
            Script::read(update.into(), Box::pin(prefixes::load(&mut self.tx, &self.branch)))
                .await?;
        Box::pin(self.perform(script)).await
    }

    async fn perform(&mut self, Script { request, deadline, operations }: Script) -> Result<()> {
        for (unit, operations) in operations {
            for operation in operations {
                let done = self.operate(operation, &unit, &request, deadline).await;
                if unit.is_silent && done.as_ref().is_err_and(|it| it.kind() == ErrorKind::NotFound)
                {
                    break;
                }
                self.is_broken |= done.is_err();
                done.map_err(|error| unit.locate(error))?;
            }
        }
        Ok(())
    }

    async fn operate(
        &mut self,
        operation: Operation,
        unit: &Unit,
        request: &Sparql,
        deadline: Deadline,
    ) -> Result<()> {
        let valid = match &unit.valid {
            Some(specifier) => self.dimensions().await?.context(specifier)?,
            None => Context::EVERYWHERE,
        };
        match operation {
            Operation::Data(action, quads) => {
                for quad in quads {
                    self.push(action, quad, &valid).await?;
                }
                Ok(())
            }
            Operation::Modify => {
                let unit = unit.clone();
                let changes = self
                    .evaluate(request.clone(), valid, deadline, move |engine| {
                        changes(engine, &unit)
                    })
                    .await?;
                self.guarded(async |batch| batch.apply_set(changes).await).await
            }
            Operation::Clear(target) => {
                self.guarded(async |batch| batch.clear(target, &valid).await).await
            }
            Operation::Create(graph) if self.has_graph(&graph).await? => {
                Err(Error::new(ErrorKind::AlreadyExists, format!("the graph {graph} exists")))
            }
            Operation::Require(graph) if !self.has_graph(&graph).await? => {
                Err(Error::not_found(format!("there is no graph {graph}")))
            }
            Operation::Create(graph) => check_writable(graph.as_ref().into()),
            Operation::Require(_) => Ok(()),
        }
    }

    async fn has_graph(&mut self, graph: &NamedNode) -> Result<bool> {
        let pattern = Pattern::any().graph(graph.clone());
        let exists = async |batch: &mut Self| {
            batch.next.matching(&mut batch.tx, &pattern).await?.exists(&mut batch.tx).await
        };
        self.guarded(exists).await
    }

    /// Does something after the pending changes. If it fails or is cancelled, the batch is spoilt.
    async fn guarded<T>(&mut self, work: impl AsyncFnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.flush(false).await?;
        self.is_broken = true;
        let result = work(self).await?;
        self.is_broken = false;
        Ok(result)
    }

    async fn clear(&mut self, target: GraphTarget, worlds: &Context) -> Result<()> {
        let spares_default = target == GraphTarget::NamedGraphs;
        let pattern = match target {
            GraphTarget::NamedNode(graph) => {
                check_writable(graph.as_ref().into())?;
                Pattern::any().graph(graph)
            }
            GraphTarget::DefaultGraph => Pattern::any().graph(oxrdf::GraphName::DefaultGraph),
            GraphTarget::NamedGraphs | GraphTarget::AllGraphs => Pattern::any(),
        };
        let quads = self.next.matching(&mut self.tx, &pattern).await?.ids(&mut self.tx).await?;
        let doomed = quads
            .into_iter()
            .filter(|quad| !(spares_default && quad.graph == TermId::DEFAULT_GRAPH));
        self.apply_in(doomed.map(|quad| (Action::Remove, quad, worlds.clone())).collect()).await
    }
}

/// What a `DELETE … INSERT … WHERE` does: all its removals, and then its additions.
fn changes(engine: &Engine, unit: &Unit) -> Result<ChangeSet> {
    let mut set = ChangeSet::default();
    engine.modify(unit, |action, quad, worlds| set.push(action, quad.as_ref(), worlds))?;
    set.changes.sort_by_key(|change| change.0 == Action::Add);
    Ok(set)
}

//! Asking a state, or a batch in the making.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use async_stream::try_stream;
use futures_util::future::{BoxFuture, Either, select};
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::sync::{mpsc, oneshot};
use tokio::time::Instant;

use super::resolve::Resolved;
use super::{Answer, Batch, State, Stream, audiences};
use crate::context::{Context, World};
use crate::model::{Anchor, BranchName, Revision};
use crate::query::{Engine, Form, Revisions, Snapshot, Sparql, gather, row_weight};
use crate::store::solutions::Row;
use crate::store::{Link, Tx, Worlds};
use crate::{Error, ErrorKind, Result};

/// About how many bytes of rows cross between threads at a time.
const CHUNK: usize = 128 << 10;

impl State {
    /// Runs a SPARQL query. It returns when the first rows are there.
    ///
    /// ```no_run
    /// # async fn example(state: kcs::State) -> kcs::Result<()> {
    /// use futures_util::TryStreamExt;
    ///
    /// let mut solutions = state.query("SELECT ?class { ?class a owl:Class }").await?.solutions()?;
    /// while let Some(solution) = solutions.try_next().await? {
    ///     println!("{}", solution["class"]);
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub async fn query(&self, query: impl Into<Sparql>) -> Result<Answer> {
        let (sender, form) = oneshot::channel();
        let mut chunks =
            self.evaluate(query.into(), |engine, chunks| send_answer(engine, sender, chunks));
        let first = chunks.try_next().await?;
        let form = form.await.map_err(Error::invalid)?;
        let rows = stream::iter(first.map(Ok))
            .chain(chunks.fuse())
            .map_ok(|rows| stream::iter(rows).map(Ok));
        Answer::new(form, rows.try_flatten().boxed()).await
    }

    /// How a query is divided between PostgreSQL and `kcs`, with the SQL. Parts of it may be run.
    pub async fn explain_query(&self, query: impl Into<Sparql>) -> Result<String> {
        // The SQL shows which terms the dictionary has.
        self.schema.require_unbound("see how a query is run")?;
        let explain = |engine: &Engine, text: &mpsc::Sender<_>| {
            text.blocking_send(engine.explain()?).map_err(Error::invalid)
        };
        self.evaluate(query.into(), explain).try_collect().await
    }

    /// What `work` sends, on a thread of its own, within the request's time limit.
    fn evaluate<T: Send + 'static>(
        &self,
        request: Sparql,
        work: impl FnOnce(&Engine, &mpsc::Sender<T>) -> Result<()> + Send + 'static,
    ) -> Stream<'static, T> {
        let this = self.clone();
        Box::pin(try_stream! {
            // Outside the limit, or a large first closure would never be finished.
            audiences::catch_up(&this.schema).await?;
            let deadline = Deadline::after(request.timeout);
            let (mut tx, watch) = deadline.bound(this.schema.begin_watched(request.timeout)).await?;
            let world = this.world().cloned().unwrap_or_default();
            let home = async { this.resolve(&mut tx).await?.in_world(&mut tx, &world).await?.snapshot(&mut tx).await };
            let home = deadline.bound(home).await?;
            let worlds = world.context();
            let (sender, mut receiver) = mpsc::channel(2);
            let revisions = Arc::new(OtherStates(home.branch.worlds.clone()));
            let mut running = pin!(Link::serve(&mut tx, move |link| work(&Engine { link, request, home, worlds, revisions }, &sender)));
            loop {
                let next = async {
                    match select(pin!(receiver.recv()), &mut running).await {
                        Either::Left((Some(item), _)) => Ok(Some(item)),
                        Either::Left((None, running)) => running.await.map(|()| None),
                        Either::Right((ended, _)) => ended.map(|()| None),
                    }
                };
                match deadline.bound(next).await? {
                    Some(item) => yield item,
                    None => break,
                }
            }
            watch.release();
            while let Some(item) = receiver.recv().await {
                yield item;
            }
        })
    }
}

impl Batch {
    /// Runs a SPARQL query on the batch's changes so far, with what follows from them. The whole
    /// answer is read before this returns.
    pub async fn query(&mut self, query: impl Into<Sparql>) -> Result<Answer> {
        let query = query.into();
        let deadline = Deadline::after(query.timeout);
        let collect =
            |engine: &Engine| engine.answer().and_then(|(form, rows)| Ok((form, gather(rows)?)));
        let (form, rows) = self.evaluate(query, Context::EVERYWHERE, deadline, collect).await?;
        Answer::new(form, stream::iter(rows).map(Ok).boxed()).await
    }

    /// Does `work` on a thread of its own. A fault in the request does not spoil the batch.
    pub(super) async fn evaluate<T: Send + 'static>(
        &mut self,
        request: Sparql,
        worlds: Context,
        deadline: Deadline,
        work: impl FnOnce(&Engine) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.flush(true).await?;
        self.is_broken = true;
        let watch = self.schema.watch(&mut self.tx, request.timeout).await?;
        let is_union = self.derived.setup.settings.union_default_graph;
        let mut branch = self.branch.clone();
        branch.worlds = branch.worlds.choose(&mut self.tx, &World::default()).await?;
        let home = Snapshot { view: branch.view(self.next.uid()), branch, is_union };
        let revisions = Arc::new(OtherStates(home.branch.worlds.clone()));
        let running = Link::serve(&mut self.tx, move |link| {
            work(&Engine { link, request, home, worlds, revisions })
        });
        let result = deadline.bound(running).await;
        if result.as_ref().err().is_none_or(|error| {
            matches!(error.kind(), ErrorKind::Invalid | ErrorKind::NotFound | ErrorKind::Removed)
        }) {
            watch.lift(&mut self.tx).await?;
            self.is_broken = false;
        }
        result
    }
}

impl Resolved {
    async fn snapshot(self, tx: &mut Tx) -> Result<Snapshot> {
        let is_union = self.setup(tx).await?.settings.union_default_graph;
        Ok(Snapshot { view: self.view(), branch: self.branch, is_union })
    }
}

/// They are read in the same worlds as the state that is asked.
struct OtherStates(Worlds);

impl Revisions for OtherStates {
    fn find(
        self: Arc<Self>,
        tx: &mut Tx,
        branch: BranchName,
        revision: Revision,
    ) -> BoxFuture<'_, Result<Snapshot>> {
        Box::pin(async move {
            let mut state = Resolved::revision(tx, &branch, &revision).await?;
            if matches!(revision.anchor, Anchor::Head) && revision.back == 0 {
                // The head may have moved since the request began.
                state.uid = audiences::reached(tx, &state.view()).await?.unwrap_or(state.uid);
            }
            audiences::require(tx, &state.view()).await?;
            state.branch.worlds = self.0.clone();
            state.snapshot(tx).await
        })
    }
}

/// When a request's time is up.
#[derive(Clone, Copy)]
pub(super) struct Deadline(Option<(Instant, Duration)>);

impl Deadline {
    pub(super) fn after(limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| Some((Instant::now().checked_add(limit)?, limit))))
    }

    pub(super) async fn bound<T>(self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let Some((end, limit)) = self.0 else { return work.await };
        // Work that is always ready would never notice the timer.
        if Instant::now() < end
            && let Ok(result) = tokio::time::timeout_at(end, work).await
        {
            return result;
        }
        Err(Error::new(
            ErrorKind::Timeout,
            format!("the request took longer than its limit of {limit:?}"),
        )
        .with_hint("make it narrower, or raise the limit with --timeout"))
    }
}

fn send_answer(
    engine: &Engine,
    form: oneshot::Sender<Form>,
    chunks: &mpsc::Sender<Vec<Row>>,
) -> Result<()> {
    let (its_form, rows) = engine.answer()?;
    let _ = form.send(its_form);
    let (mut chunk, mut weight) = (Vec::new(), 0);
    for row in rows {
        let row = row?;
        weight += row_weight(&row);
        chunk.push(row);
        if weight >= CHUNK {
            chunks.blocking_send(std::mem::take(&mut chunk)).map_err(Error::invalid)?;
            weight = 0;
        }
    }
    chunks.blocking_send(chunk).map_err(Error::invalid)
}

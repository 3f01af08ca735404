//! Lets blocking code, on a thread of its own, use a transaction.

use futures_util::future::{BoxFuture, try_join};
use tokio::sync::{mpsc, oneshot};

use super::Tx;
use crate::task::blocking;
use crate::{Error, Result};

type Job = Box<dyn for<'a> FnOnce(&'a mut Tx) -> BoxFuture<'a, ()> + Send>;

#[derive(Clone)]
pub(crate) struct Link(mpsc::Sender<Job>);

impl Link {
    /// Runs `work`, and does its jobs until it ends. Dropping the future breaks the link.
    pub(crate) async fn serve<T: Send + 'static>(
        tx: &mut Tx,
        work: impl FnOnce(Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, mut jobs) = mpsc::channel::<Job>(1);
        let serve = async move {
            while let Some(job) = jobs.recv().await {
                job(tx).await;
            }
            Ok(())
        };
        try_join(serve, blocking(|| work(Self(sender)))).await.map(|((), result)| result)
    }

    /// Has a job done, and waits for it.
    pub(crate) fn call<T: Send + 'static>(
        &self,
        job: impl for<'a> FnOnce(&'a mut Tx) -> BoxFuture<'a, Result<T>> + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.start(|tx| Box::pin(async move { drop(reply.send(job(tx).await)) }))?;
        answer.blocking_recv().map_err(|_| cancelled())?
    }

    /// Has a job done, without waiting.
    pub(super) fn start(
        &self,
        job: impl for<'a> FnOnce(&'a mut Tx) -> BoxFuture<'a, ()> + Send + 'static,
    ) -> Result<()> {
        self.0.blocking_send(Box::new(job)).map_err(|_| cancelled())
    }

    /// Fails if nobody waits for the work any more.
    pub(crate) fn check(&self) -> Result<()> {
        if self.0.is_closed() { Err(cancelled()) } else { Ok(()) }
    }
}

fn cancelled() -> Error {
    Error::invalid("the work was cancelled")
}

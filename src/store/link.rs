//! Lets blocking code, on a thread of its own, use a transaction.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use futures_util::future::{BoxFuture, try_join};
use tokio::sync::{mpsc, oneshot};

use super::Tx;
use crate::task::blocking;
use crate::{Error, ErrorKind, Result};

type Job = Box<dyn for<'a> FnOnce(&'a mut Tx) -> BoxFuture<'a, ()> + Send>;

#[derive(Clone)]
pub(crate) struct Link {
    jobs: mpsc::Sender<Job>,
    /// Whether there are [`Items`] to be read. Another job would wait behind theirs for ever.
    is_streaming: Arc<AtomicBool>,
}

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
        let link = Self { jobs: sender, is_streaming: Arc::default() };
        try_join(serve, blocking(|| work(link))).await.map(|((), result)| result)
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

    /// What a job sends. No other can be done until all has been read, or dropped.
    pub(super) fn stream<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Tx, mpsc::Sender<Result<T>>) -> BoxFuture<'_, ()> + Send + 'static,
    ) -> Result<Items<T>> {
        let (sender, receiver) = mpsc::channel(2);
        self.start(|tx| job(tx, sender))?;
        self.is_streaming.store(true, Ordering::Relaxed);
        Ok(Items { receiver, link: Some(self.clone()) })
    }

    /// Fails if nobody waits for the work any more.
    pub(crate) fn check(&self) -> Result<()> {
        if self.jobs.is_closed() { Err(cancelled()) } else { Ok(()) }
    }

    fn start(
        &self,
        job: impl for<'a> FnOnce(&'a mut Tx) -> BoxFuture<'a, ()> + Send + 'static,
    ) -> Result<()> {
        if self.is_streaming.load(Ordering::Relaxed) {
            let message = "kcs began a statement before it had read the rows of another";
            return Err(Error::new(ErrorKind::Database, message).with_hint("please report this"));
        }
        self.jobs.blocking_send(Box::new(job)).map_err(|_| cancelled())
    }
}

pub(super) struct Items<T> {
    receiver: mpsc::Receiver<Result<T>>,
    /// Until they end.
    link: Option<Link>,
}

impl<T> Items<T> {
    fn end(&mut self) -> Option<Link> {
        self.link.take().inspect(|link| link.is_streaming.store(false, Ordering::Relaxed))
    }
}

impl<T> Iterator for Items<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        // A broken link ends the job too, which must not pass for the last item.
        self.receiver.blocking_recv().or_else(|| self.end()?.check().err().map(Err))
    }
}

impl<T> Drop for Items<T> {
    fn drop(&mut self) {
        self.end();
    }
}

fn cancelled() -> Error {
    Error::invalid("the work was cancelled")
}

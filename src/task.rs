//! Work that blocks, kept off the async threads.

use std::sync::mpsc::{self, SendError, SyncSender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::{Error, Result};

/// The JSON-LD parser recurses for each level of nesting. Only what is used of this takes memory.
const STACK: usize = 256 << 20;

/// How long a thread waits for more work. Starting one costs as much as a small query.
const LINGER: Duration = Duration::from_secs(1);

type Job = Box<dyn FnOnce() + Send>;

/// Runs parsing or reasoning on a thread of its own.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    start(Box::new(|| drop(sender.send(work()))))?;
    receiver.await.map_err(|_| Error::invalid("a worker thread failed on this input"))?
}

fn start(mut job: Job) -> Result<()> {
    while let Some(thread) = { idle_threads().pop() } {
        match thread.send(job) {
            Ok(()) => return Ok(()),
            Err(SendError(unsent)) => job = unsent,
        }
    }
    std::thread::Builder::new().stack_size(STACK).spawn(|| work(job))?;
    Ok(())
}

fn work(first: Job) {
    let more = std::iter::from_fn(|| {
        // Without a buffer, a job is either taken or comes back to its sender.
        let (sender, receiver) = mpsc::sync_channel(0);
        idle_threads().push(sender);
        receiver.recv_timeout(LINGER).ok()
    });
    for job in std::iter::once(first).chain(more) {
        job();
    }
}

fn idle_threads() -> MutexGuard<'static, Vec<SyncSender<Job>>> {
    static IDLE: Mutex<Vec<SyncSender<Job>>> = Mutex::new(Vec::new());
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

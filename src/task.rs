//! Work that blocks, kept off the async threads.

use std::sync::mpsc::{self, SendError, SyncSender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::{Error, Result};

/// The JSON-LD parser recurses for each level of nesting. Only what is used of this takes memory.
const STACK: usize = 256 << 20;

/// How long a thread waits for more work. Starting one costs as much as a small query.
const LINGER: Duration = Duration::from_secs(1);

/// Does some work, and gives what delivers the result.
type Job = Box<dyn FnOnce() -> Box<dyn FnOnce()> + Send>;

/// Runs parsing or reasoning on a thread of its own.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    start(Box::new(|| {
        let result = work();
        Box::new(|| drop(sender.send(result)))
    }))?;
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
    let mut next = Some(first);
    while let Some(job) = next {
        let deliver = job();
        // Without a buffer, a job is either taken or comes back to its sender.
        let (sender, receiver) = mpsc::sync_channel(0);
        // Idle first, or jobs that follow one another could each start a thread.
        idle_threads().push(sender);
        deliver();
        next = receiver.recv_timeout(LINGER).ok();
    }
}

fn idle_threads() -> MutexGuard<'static, Vec<SyncSender<Job>>> {
    static IDLE: Mutex<Vec<SyncSender<Job>>> = Mutex::new(Vec::new());
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

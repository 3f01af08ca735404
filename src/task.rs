//! Work that blocks, kept off the async threads.

use crate::{Error, Result};

/// The JSON-LD parser recurses for each level of nesting. Only what is used of this takes memory.
const STACK: usize = 256 << 20;

/// Runs parsing or reasoning on a thread of its own.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    spawn(Box::new(|| drop(sender.send(work()))))?;
    receiver.await.map_err(|_| Error::invalid("a worker thread failed on this input"))?
}

/// Not generic, so that it is compiled once.
fn spawn(work: Box<dyn FnOnce() + Send>) -> std::io::Result<()> {
    std::thread::Builder::new().stack_size(STACK).spawn(work).map(drop)
}

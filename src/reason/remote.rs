//! Lets the engine, on a thread of its own, ask a transaction for facts.

use futures_util::future::try_join;
use tokio::sync::{mpsc, oneshot};

use crate::store::probes::{self, Probe, Rows};
use crate::store::{Tx, View};
use crate::task::blocking;
use crate::{Error, Result};

pub(crate) struct Remote(mpsc::Sender<(Vec<Probe>, oneshot::Sender<Rows>)>);

impl Remote {
    pub(super) fn fetch(&self, probes: Vec<Probe>) -> Result<Rows> {
        let (reply, answer) = oneshot::channel();
        self.0.blocking_send((probes, reply)).map_err(Error::invalid)?;
        answer.blocking_recv().map_err(Error::invalid)
    }
}

/// Runs `work`, and answers its questions about a state until it ends.
pub(crate) async fn serve<T: Send + 'static>(
    tx: &mut Tx,
    state: &View,
    work: impl FnOnce(Remote) -> Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, mut questions) = mpsc::channel::<(Vec<Probe>, oneshot::Sender<Rows>)>(1);
    let answer = async {
        while let Some((probes, reply)) = questions.recv().await {
            let _ = reply.send(probes::fetch(tx, state, &probes).await?);
        }
        Ok(())
    };
    try_join(answer, blocking(|| work(Remote(sender)))).await.map(|((), result)| result)
}

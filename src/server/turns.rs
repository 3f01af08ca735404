//! Who may use the database's connections now. Reads and writes together leave one of the 16 free,
//! and writers that wait for one branch cannot keep out those of the others.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use super::app::locked;
use super::problem::{Problem, Result};
use crate::{BranchName, RepositoryName};

const MOST_READS: usize = 10;
const MOST_WRITES: usize = 5;
/// One holds the branch's lock while the next is made ready.
const MOST_WRITES_TO_A_BRANCH: usize = 2;
/// Each may take a processor, and as much memory as its limit.
const MOST_EVALUATIONS: usize = 4;
const MOST_REQUESTS: usize = 1024;
const MOST_FOLLOWERS: usize = 256;

const READ_PATIENCE: Duration = Duration::from_secs(30);
const WRITE_PATIENCE: Duration = Duration::from_mins(10);

pub(super) type Turn = OwnedSemaphorePermit;

pub(super) struct Turns {
    requests: Arc<Semaphore>,
    followers: Arc<Semaphore>,
    reads: Arc<Semaphore>,
    writes: Arc<Semaphore>,
    evaluations: Arc<Semaphore>,
    branches: Mutex<HashMap<(RepositoryName, BranchName), Weak<Semaphore>>>,
}

impl Default for Turns {
    fn default() -> Self {
        let [requests, followers, reads, writes, evaluations] =
            [MOST_REQUESTS, MOST_FOLLOWERS, MOST_READS, MOST_WRITES, MOST_EVALUATIONS]
                .map(|n| Semaphore::new(n).into());
        Self { requests, followers, reads, writes, evaluations, branches: Mutex::default() }
    }
}

impl Turns {
    pub(super) fn request(&self) -> Result<Turn> {
        let full = |_| Problem::busy(format!("{MOST_REQUESTS} requests are under way"));
        self.requests.clone().try_acquire_owned().map_err(full)
    }

    pub(super) fn follower(&self) -> Result<Turn> {
        let full = |_| Problem::busy(format!("{MOST_FOLLOWERS} clients follow a feed already"));
        self.followers.clone().try_acquire_owned().map_err(full)
    }

    pub(super) async fn read(&self) -> Result<Turn> {
        wait(self.reads.clone(), READ_PATIENCE, "reads").await
    }

    /// To be taken before the turn to read, so that those who wait for this keep out no reader.
    pub(super) async fn evaluation(&self) -> Result<Turn> {
        wait(self.evaluations.clone(), READ_PATIENCE, "evaluations").await
    }

    pub(super) async fn write(
        &self,
        repository: &RepositoryName,
        branch: &BranchName,
    ) -> Result<[Turn; 2]> {
        let queue = self.queue((repository.clone(), branch.clone()));
        let on_branch = wait(queue, WRITE_PATIENCE, "writes to the branch").await?;
        Ok([on_branch, wait(self.writes.clone(), WRITE_PATIENCE, "writes").await?])
    }

    /// How many of each kind are taken.
    pub(super) fn taken(&self) -> [(&'static str, usize); 5] {
        [
            ("requests", MOST_REQUESTS - self.requests.available_permits()),
            ("followers", MOST_FOLLOWERS - self.followers.available_permits()),
            ("reads", MOST_READS - self.reads.available_permits()),
            ("writes", MOST_WRITES - self.writes.available_permits()),
            ("evaluations", MOST_EVALUATIONS - self.evaluations.available_permits()),
        ]
    }

    fn queue(&self, branch: (RepositoryName, BranchName)) -> Arc<Semaphore> {
        let mut branches = locked(&self.branches);
        branches.retain(|_, queue| queue.strong_count() > 0);
        branches.get(&branch).and_then(Weak::upgrade).unwrap_or_else(|| {
            let queue = Arc::new(Semaphore::new(MOST_WRITES_TO_A_BRANCH));
            branches.insert(branch, Arc::downgrade(&queue));
            queue
        })
    }
}

async fn wait(queue: Arc<Semaphore>, patience: Duration, others: &str) -> Result<Turn> {
    let turn =
        timeout(patience, queue.acquire_owned()).await.ok().and_then(std::result::Result::ok);
    let seconds = patience.as_secs();
    turn.ok_or_else(|| {
        Problem::busy(format!("other {others} kept this one waiting for {seconds} s"))
    })
}

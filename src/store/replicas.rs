//! Sending a read to a streaming replica that has all that the primary had when the read began.
//!
//! It is the write-ahead log's positions that are compared, and not UIDs. So a new label, an
//! erasure and a dropped repository count too.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, Executor, FromRow, Postgres, Transaction};
use tokio::time::{sleep, timeout};
use uuid::Uuid;

use super::Pool;
use super::failure::{explain, unavailable};
use crate::{Error, ErrorKind, Result};

/// How long a read waits for a replica to catch up.
const PATIENCE: Duration = Duration::from_millis(100);
/// How long it waits for any answer from one.
const SILENCE: Duration = Duration::from_secs(2);
/// How long a replica is passed over once it has been too far behind, or has failed.
const REST_IF_BEHIND: Duration = Duration::from_secs(1);
const REST_IF_FAILED: Duration = Duration::from_secs(10);

const POSITION: &str = "
    SELECT system_identifier, current_database()::text, is_replica,
           (CASE WHEN is_replica THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_flush_lsn() END - '0/0')::bigint
    FROM pg_control_system(), pg_is_in_recovery() is_replica";

type Read = Transaction<'static, Postgres>;

/// The replicas of one primary, which take turns.
#[derive(Debug, Default)]
pub(super) struct Replicas {
    all: Vec<Replica>,
    turn: AtomicUsize,
    /// The reads that none could take.
    declined: AtomicU64,
}

impl Replicas {
    pub(super) fn new(pools: Vec<Pool>) -> Self {
        let replica = |pool| Replica { pool, rests_until: Mutex::default(), reads: 0.into() };
        // Processes that read only once must not all start with the same one.
        let turn = usize::from(Uuid::new_v4().as_bytes()[0]).into();
        Self { all: pools.into_iter().map(replica).collect(), turn, declined: 0.into() }
    }

    /// Begins a read on a replica, unless the primary has to take it.
    pub(super) async fn begin(
        &self,
        primary: &Pool,
        statement: &str,
    ) -> Result<Option<(Read, &Pool)>> {
        let mut ready: Vec<_> = self.all.iter().filter(|replica| replica.is_ready()).collect();
        if !ready.is_empty() {
            let first = self.turn.fetch_add(1, Ordering::Relaxed) % ready.len();
            ready.rotate_left(first);
            let goal = Position::of(primary).await?;
            for replica in ready {
                if let Ok(read) = replica.begin(primary, &goal, statement).await {
                    replica.reads.fetch_add(1, Ordering::Relaxed);
                    return Ok(Some((read, &replica.pool)));
                }
            }
        }
        self.declined.fetch_add(1, Ordering::Relaxed);
        Ok(None)
    }

    /// For each, why it could not take a read now.
    pub(super) async fn check(&self, primary: &Pool) -> Vec<Result<()>> {
        join_all(self.all.iter().map(|replica| async {
            replica.begin(primary, &Position::of(primary).await?, "BEGIN").await.map(drop)
        }))
        .await
    }

    /// How many reads the primary has taken, and then each replica.
    #[cfg(feature = "server")]
    pub(super) fn reads(&self) -> Vec<u64> {
        let counts = self.all.iter().map(|replica| &replica.reads);
        let counts = std::iter::once(&self.declined).chain(counts);
        counts.map(|count| count.load(Ordering::Relaxed)).collect()
    }

    pub(super) fn pools(&self) -> impl Iterator<Item = &Pool> {
        self.all.iter().map(|replica| &replica.pool)
    }
}

#[derive(Debug)]
struct Replica {
    pool: Pool,
    rests_until: Mutex<Option<Instant>>,
    reads: AtomicU64,
}

impl Replica {
    fn is_ready(&self) -> bool {
        self.rest().is_none_or(|until| until <= Instant::now()) && !self.pool.is_full()
    }

    fn rest(&self) -> MutexGuard<'_, Option<Instant>> {
        self.rests_until.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Begins a read that sees all up to `goal`, or else takes a rest.
    async fn begin(&self, primary: &Pool, goal: &Position, statement: &str) -> Result<Read> {
        let silent = |_| Err(unavailable(format!("no answer in {} s", SILENCE.as_secs())));
        let attempt = timeout(SILENCE, self.catch_up(primary, goal, statement));
        attempt.await.unwrap_or_else(silent).inspect_err(|error| {
            let is_behind = error.kind() == ErrorKind::Timeout;
            let rest = if is_behind { REST_IF_BEHIND } else { REST_IF_FAILED };
            *self.rest() = Some(Instant::now() + rest);
        })
    }

    async fn catch_up(&self, primary: &Pool, goal: &Position, statement: &str) -> Result<Read> {
        if self.pool.connections.size() == 0 {
            // The pool would retry a refused connection.
            self.pool.ping().await?;
        }
        let (mut pause, mut waited) = (Duration::from_millis(1), Duration::ZERO);
        loop {
            let (read, position) = self.look(statement).await?;
            position.require_replica_of(goal)?;
            if position.bytes > goal.bytes && position.bytes > Position::of(primary).await?.bytes {
                return Err(unfit("it is ahead of the primary, so it follows another server"));
            } else if position.bytes >= goal.bytes {
                return Ok(read);
            } else if waited >= PATIENCE {
                let message = format!("it is {} bytes of log behind", goal.bytes - position.bytes);
                return Err(Error::new(ErrorKind::Timeout, message));
            }
            drop(read);
            sleep(pause).await;
            waited += pause;
            pause = waited.min(PATIENCE.saturating_sub(waited));
        }
    }

    /// Begins a read, with a position from before its snapshot. Both are of one connection, since
    /// a URL may lead to several servers.
    async fn look(&self, statement: &str) -> Result<(Read, Position)> {
        let mut read = self.pool.connections.begin().await.map_err(explain)?;
        let script = format!("{POSITION}; COMMIT; {}", self.pool.opening(statement));
        let rows = read.fetch_all(sqlx::raw_sql(AssertSqlSafe(script))).await;
        let row = rows.and_then(|rows| rows.into_iter().next().ok_or(sqlx::Error::RowNotFound));
        Ok((read, Position::read(row)?))
    }
}

/// How much of which write-ahead log a server has.
struct Position {
    cluster: i64,
    database: String,
    is_replica: bool,
    bytes: i64,
}

impl Position {
    async fn of(primary: &Pool) -> Result<Self> {
        Self::read(sqlx::query(POSITION).fetch_one(&primary.connections).await)
    }

    fn read(row: sqlx::Result<PgRow>) -> Result<Self> {
        let (cluster, database, is_replica, bytes) =
            row.and_then(|row| FromRow::from_row(&row)).map_err(explain)?;
        Ok(Self { cluster, database, is_replica, bytes })
    }

    fn require_replica_of(&self, primary: &Self) -> Result<()> {
        if self.cluster != primary.cluster {
            Err(unfit("it belongs to another cluster"))
        } else if self.database != primary.database {
            Err(unfit("its URL names another database"))
        } else if !self.is_replica {
            Err(unfit("it is a primary itself"))
        } else {
            Ok(())
        }
    }
}

fn unfit(reason: &str) -> Error {
    Error::new(ErrorKind::Database, reason)
}

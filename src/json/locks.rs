//! Locks on statements.

use chrono::{DateTime, Utc};

use super::{NoUpdate, Quad, shape};
use crate::Uid;

shape! {
    /// A statement that only one user may remove.
    Lock(lock: &crate::Lock) {
        #[serde(flatten)]
        quad: Quad = Quad::of(&lock.quad),
        user: String = lock.user.clone(),
        message: String = lock.message.clone(),
        created: DateTime<Utc> = lock.created,
    }

    /// How many statements were locked that the user did not hold already.
    Locked(count: u64, head: Uid, dry_run: bool) {
        locked: u64 = count,
        /// The head.
        uid: u64 = head.get(),
        #[serde(flatten)]
        write: NoUpdate = NoUpdate::of(count > 0, dry_run),
    }

    /// How many locks were released.
    Unlocked(count: u64, head: Uid, dry_run: bool) {
        unlocked: u64 = count,
        /// The head.
        uid: u64 = head.get(),
        #[serde(flatten)]
        write: NoUpdate = NoUpdate::of(count > 0, dry_run),
    }
}

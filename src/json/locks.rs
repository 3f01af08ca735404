//! Locks on statements.

use chrono::{DateTime, Utc};

use super::{Quad, shape};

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
    Locked(count: u64, dry_run: bool) {
        locked: u64 = count,
        dry_run: bool = dry_run,
    }

    /// How many locks were released.
    Unlocked(count: u64, dry_run: bool) {
        unlocked: u64 = count,
        dry_run: bool = dry_run,
    }
}

//! Whether an evaluation should go on.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::query::{MOST_MEMORY, out_of_memory};
use crate::store::Link;
use crate::{Error, Result};

/// What `spareval` is told. The monitor keeps the cause.
#[derive(Debug, thiserror::Error)]
#[error("the evaluation was stopped")]
pub(super) struct Stopped;

/// Lets code that `spareval` calls fail the whole query.
#[derive(Clone)]
pub(crate) struct Latch(pub(super) Arc<Monitor>);

impl Latch {
    pub(crate) fn pass<T>(&self, result: Result<T>) -> Option<T> {
        self.0.latch(result).ok()
    }
}

pub(super) struct Monitor {
    pub(super) link: Link,
    cause: Mutex<Option<Error>>,
    has_failed: AtomicBool,
    /// About how many bytes the solutions in memory take.
    held: AtomicUsize,
}

impl Monitor {
    pub(super) fn new(link: &Link) -> Self {
        Self {
            link: link.clone(),
            cause: Mutex::default(),
            has_failed: false.into(),
            held: 0.into(),
        }
    }

    pub(super) fn hold(&self, bytes: usize) {
        self.held.fetch_add(bytes, Relaxed);
    }

    pub(super) fn release(&self, bytes: usize) {
        self.held.fetch_sub(bytes, Relaxed);
    }

    pub(super) fn check(&self) -> Result<(), Stopped> {
        if self.has_failed.load(Relaxed) {
            return Err(Stopped);
        }
        self.latch(if self.held.load(Relaxed) > MOST_MEMORY {
            Err(out_of_memory())
        } else {
            self.link.check()
        })
    }

    /// Keeps the first error.
    pub(super) fn latch<T>(&self, result: Result<T>) -> Result<T, Stopped> {
        result.map_err(|error| {
            self.cause.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
            self.has_failed.store(true, Relaxed);
            Stopped
        })
    }

    /// The error behind what `spareval` reports.
    pub(super) fn explain(&self, reported: &dyn Display) -> Error {
        let cause = self.cause.lock().unwrap_or_else(PoisonError::into_inner).take();
        cause.unwrap_or_else(|| Error::invalid(reported))
    }
}

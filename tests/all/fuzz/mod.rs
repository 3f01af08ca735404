//! Seeded fuzzing of the parsers. `KCS_SEEDS` sets how many seeds are tried.
//!
//! Each mutant of a well-formed sample must be accepted, or else refused as bad input: never a
//! panic, a hang or a complaint from PostgreSQL. A target checks what it can of those it accepts.

mod documents;
mod dumps;
mod mutation;
mod requests;
mod sizes;
mod words;

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::time::Duration;

use fastrand::Rng;
use futures_util::FutureExt;
use kcs::ErrorKind;

use crate::support::seeds;

const PATIENCE: Duration = Duration::from_mins(2);

/// What the library says of a panic on one of its own threads.
const CRASHES: [&str; 3] =
    ["a worker thread failed", "numbering the terms failed", "channel closed"];

/// Tries so many mutants for each seed, and reports the shortest one for each kind of fault.
async fn fuzz(
    mutants: usize,
    samples: &[impl AsRef<[u8]>],
    target: impl AsyncFn(&[u8]) -> kcs::Result<()>,
) {
    let samples: Vec<_> = samples.iter().map(AsRef::as_ref).collect();
    for sample in &samples {
        target(sample).await.unwrap_or_else(|error| panic!("{error}: {}", sample.escape_ascii()));
    }
    let mut faults = BTreeMap::<String, String>::new();
    for seed in 0..seeds() {
        let mut rng = Rng::with_seed(seed);
        for _ in 0..mutants {
            let mutant = mutation::mutant(&samples, &mut rng);
            let Some(fault) = fault(target(&mutant)).await else { continue };
            let report = format!("seed {seed}: {}\n{fault}", mutant.escape_ascii());
            let kept = faults.entry(fault.chars().take(40).collect()).or_default();
            if kept.is_empty() || report.len() < kept.len() {
                *kept = report;
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.into_values().collect::<Vec<_>>().join("\n\n"));
}

/// As [`fuzz`], for a parser of text.
async fn fuzz_text(
    mutants: usize,
    samples: &[&str],
    target: impl AsyncFn(&str) -> kcs::Result<()>,
) {
    fuzz(mutants, samples, async |bytes| target(&String::from_utf8_lossy(bytes)).await).await;
}

async fn fault(attempt: impl Future<Output = kcs::Result<()>>) -> Option<String> {
    match tokio::time::timeout(PATIENCE, AssertUnwindSafe(attempt).catch_unwind()).await {
        Ok(Ok(Err(error))) if !is_refusal(&error) => Some(format!("{:?}: {error}", error.kind())),
        Ok(Ok(_)) => None,
        Ok(Err(panic)) => {
            Some(panic.downcast::<String>().map_or("a panic".to_owned(), |text| *text))
        }
        Err(_) => Some("it does not end".to_owned()),
    }
}

fn is_refusal(error: &kcs::Error) -> bool {
    !matches!(error.kind(), ErrorKind::Database | ErrorKind::Unavailable | ErrorKind::Io)
        && !CRASHES.iter().any(|crash| error.to_string().contains(crash))
}

//! Timing, and the figures of one run.

use std::fmt;
use std::time::{Duration, Instant};

use crate::Result;

#[derive(Default)]
pub(crate) struct Results(Vec<(String, String)>);

impl Results {
    pub(crate) fn note(&mut self, name: &str, value: impl fmt::Display) {
        eprintln!("{name} {value}");
        self.0.push((name.to_owned(), value.to_string()));
    }

    /// Notes the median of so many runs, in seconds, and returns the last one's answer.
    pub(crate) async fn timed<T>(
        &mut self,
        name: &str,
        runs: usize,
        mut work: impl AsyncFnMut(usize) -> Result<T>,
    ) -> Result<T> {
        let mut times = Vec::new();
        let mut answer = None;
        for run in 0..runs {
            let start = Instant::now();
            answer = Some(work(run).await?);
            times.push(start.elapsed());
        }
        self.note_median(name, times);
        answer.ok_or_else(|| "no run".into())
    }

    /// Notes the medians of several cases. They take turns, so that a slow spell hits all alike.
    pub(crate) async fn timed_in_turn<const N: usize>(
        &mut self,
        names: [impl AsRef<str>; N],
        runs: usize,
        mut work: impl AsyncFnMut(usize) -> Result,
    ) -> Result {
        let mut times = [const { Vec::new() }; N];
        for case in (0..N).cycle().take(N * runs) {
            let start = Instant::now();
            work(case).await?;
            times[case].push(start.elapsed());
        }
        for (name, times) in names.iter().zip(times) {
            self.note_median(name.as_ref(), times);
        }
        Ok(())
    }

    fn note_median(&mut self, name: &str, mut times: Vec<Duration>) {
        times.sort();
        self.note(name, times[times.len() / 2].as_secs_f64());
    }

    /// Notes the sum of some lines' CRC-32, as `peers.py` does.
    pub(crate) fn note_digest(&mut self, name: &str, lines: impl Iterator<Item = String>) {
        let checksum = |line: String| {
            let mut crc = flate2::Crc::new();
            crc.update(line.as_bytes());
            u64::from(crc.sum())
        };
        self.note(&format!("{name}.digest"), lines.map(checksum).sum::<u64>());
    }

    /// Notes the most memory that the process has held so far, in bytes.
    pub(crate) fn note_peak_memory(&mut self, name: &str) -> Result {
        let status = std::fs::read_to_string("/proc/self/status")?;
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no VmHWM")?;
        self.note(name, peak.trim_end_matches("kB").trim().parse::<u64>()? * 1024);
        Ok(())
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fields: Vec<_> =
            self.0.iter().map(|(name, value)| format!("\"{name}\": {value}")).collect();
        write!(f, "{{{}}}", fields.join(", "))
    }
}

/// The bytes that a repository's tables and indexes take, as an outside client sees them.
pub(crate) fn stored_bytes(repository: &kcs::Repository) -> Result<i64> {
    let (url, schema) = (std::env::var("KCS_DATABASE_URL")?, format!("kcs_{}", repository.name()));
    let query = "SELECT sum(pg_total_relation_size(oid))::bigint FROM pg_class
                 WHERE relkind = 'r' AND relnamespace = $1::text::regnamespace";
    let ask = move || {
        postgres::Client::connect(&url, postgres::NoTls)?.query_one(query, &[&schema])?.try_get(0)
    };
    Ok(std::thread::spawn(ask).join().map_err(|_| "the size query panicked")??)
}

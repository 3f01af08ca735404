//! Counts and times of requests, in Prometheus's text format. They name no repository and no user.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Mutex;
use std::time::Duration;

use super::app::locked;

/// The upper bounds of the histogram's buckets, in seconds.
const BOUNDS: [f64; 10] = [0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0, 300.0, f64::INFINITY];

/// By the labels that say which method and route.
#[derive(Default)]
pub(super) struct Metrics(Mutex<BTreeMap<String, Series>>);

#[derive(Default)]
struct Series {
    statuses: BTreeMap<u16, u64>,
    buckets: [u64; BOUNDS.len()],
    seconds: f64,
}

impl Metrics {
    pub(super) fn record(&self, method: &str, route: &str, status: u16, time: Duration) {
        // A client can make up any number of methods.
        let is_known = matches!(method, "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE");
        let method = if is_known { method } else { "other" };
        let mut all = locked(&self.0);
        let series = all.entry(format!("method=\"{method}\",route=\"{route}\"")).or_default();
        *series.statuses.entry(status).or_default() += 1;
        series.seconds += time.as_secs_f64();
        for (bucket, bound) in series.buckets.iter_mut().zip(BOUNDS) {
            *bucket += u64::from(time.as_secs_f64() <= bound);
        }
    }
}

impl fmt::Display for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = locked(&self.0);
        let name = "kcs_http_requests_total";
        writeln!(f, "# HELP {name} Requests answered, or left by their client (499).")?;
        writeln!(f, "# TYPE {name} counter")?;
        for (labels, series) in all.iter() {
            for (status, count) in &series.statuses {
                writeln!(f, "{name}{{{labels},status=\"{status}\"}} {count}")?;
            }
        }
        let name = "kcs_http_request_duration_seconds";
        writeln!(f, "# HELP {name} Time until the response begins.")?;
        writeln!(f, "# TYPE {name} histogram")?;
        for (labels, series) in all.iter() {
            for (count, bound) in series.buckets.iter().zip(BOUNDS) {
                let bound = bound.to_string().replace("inf", "+Inf");
                writeln!(f, "{name}_bucket{{{labels},le=\"{bound}\"}} {count}")?;
            }
            writeln!(f, "{name}_sum{{{labels}}} {}", series.seconds)?;
            writeln!(f, "{name}_count{{{labels}}} {}", series.statuses.values().sum::<u64>())?;
        }
        Ok(())
    }
}

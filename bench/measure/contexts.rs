//! The workload's queries in one world, beside the same on statements that have no contexts.

use std::fs::File;
use std::path::Path;

use chrono::{Days, NaiveDate};
use kcs::context::{Context, Dimension, Domain, Value};
use kcs::{Database, ImportMode, Repository, Settings};
use oxttl::NQuadsParser;

use crate::core::{ask, import, options};
use crate::results::stored_bytes;
use crate::{Result, Results, with_repository};

/// An interval has one of so many starts and one of so many ends, which makes 100,000 of them.
const STARTS: u64 = 400;
const ENDS: u64 = 250;

/// A prime that scatters the intervals over neighbouring statements.
const STRIDE: usize = 7919;

/// In the first world every statement holds, so it has the plain answers. In the second, half do.
const WORLDS: [(&str, &str); 2] = [("all", "valid=1999-12-31"), ("half", "valid=2010-04-01")];

pub(crate) async fn run(
    database: &Database,
    plain: &Repository,
    workload: &Path,
    results: &mut Results,
) -> Result {
    let compare = async |timed: &Repository| compare(plain, timed, workload, results).await;
    with_repository(database, "contexts", Settings::default(), compare).await
}

async fn compare(
    plain: &Repository,
    timed: &Repository,
    workload: &Path,
    results: &mut Results,
) -> Result {
    let file = workload.join("base.nt");
    import(&plain.main(), &file, ImportMode::Accumulate).await?;
    results.timed("load", 1, async |_| load(timed, &file).await).await?;
    results.note("size.plain", stored_bytes(plain)?);
    results.note("size.contexts", stored_bytes(timed)?);

    ask("plain", &plain.main().head().await?, workload, results).await?;
    for (label, world) in WORLDS {
        let state = timed.main().head().await?.in_world(timed.dimensions().await?.world(world)?);
        ask(label, &state, workload, results).await?;
    }
    Ok(())
}

/// Adds each statement of a file for an interval of valid time.
async fn load(repository: &Repository, file: &Path) -> Result {
    let valid = Dimension::new("valid", Domain::Date)?;
    repository.add_dimension(&valid, options()).await?;
    let day = |year, step: u64| {
        let date = NaiveDate::from_yo_opt(year, 1)?.checked_add_days(Days::new(30 * step))?;
        Some(Value::Date(date))
    };
    let intervals = (0..STARTS * ENDS)
        .map(|n| (day(1950, n % STARTS), day(2000, n / STARTS)))
        .map(|(first, last)| Context::between(&valid, first.as_ref(), last.as_ref()))
        .collect::<kcs::Result<Vec<_>>>()?;
    let mut batch = repository.main().batch(options()).await?;
    for (number, quad) in NQuadsParser::new().for_reader(File::open(file)?).enumerate() {
        batch.add_in(&quad?, &intervals[number * STRIDE % intervals.len()]).await?;
    }
    batch.commit().await?;
    Ok(())
}

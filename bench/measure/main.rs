//! Runs one suite on `kcs`, in process as the peers are, and prints one JSON object of results.
//!
//! `measure SUITE DIR`, where `DIR` is the output of `workload.py`. `bench/run` drives it.

mod branches;
mod contexts;
mod core;
mod dynamic;
mod inference;
mod results;
mod server;
mod updates;

use std::path::Path;

use kcs::{Database, Repository, Settings};

use results::Results;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [suite, workload] = &arguments[..] else {
        eprintln!("Run bench/run, which prepares the workload and the database.");
        return Ok(());
    };
    let database = Database::connect(&std::env::var("KCS_DATABASE_URL")?).await?;
    let (workload, mut results) = (Path::new(workload), Results::default());
    let run = async |repository: &Repository| {
        run(suite, &database, repository, workload, &mut results).await
    };
    with_repository(&database, "main", Settings::default(), run).await?;
    println!("{results}");
    Ok(())
}

async fn run(
    suite: &str,
    database: &Database,
    repository: &Repository,
    workload: &Path,
    results: &mut Results,
) -> Result {
    match suite {
        "core" => Box::pin(core::run(repository, workload, results)).await,
        "branches" => Box::pin(branches::run(repository, workload, results)).await,
        "scale" => Box::pin(core::run_scale(repository, workload, results)).await,
        "inference" => Box::pin(inference::run(repository, workload, results)).await,
        "inference-first" => Box::pin(inference::run_first(database, workload, results)).await,
        "contexts" => Box::pin(contexts::run(database, repository, workload, results)).await,
        "updates" => Box::pin(updates::run(database, repository, workload, results)).await,
        "dynamic" => Box::pin(dynamic::run(database, results)).await,
        "server" => Box::pin(server::run(database, repository, workload, results)).await,
        other => Err(format!("there is no suite '{other}'").into()),
    }
}

/// Does some work in a new repository, and drops that.
async fn with_repository(
    database: &Database,
    purpose: &str,
    settings: Settings,
    work: impl AsyncFnOnce(&Repository) -> Result,
) -> Result {
    let name = format!("bench_{purpose}_{}", std::process::id()).parse()?;
    let done = Box::pin(work(&database.create_repository_with(&name, settings).await?)).await;
    database.drop_repository(&name).await?;
    done
}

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

use kcs::{Database, RepositoryName};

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
    let name: RepositoryName = format!("bench_{}", std::process::id()).parse()?;
    let repository = database.create_repository(&name).await?;
    let (workload, mut results) = (Path::new(workload), Results::default());
    let done = match suite.as_str() {
        "core" => Box::pin(core::run(&repository, workload, &mut results)).await,
        "branches" => Box::pin(branches::run(&repository, workload, &mut results)).await,
        "scale" => Box::pin(core::run_scale(&repository, workload, &mut results)).await,
        "inference" => Box::pin(inference::run(&repository, workload, &mut results)).await,
        "inference-first" => {
            Box::pin(inference::run_first(&database, workload, &mut results)).await
        }
        "contexts" => Box::pin(contexts::run(&database, &repository, workload, &mut results)).await,
        "updates" => Box::pin(updates::run(&database, &repository, workload, &mut results)).await,
        "dynamic" => Box::pin(dynamic::run(&database, &repository, workload, &mut results)).await,
        "server" => Box::pin(server::run(&database, &repository, workload, &mut results)).await,
        other => Err(format!("there is no suite '{other}'").into()),
    };
    database.drop_repository(&name).await?;
    done.map(|()| println!("{results}"))
}

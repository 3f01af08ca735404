//! What `rdfs-core` costs on the workload with its schema.

use std::path::Path;

use futures_util::TryStreamExt;
use kcs::oxrdf::vocab::rdf;
use kcs::oxrdf::{NamedNode, Quad};
use kcs::{
    Branch, Database, Import, Outcome, Pattern, Profile, Repository, Settings, Source, Statements,
};

use crate::core::{options, tiny_commit};
use crate::{Result, Results, with_repository};

const REMOVALS: usize = 101;

/// A plain import, then switching inference on, then removing single statements.
pub(crate) async fn run(repository: &Repository, workload: &Path, results: &mut Results) -> Result {
    let main = repository.main();
    let outcome = results.timed("import", 1, async |_| import(&main, workload).await).await?;
    results.note("import.rows", outcome.counts.added);
    results.timed("plain_commit", 201, async |run| tiny_commit(&main, run).await).await?;

    let switch = async |_| {
        Ok(main.configure(|settings| settings.profile = Profile::RdfsCore, options()).await?)
    };
    results.timed("closure", 1, switch).await?;
    results.note("closure.rows", count(&main, Statements::Inferred).await?);
    results.note_peak_memory("memory")?;

    // A type has the most consequences; a link has a domain, a range and a super-property.
    for (name, is_wanted) in [("type", is_type as fn(&Quad) -> bool), ("link", is_link)] {
        let mut victims = Vec::new();
        for number in 0..REMOVALS {
            let subject =
                NamedNode::new(format!("http://example.org/resource/Item_{}", number * 97))?;
            let about: Vec<Quad> = main
                .head()
                .await?
                .statements(Pattern::any().subject(subject))
                .try_collect()
                .await?;
            victims.extend(about.into_iter().find(is_wanted));
        }
        let remove = async |run: usize| {
            let mut batch = main.batch(options()).await?;
            batch.remove(&victims[run]).await?;
            Ok(batch.commit().await?)
        };
        results.timed(&format!("remove.{name}"), victims.len(), remove).await?;
    }
    Ok(())
}

/// An import into a repository that infers from the start.
pub(crate) async fn run_first(
    database: &Database,
    workload: &Path,
    results: &mut Results,
) -> Result {
    let mut settings = Settings::default();
    settings.profile = Profile::RdfsCore;
    let measure = async |repository: &Repository| {
        let main = repository.main();
        results.timed("import", 1, async |_| import(&main, workload).await).await?;
        results.note("import.rows", count(&main, Statements::All).await?);
        results.note_peak_memory("memory")
    };
    with_repository(database, "first", settings, measure).await
}

async fn import(branch: &Branch, workload: &Path) -> Result<Outcome> {
    let files =
        [Source::file(workload.join("base.nt"))?, Source::file(workload.join("schema.nt"))?];
    Ok(branch.import(Import::new(files), options()).await?)
}

async fn count(branch: &Branch, statements: Statements) -> Result<u64> {
    Ok(branch.head().await?.count(Pattern::any().statements(statements)).await?)
}

fn is_type(quad: &Quad) -> bool {
    quad.predicate == rdf::TYPE
}

fn is_link(quad: &Quad) -> bool {
    quad.predicate.as_str().contains("/link")
}

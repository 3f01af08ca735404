//! The steps of `peers.py`, in the same order.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use futures_util::TryStreamExt;
use kcs::oxrdf::{GraphName, Literal, NamedNode, Quad};
use kcs::{
    Branch, Export, Format, Import, ImportMode, Outcome, Pattern, Repository, Revision, Source,
    State, Uid, WriteOptions,
};

use crate::results::stored_bytes;
use crate::{Result, Results};

pub(crate) async fn run(repository: &Repository, workload: &Path, results: &mut Results) -> Result {
    let main = repository.main();
    results
        .timed("load", 1, async |_| {
            import(&main, &workload.join("base.nt"), ImportMode::Accumulate).await
        })
        .await?;

    let edits = files(&workload.join("edits"))?;
    let edit =
        async |run: usize| Ok(main.update(fs::read_to_string(&edits[run])?, options()).await?);
    let head = results.timed("edit", edits.len(), edit).await?.uid;
    results.note("size.history", stored_bytes(repository)?);

    ask("head", &main.head().await?, workload, results).await?;
    let past = main.at(&Uid::new(head.get().midpoint(1)).into()).await?;
    ask("past", &past, workload, results).await?;
    let export = async |_| {
        let (mut file, mut pieces): (File, _) =
            (tempfile::tempfile()?, past.export(Export::new(Format::NTriples)));
        while let Some(piece) = pieces.try_next().await? {
            file.write_all(piece.as_bytes())?;
        }
        Ok(())
    };
    results.timed("export.past", 1, export).await?;

    let history =
        async |_| Ok(main.head().await?.history(subject()).try_collect::<Vec<_>>().await?);
    let lifetimes = results.timed("history.subject", 5, history).await?;
    results.note("history.subject.rows", lifetimes.len());

    let fork = async |_| Ok(main.fork(&"side".parse()?, &Revision::HEAD, options()).await?);
    let size = stored_bytes(repository)?;
    results.timed("branch", 1, fork).await?;
    results.note("size.branch", stored_bytes(repository)? - size);

    let outcome = results
        .timed("update_import", 1, async |_| {
            import(&main, &workload.join("next.nt"), ImportMode::Update).await
        })
        .await?;
    results.note("update_import.changes", outcome.counts.added + outcome.counts.removed);
    results.timed("tiny_commit", 200, async |run| tiny_commit(&main, run).await).await?;
    results.note_peak_memory("memory")
}

pub(crate) fn options() -> WriteOptions {
    WriteOptions::by("bench")
}

pub(crate) fn subject() -> Pattern {
    Pattern::any().subject(NamedNode::new_unchecked("http://example.org/resource/Item_4242"))
}

pub(crate) async fn import(branch: &Branch, file: &Path, mode: ImportMode) -> Result<Outcome> {
    Ok(branch.import(Import::new([Source::file(file)?]).mode(mode), options()).await?)
}

pub(crate) async fn tiny_commit(branch: &Branch, number: usize) -> Result<Outcome> {
    let (subject, predicate) =
        (NamedNode::new(format!("urn:s{number}"))?, NamedNode::new("urn:p")?);
    let mut batch = branch.batch(options()).await?;
    batch.add(&Quad::new(subject, predicate, Literal::from(1), GraphName::DefaultGraph)).await?;
    Ok(batch.commit().await?)
}

/// Times each of the workload's queries as `WHEN.NAME`, and notes how many solutions it has.
pub(crate) async fn ask(
    when: &str,
    state: &State,
    workload: &Path,
    results: &mut Results,
) -> Result {
    for path in files(&workload.join("queries"))? {
        let name = format!("{when}.{}", path.file_stem().ok_or("a query has no name")?.display());
        let query = fs::read_to_string(&path)?;
        let solutions = async |_| {
            Ok(state.query(query.as_str()).await?.solutions()?.try_collect::<Vec<_>>().await?)
        };
        let rows = results.timed(&name, 5, solutions).await?.len();
        results.note(&format!("{name}.rows"), rows);
    }
    Ok(())
}

fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

//! The steps of `peers.py`, in the same order.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use futures_util::TryStreamExt;
use kcs::oxrdf::{GraphName, Literal, NamedNode, Quad};
use kcs::{
    Branch, Export, Format, Import, ImportMode, Outcome, Pattern, Repository, Revision, Source,
    Uid, WriteOptions,
};
use oxttl::NQuadsParser;

use crate::results::stored_bytes;
use crate::{Result, Results};

pub(crate) async fn run(repository: &Repository, workload: &Path, results: &mut Results) -> Result {
    let main = repository.main();
    results
        .timed("load", 1, async |_| {
            import(&main, &workload.join("base.nt"), ImportMode::Accumulate).await
        })
        .await?;

    let mut edits = fs::read_dir(workload.join("edits"))?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    edits.sort();
    let head = results
        .timed("edit", edits.len(), async |run| {
            edit(&main, &fs::read_to_string(&edits[run])?).await
        })
        .await?
        .uid;

    results.note("size.history", stored_bytes(repository)?);

    let past = main.at(&Uid::new(head.get().midpoint(1)).into()).await?;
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

/// Applies one of the workload's edits: `DELETE DATA` and `INSERT DATA` around lines of N-Triples.
async fn edit(branch: &Branch, update: &str) -> Result<Outcome> {
    let [_, removed, _, added, _] = update.split(['{', '}']).collect::<Vec<_>>()[..] else {
        return Err("not an edit of the workload".into());
    };
    let mut batch = branch.batch(options()).await?;
    for quad in NQuadsParser::new().for_slice(removed) {
        batch.remove(&quad?).await?;
    }
    for quad in NQuadsParser::new().for_slice(added) {
        batch.add(&quad?).await?;
    }
    Ok(batch.commit().await?)
}

//! The steps of `peers.py`, in the same order.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::path::{Path, PathBuf};

use futures_util::TryStreamExt;
use kcs::oxrdf::{GraphName, Literal, NamedNode, Quad, Term};
use kcs::{
    Branch, Export, Format, Import, ImportMode, Outcome, Pattern, QuerySolution, Repository,
    Revision, Source, State, Uid, WriteOptions,
};

use crate::results::stored_bytes;
use crate::{Result, Results};

pub(crate) async fn run(repository: &Repository, workload: &Path, results: &mut Results) -> Result {
    let main = repository.main();
    let head = load_and_edit(&main, workload, results).await?;
    results.note("size.history", stored_bytes(repository)?);

    ask("head", &main.head().await?, workload, results).await?;
    let past = main.at(&Uid::new(head.get().midpoint(1)).into()).await?;
    ask("past", &past, workload, results).await?;
    let mut exported = results.timed("export.past", 1, async |_| export(&past).await).await?;
    exported.rewind()?;
    results.note_digest("export.past", BufReader::new(exported).lines().map_while(io::Result::ok));

    let history =
        async |_| Ok(main.head().await?.history(subject()).try_collect::<Vec<_>>().await?);
    let lifetimes = results.timed("history.subject", 5, history).await?;
    results.note("history.subject.rows", lifetimes.len());

    let fork = async |_| Ok(main.fork(&"side".parse()?, &Revision::HEAD, options()).await?);
    let size = stored_bytes(repository)?;
    results.timed("branch", 1, fork).await?;
    results.note("size.branch", stored_bytes(repository)? - size);

    check_in_next(&main, workload, results).await?;
    ask("next", &main.head().await?, workload, results).await?;
    results.timed("tiny_commit", 200, async |run| tiny_commit(&main, run).await).await?;
    results.note_peak_memory("memory")
}

/// The steps that are compared between sizes of the workload.
pub(crate) async fn run_scale(
    repository: &Repository,
    workload: &Path,
    results: &mut Results,
) -> Result {
    let main = repository.main();
    load_and_edit(&main, workload, results).await?;
    let first = main.at(&Uid::new(1).into()).await?;
    results.timed("export.past", 1, async |_| export(&first).await).await?;
    check_in_next(&main, workload, results).await?;
    crate::branches::run_changes(repository, results).await?;
    results.note_peak_memory("memory")
}

/// Returns the head.
async fn load_and_edit(main: &Branch, workload: &Path, results: &mut Results) -> Result<Uid> {
    let load = async |_| import(main, &workload.join("base.nt"), ImportMode::Accumulate).await;
    results.timed("load", 1, load).await?;
    let edits = files(&workload.join("edits"))?;
    let edit =
        async |run: usize| Ok(main.update(fs::read_to_string(&edits[run])?, options()).await?);
    Ok(results.timed("edit", edits.len(), edit).await?.uid)
}

async fn check_in_next(main: &Branch, workload: &Path, results: &mut Results) -> Result {
    let next = async |_| import(main, &workload.join("next.nt"), ImportMode::Update).await;
    let Outcome { counts, .. } = results.timed("update_import", 1, next).await?;
    results.note("update_import.changes", counts.added + counts.removed);
    Ok(())
}

/// A state as a file of N-Triples.
pub(crate) async fn export(state: &State) -> Result<File> {
    let mut file = tempfile::tempfile()?;
    let mut pieces = state.export(Export::new(Format::NTriples));
    while let Some(piece) = pieces.try_next().await? {
        file.write_all(piece.as_bytes())?;
    }
    Ok(file)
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

/// Times each of the workload's queries as `WHEN.NAME`, and notes a digest of its solutions.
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
        let rows = results.timed(&name, 5, solutions).await?;
        let line = |row: &QuerySolution| {
            row.values().iter().map(|term| text(term.as_ref())).collect::<Vec<_>>().join("\t")
        };
        results.note_digest(&name, rows.iter().map(line));
    }
    Ok(())
}

/// Fluree's answers have no datatypes, so only this is compared.
fn text(term: Option<&Term>) -> &str {
    match term {
        Some(Term::NamedNode(iri)) => iri.as_str(),
        Some(Term::Literal(literal)) => literal.value(),
        _ => "",
    }
}

fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

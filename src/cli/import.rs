//! `import`

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use oxrdf::NamedNode;

use super::failure::{Failure, Result, Status};
use super::options::{ContextOption, Updating, one_of};
use super::session::Session;
use super::write::{STDIN, refuse_stdin_twice, report};
use crate::when::When;
use crate::{Format, ImportMode, Source, Uid};

#[derive(Args)]
#[allow(clippy::struct_excessive_bools)]
pub(super) struct Import {
    /// The files, gzipped or not, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// `accumulate` adds to what is there, `update` also removes what the files lack, and `reinit`
    /// deletes the branch's history first
    #[arg(long, default_value_t, value_parser = one_of(ImportMode::ALL, ImportMode::as_str))]
    mode: ImportMode,
    /// The graph to import into [default: the default graph, or the dataset for a format of quads]
    #[arg(short, long, value_name = "IRI")]
    graph: Option<String>,
    /// The files' format [default: by content and extension]
    #[arg(long, value_parser = one_of(Format::ALL, Format::as_str))]
    format: Option<Format>,
    /// The IRI that relative IRIs start from
    #[arg(long, value_name = "IRI", value_parser = parse_base)]
    base: Option<NamedNode>,
    /// The character encoding of files that do not mark theirs, such as windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Percent-encode what an IRI cannot hold, with a warning
    #[arg(long)]
    lenient: bool,
    /// Accept a file with no statements in update and reinit mode
    #[arg(long)]
    allow_empty: bool,
    /// Import the ontology of each declared namespace that the catalog lists
    #[arg(long = "import-namespaces")]
    namespaces: bool,
    /// Read MRDF and Temporal RDF reifications as the statements and contexts that they describe
    #[arg(long)]
    reified: bool,
    #[command(flatten)]
    context: ContextOption,
    #[command(flatten)]
    updating: Updating,
}

impl Import {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        refuse_stdin_twice(&self.files)?;
        let size = self.total_size()?;
        let branch = session.branch().await?;
        let graph = match &self.graph {
            Some(text) => Some(branch.prefixes().await?.parse_graph(text)?),
            None => None,
        };
        let context = self.context.resolve(&branch).await?;
        if self.mode == ImportMode::Reinit
            && !self.updating.changing.dry_run
            && branch.head().await?.uid() != Uid::ZERO
        {
            session
                .confirm(&format!("delete the whole history of the branch '{}'", branch.name()))?;
        }
        let progress = progress_bar(size);
        let sources = (1..)
            .zip(&self.files)
            .map(|(number, path)| self.source(path, &progress, number == self.files.len()));
        let import = crate::Import::new(sources.collect::<Result<Vec<_>>>()?)
            .mode(self.mode)
            .context(context)
            .reified(self.reified)
            .lenient(self.lenient)
            .import_namespaces(self.namespaces)
            .allow_empty(self.allow_empty)
            .when(graph, crate::Import::graph)
            .when(self.base.clone(), crate::Import::base);
        let outcome = branch.import(import, self.updating.options(session)).await;
        progress.finish_and_clear();
        report(&outcome?, &self.updating, session)
    }

    /// The size of all files, unless one is a stream. A missing file is refused before any work.
    fn total_size(&self) -> Result<Option<u64>> {
        let size = |path: &PathBuf| match path.metadata() {
            _ if path == Path::new("-") => Ok(None),
            Ok(about) if about.is_dir() => {
                Err(Failure::new(Status::Refused, format!("{} is a folder", path.display()))
                    .with_hint("name the files in it"))
            }
            Ok(about) => Ok(about.is_file().then_some(about.len())),
            Err(_) if path.starts_with("http:") || path.starts_with("https:") => {
                Err(Failure::new(Status::Refused, format!("{} is a web address", path.display()))
                    .with_hint("download it first, so that half a file is never checked in"))
            }
            Err(cause) => {
                Err(Failure::new(Status::Refused, format!("{}: {cause}", path.display())))
            }
        };
        Ok(self.files.iter().map(size).collect::<Result<Vec<_>>>()?.into_iter().sum())
    }

    fn source(&self, path: &Path, progress: &ProgressBar, is_last: bool) -> Result<Source> {
        let name = if path == "-" { STDIN.to_owned() } else { path.display().to_string() };
        let input =
            Input { path: path.to_owned(), opened: None, progress: progress.clone(), is_last };
        let source = Source::reader(name, input).when(self.format, Source::format);
        Ok(match &self.encoding {
            Some(label) => source.encoding(label)?,
            None => source,
        })
    }
}

/// A file that is opened when its turn comes, so that thousands fit in the limit on open files.
struct Input {
    path: PathBuf,
    opened: Option<Box<dyn Read + Send>>,
    progress: ProgressBar,
    is_last: bool,
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let reader = match &mut self.opened {
            Some(reader) => reader,
            unopened if self.path == Path::new("-") => unopened.insert(Box::new(io::stdin())),
            unopened => unopened.insert(Box::new(File::open(&self.path)?)),
        };
        let count = reader.read(buffer)?;
        self.progress.inc(count as u64);
        if count == 0 && self.is_last {
            self.progress.set_style(style("{spinner} Storing, {elapsed} so far"));
        }
        Ok(count)
    }
}

/// Draws only on a terminal.
fn progress_bar(size: Option<u64>) -> ProgressBar {
    let bar = match size {
        Some(size) => {
            ProgressBar::new(size).with_style(style("Reading {wide_bar} {bytes} of {total_bytes}"))
        }
        None => ProgressBar::new_spinner().with_style(style("{spinner} Reading, {bytes} so far")),
    };
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar.with_finish(ProgressFinish::AndClear)
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

pub(super) fn parse_base(text: &str) -> std::result::Result<NamedNode, oxrdf::IriParseError> {
    NamedNode::new(text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text))
}

//! The `kcs` command. It translates arguments to the API, and results to text or JSON.

mod audit;
mod backup;
mod branches;
mod changes;
mod database;
mod destination;
mod dimensions;
mod dynamic;
mod explain;
mod export;
mod failure;
mod fetch;
mod fingerprint;
mod graph;
mod help;
mod import;
mod lifetimes;
mod locks;
mod log;
mod merge;
mod meta;
mod mrdf;
mod names;
mod options;
mod output;
mod properties;
mod pruning;
mod repositories;
mod serve;
mod session;
mod settings;
mod sparql;
mod sql;
mod write;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use failure::Result;
use session::{Globals, Session};

/// Version control for RDF in PostgreSQL.
#[derive(Parser)]
#[command(name = "kcs", version, max_term_width = 100, after_help = help::KCS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    globals: Globals,
}

#[derive(Subcommand)]
enum Command {
    /// Check in RDF files as one update
    #[command(after_help = help::IMPORT)]
    Import(import::Import),
    /// Add a statement
    #[command(after_help = help::ADD)]
    Add(write::Statement),
    /// Remove a statement
    Remove(write::Statement),
    /// Give a subject's property another value
    Set(write::Set),
    /// Add a property to an ontology, change its range, or delete it
    #[command(subcommand)]
    Property(properties::Property),
    /// Apply an RDF Patch as one update
    Patch(write::Patch),
    /// Run a SPARQL Update as one update
    Update(sparql::Update),
    /// Run a SPARQL query on a state
    #[command(after_help = help::QUERY)]
    Query(sparql::Query),
    /// Write out a state as RDF
    #[command(after_help = help::EXPORT)]
    Export(export::Export),
    /// Show a state's size, graphs and settings
    Status(log::Status),
    /// List updates, newest first
    Log(log::Log),
    /// Show one update with its changes
    Show(changes::Show),
    /// Compare two states
    #[command(after_help = help::DIFF)]
    Diff(changes::Diff),
    /// List when matching statements were born and died
    #[command(after_help = help::HISTORY)]
    History(lifetimes::History),
    /// List who added each matching statement
    Blame(lifetimes::Blame),
    /// Prove a statement, or say what ended it
    Explain(explain::Explain),
    /// Manage imported ontologies
    #[command(subcommand)]
    Ontology(settings::Ontology),
    /// Manage the dimensions along which statements vary
    #[command(subcommand)]
    Dimension(dimensions::Dimension),
    /// Manage labels, which name states
    #[command(subcommand)]
    Label(names::Label),
    /// Describe resources, statements and versions
    #[command(subcommand)]
    Meta(meta::Meta),
    /// Keep other users from removing statements
    Lock(locks::Lock),
    /// Release locks
    Unlock(locks::Unlock),
    /// List locks
    Locks(options::Terms),
    /// Manage the stored prefixes
    #[command(subcommand)]
    Prefix(names::Prefix),
    /// Manage branches
    #[command(subcommand)]
    Branch(branches::Branch),
    /// Merge another branch into this one
    Merge(merge::Merge),
    /// Undo an update, or bring back an earlier state, in a new update
    Revert(branches::Revert),
    /// Remove all states before a given one
    ClearBefore(pruning::ClearBefore),
    /// Make a range of updates into one
    Aggregate(pruning::Aggregate),
    /// Remove matching statements from every state of every branch
    Erase(pruning::Erase),
    /// Check that the repository is sound; exit with 1 if it is not
    Verify,
    /// Write the repository with all its history to one file
    Dump(backup::Dump),
    /// Create a repository from a dump
    Restore(backup::Restore),
    /// List what has changed the past, newest first
    Audit,
    #[command(flatten)]
    Mrdf(mrdf::Command),
    #[command(flatten)]
    Dynamic(dynamic::Command),
    #[command(flatten)]
    Serve(serve::Command),
    /// Manage repositories
    #[command(subcommand)]
    Repo(repositories::Repo),
    /// Open the repository's views to SQL clients
    #[command(subcommand)]
    Sql(sql::Sql),
    /// Manage the database
    #[command(subcommand)]
    Db(database::Db),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the `kcs` command on the arguments and the environment of this process.
///
/// It starts a Tokio runtime, so it is for a program's own `main`.
pub fn main() -> ExitCode {
    let (Cli { command, globals }, matches) = Cli::command()
        .try_get_matches()
        .and_then(|matches| Cli::from_arg_matches(&matches).map(|cli| (cli, matches)))
        .unwrap_or_else(|error| help::with_tip(error).exit());
    let run = || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let mut session = Session::new(globals, fingerprint::of(&matches)?);
        let result = runtime.block_on(Box::pin(command.run(&mut session)));
        let result = result.or_else(|failure| failure.excuse(&mut session.out));
        let flushed = session.out.flush();
        if result.is_ok() {
            runtime.block_on(session.close());
        }
        runtime.shutdown_background();
        result.and(flushed)
    };
    run().map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}

impl Command {
    async fn run(self, session: &mut Session) -> Result {
        match self {
            Self::Import(command) => command.run(session).await,
            Self::Add(command) => command.run(crate::Action::Add, session).await,
            Self::Remove(command) => command.run(crate::Action::Remove, session).await,
            Self::Set(command) => command.run(session).await,
            Self::Property(command) => command.run(session).await,
            Self::Patch(command) => command.run(session).await,
            Self::Update(command) => command.run(session).await,
            Self::Query(command) => command.run(session).await,
            Self::Export(command) => command.run(session).await,
            Self::Status(command) => command.run(session).await,
            Self::Log(command) => command.run(session).await,
            Self::Show(command) => command.run(session).await,
            Self::Diff(command) => command.run(session).await,
            Self::History(command) => command.run(session).await,
            Self::Blame(command) => command.run(session).await,
            Self::Explain(command) => command.run(session).await,
            Self::Ontology(command) => command.run(session).await,
            Self::Dimension(command) => command.run(session).await,
            Self::Label(command) => command.run(session).await,
            Self::Meta(command) => command.run(session).await,
            Self::Lock(command) => command.run(session).await,
            Self::Unlock(command) => command.run(session).await,
            Self::Locks(terms) => locks::list(&terms, session).await,
            Self::Prefix(command) => command.run(session).await,
            Self::Branch(command) => command.run(session).await,
            Self::Merge(command) => command.run(session).await,
            Self::Revert(command) => command.run(session).await,
            Self::ClearBefore(command) => command.run(session).await,
            Self::Aggregate(command) => command.run(session).await,
            Self::Erase(command) => command.run(session).await,
            Self::Verify => audit::verify(session).await,
            Self::Dump(command) => command.run(session).await,
            Self::Restore(command) => command.run(session).await,
            Self::Audit => audit::list(session).await,
            Self::Mrdf(command) => command.run(session).await,
            Self::Dynamic(command) => command.run(session).await,
            Self::Serve(command) => command.run(session).await,
            Self::Repo(command) => command.run(session).await,
            Self::Sql(command) => command.run(session).await,
            Self::Db(command) => command.run(session).await,
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "kcs", &mut script);
                session.out.text(&String::from_utf8_lossy(&script))
            }
        }
    }
}

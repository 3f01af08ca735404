//! Commands for multidimensional and temporal graphs: those of files, and those of stored states.

mod input;
mod questions;
mod rewriting;

use clap::Subcommand;

use super::failure::Result;
use super::session::Session;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Tell whether a file's statements follow from a state, or from another file
    Entails(questions::Entails),
    /// Work on a graph with contexts: a file, with no database, or a state
    #[command(subcommand)]
    Mrdf(Mrdf),
}

#[derive(Subcommand)]
pub(super) enum Mrdf {
    /// Write the plain graph that holds in one world
    Snapshot(rewriting::Snapshot),
    /// Write the graph with all but some dimensions set free
    Project(rewriting::Project),
    /// Write the canonical form, in which every object is a list of facets
    Canonical(rewriting::Rewriting),
    /// Write every statement as a reification, in plain RDF
    Reify(rewriting::Rewriting),
    /// Write the graph with all that rules infer in each world
    Closure(rewriting::Closure),
    /// Write the graph in another notation
    Convert(rewriting::Rewriting),
    /// Tell whether each property of a subject has at most one value in each world
    Deterministic(questions::Deterministic),
    /// Tell whether two graphs have the same snapshot in every world
    Equivalent(questions::Equivalent),
}

impl Command {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        match self {
            Self::Entails(command) => command.run(session).await,
            Self::Mrdf(Mrdf::Snapshot(command)) => command.run(session).await,
            Self::Mrdf(Mrdf::Project(command)) => command.run(session).await,
            Self::Mrdf(Mrdf::Canonical(command)) => command.canonical(session).await,
            Self::Mrdf(Mrdf::Reify(command)) => command.reify(session).await,
            Self::Mrdf(Mrdf::Closure(command)) => command.run(session).await,
            Self::Mrdf(Mrdf::Convert(command)) => command.convert(session).await,
            Self::Mrdf(Mrdf::Deterministic(command)) => command.run(session).await,
            Self::Mrdf(Mrdf::Equivalent(command)) => command.run(session).await,
        }
    }
}

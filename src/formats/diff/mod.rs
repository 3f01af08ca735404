//! Differences between states, as text for people and for other stores.

mod nesting;
mod outline;
pub(crate) mod sparql;

pub(crate) use outline::{Outline, Style};

crate::model::keywords! {
    /// A way to write a difference.
    #[derive(Default)]
    pub enum DiffFormat: "diff format" {
        /// Grouped by subject, each change on a line that starts with `+` or `-`.
        #[default]
        Text = "text",
        /// RDF Patch, with the store's own blank-node labels.
        Patch = "patch" | "rdfp",
        /// A SPARQL Update that turns a copy of the first state into the second.
        Sparql = "sparql" | "ru",
        /// Markdown, with each resource's `rdfs:label` or `skos:prefLabel`.
        Markdown = "markdown" | "md",
    }
}

//! `property`

use clap::{Args, Subcommand};

use super::failure::Result;
use super::options::{ContextOption, Updating};
use super::session::Session;
use super::write;
use crate::context::Context;
use crate::when::When;
use crate::{Batch, Prefixes};

#[derive(Subcommand)]
pub(super) enum Property {
    /// Give a class a property with a range
    Add {
        /// The class, which becomes the property's rdfs:domain
        class: String,
        /// The property
        property: String,
        /// Its rdfs:range
        range: String,
        #[command(flatten)]
        scope: Scope,
    },
    /// Give a property another range
    ChangeRange {
        /// The property
        property: String,
        /// Its only rdfs:range from now on
        range: String,
        #[command(flatten)]
        scope: Scope,
    },
    /// Take a property from a class, and its ranges from the property
    #[command(alias = "remove")]
    Delete {
        /// The class
        class: String,
        /// The property
        property: String,
        #[command(flatten)]
        scope: Scope,
    },
}

#[derive(Args)]
pub(super) struct Scope {
    /// The graph that describes the property [default: the default graph]
    #[arg(short, long, value_name = "IRI")]
    graph: Option<String>,
    #[command(flatten)]
    context: ContextOption,
    #[command(flatten)]
    updating: Updating,
}

impl Property {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (Self::Add { property, scope, .. }
        | Self::ChangeRange { property, scope, .. }
        | Self::Delete { property, scope, .. }) = &self;
        let branch = session.branch().await?;
        let prefixes = branch.prefixes().await?;
        let graph = scope.graph.as_ref().map(|text| prefixes.parse_graph(text)).transpose()?;
        let property =
            crate::Property::new(prefixes.parse_iri(property)?).when(graph, crate::Property::graph);
        let context = scope.context.resolve(&branch).await?;
        let mut batch = branch.batch(scope.updating.options(session)).await?;
        self.apply(&mut batch, &property, &context, &prefixes).await?;
        write::report(&batch.commit().await?, &scope.updating, session)
    }

    async fn apply(
        &self,
        batch: &mut Batch,
        property: &crate::Property,
        context: &Context,
        prefixes: &Prefixes,
    ) -> crate::Result<()> {
        let iri = |text| prefixes.parse_iri(text);
        match self {
            Self::Add { class, range, .. } => {
                batch.add_property(&iri(class)?, property, &iri(range)?, context).await
            }
            Self::ChangeRange { range, .. } => {
                batch.change_range(property, &iri(range)?, context).await
            }
            Self::Delete { class, .. } => {
                batch.delete_property(&iri(class)?, property, context).await
            }
        }
    }
}

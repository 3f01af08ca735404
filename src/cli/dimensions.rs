//! `dimension`

use clap::{Args, Subcommand};

use super::failure::Result;
use super::options::Changing;
use super::output::{NAME, row};
use super::session::Session;
use crate::context::{self, Domain};
use crate::json;

#[derive(Subcommand)]
pub(super) enum Dimension {
    /// Declare a dimension. What is stored holds for all its values
    Add {
        /// What specifiers call it
        name: String,
        #[command(flatten)]
        values: Values,
        #[command(flatten)]
        changing: Changing,
    },
    /// List the dimensions, oldest first
    List,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub(super) struct Values {
    /// Its values, in their order
    #[arg(long = "values", value_name = "A,B,…", value_delimiter = ',')]
    names: Vec<String>,
    /// The type of its values
    #[arg(long = "type", value_name = "TYPE", value_parser = ["integer", "date", "timestamp"])]
    kind: Option<String>,
}

impl Values {
    fn domain(&self) -> Result<Domain> {
        let listed = || Domain::Enumerated(self.names.iter().map(|it| it.trim().into()).collect());
        Ok(self.kind.as_deref().map(str::parse).transpose()?.unwrap_or_else(listed))
    }
}

impl Dimension {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let repository = session.repository().await?;
        match self {
            Self::Add { name, values, changing } => {
                let dimension = context::Dimension::new(&name, values.domain()?)?;
                let is_new =
                    repository.add_dimension(&dimension, changing.options(session)).await?;
                let head = repository.main().head().await?.uid();
                let what = match (is_new, changing.dry_run) {
                    (true, false) => "Added the dimension",
                    (true, true) => "Dry run: this would add the dimension",
                    (false, _) => "No change; there is the dimension",
                };
                session.out.item(
                    || json::Declared::of(&dimension, head, is_new, changing.dry_run),
                    |out| format!("{what} {}: {}", out.paint(NAME, &dimension), dimension.domain()),
                )
            }
            Self::List => {
                let dimensions = repository.dimensions().await?;
                let width =
                    dimensions.iter().map(|it| it.name().chars().count()).max().unwrap_or(0);
                dimensions.iter().try_for_each(|dimension| {
                    let (name, domain) = (format!("{dimension:<width$}"), dimension.domain());
                    session.out.item(
                        || json::Dimension::of(dimension),
                        |out| row([out.paint(NAME, name), domain.to_string()]),
                    )
                })
            }
        }
    }
}

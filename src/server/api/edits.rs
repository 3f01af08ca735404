//! Updates that name their statements in JSON.

use axum::extract::Request;
use oxrdf::{GraphName, Quad};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Api;
use super::contexts::{InContext, context};
use super::writes::{Updated, update};
use crate::context::{Context, Dimensions};
use crate::server::problem::Result;
use crate::server::target::Writer;
use crate::server::writing::{Changing, Updating};
use crate::when::When;
use crate::{Prefixes, Property, json};

pub(super) fn routes() -> Api {
    Api::new().routes(routes!(edit)).routes(routes!(edit_property))
}

/// Changes, which are made in the order of these fields.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Edit {
    #[serde(default)]
    remove: Vec<Placed>,
    /// Each replaces its subject's other values of that property.
    #[serde(default)]
    set: Vec<Placed>,
    #[serde(default)]
    add: Vec<Placed>,
}

/// A statement, with its terms as in Turtle.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Placed {
    subject: String,
    predicate: String,
    object: String,
    /// By default, the default graph.
    graph: Option<String>,
    /// Its worlds, among those of the parameter `context`. The default is all of those.
    context: Option<String>,
}

impl Placed {
    fn parse(
        &self,
        prefixes: &Prefixes,
        dimensions: &Dimensions,
        scope: &Context,
    ) -> Result<(Quad, Context)> {
        let graph = self.graph.as_ref().map(|text| prefixes.parse_graph(text)).transpose()?;
        let quad = Quad::new(
            prefixes.parse_subject(&self.subject)?,
            prefixes.parse_iri(&self.predicate)?,
            prefixes.parse_term(&self.object)?,
            graph.unwrap_or(GraphName::DefaultGraph),
        );
        let context = match &self.context {
            Some(specifier) => dimensions.nonempty_context(specifier)?.intersection(scope)?,
            None => scope.clone(),
        };
        Ok((quad, context))
    }
}

/// Remove, replace and add statements as one update
#[utoipa::path(post, path = "/api/repositories/{id}/edit", tag = "updates",
    security(("token" = ["writer"])), params(InContext, Changing, Updating), request_body = Edit,
    responses((status = OK, body = json::Outcome)))]
async fn edit(Writer(mut target): Writer, request: Request) -> Updated {
    let Edit { remove, set, add } = target.json(request).await?;
    let (options, scope) = (target.options()?, context(&target).await?);
    let (prefixes, dimensions) =
        (target.branch.prefixes().await?, target.branch.dimensions().await?);
    let parse = |statements: Vec<Placed>| {
        let parsed = statements.iter().map(|it| it.parse(&prefixes, &dimensions, &scope));
        parsed.collect::<Result<Vec<_>>>()
    };
    let (remove, set, add) = (parse(remove)?, parse(set)?, parse(add)?);
    let work = async {
        let mut batch = target.branch.batch(options).await?;
        for (quad, context) in &remove {
            batch.remove_in(quad, context).await?;
        }
        for (quad, context) in &set {
            batch.set_in(quad, context).await?;
        }
        for (quad, context) in &add {
            batch.add_in(quad, context).await?;
        }
        batch.commit().await
    };
    update(&target, work).await
}

/// A change to a property of an ontology.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PropertyEdit {
    /// `add` needs a class and a range, `change-range` a range, and `delete` a class.
    action: String,
    property: String,
    /// Its `rdfs:domain`.
    class: Option<String>,
    /// Its `rdfs:range`.
    range: Option<String>,
    /// The graph that describes it. By default, the default graph.
    graph: Option<String>,
}

/// Give a class a property, change its range, or take it away
#[utoipa::path(post, path = "/api/repositories/{id}/properties", tag = "updates",
    security(("token" = ["writer"])), params(InContext, Changing, Updating),
    request_body = PropertyEdit, responses((status = OK, body = json::Outcome)))]
async fn edit_property(Writer(mut target): Writer, request: Request) -> Updated {
    let PropertyEdit { action, property, class, range, graph } = target.json(request).await?;
    let (options, context) = (target.options()?, context(&target).await?);
    let prefixes = target.branch.prefixes().await?;
    let iri = |text: Option<String>| text.map(|text| prefixes.parse_iri(&text)).transpose();
    let (class, range) = (iri(class)?, iri(range)?);
    let graph = graph.map(|text| prefixes.parse_graph(&text)).transpose()?;
    let property = Property::new(prefixes.parse_iri(&property)?).when(graph, Property::graph);
    let work = async {
        let mut batch = target.branch.batch(options).await?;
        match (action.as_str(), &class, &range) {
            ("add", Some(class), Some(range)) => {
                batch.add_property(class, &property, range, &context).await
            }
            ("change-range", None, Some(range)) => {
                batch.change_range(&property, range, &context).await
            }
            ("delete", Some(class), None) => {
                batch.delete_property(class, &property, &context).await
            }
            _ => Err(crate::Error::invalid(
                "the action must be 'add' with a class and a range, 'change-range' with a range, \
                 or 'delete' with a class",
            )),
        }?;
        batch.commit().await
    };
    update(&target, work).await
}

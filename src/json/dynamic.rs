//! Dynamic properties.

use super::{graph, shape};

shape! {
    /// A dynamic property of a resource, with its values.
    Property(property: &crate::dynamic::Property) {
        subject: String = property.subject.to_string(),
        /// The predicate in the input model, `dp:x`.
        property: String = property.name.to_string(),
        /// The predicate in the output model, `dpResult:x`.
        result: String = property.result.to_string(),
        /// Null for the default graph.
        graph: Option<String> = graph(&property.graph),
        /// The XPath or SPARQL.
        expression: String = property.expression.clone(),
        values: Vec<String> = property.values.iter().map(ToString::to_string).collect(),
    }
}

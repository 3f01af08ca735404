//! A short cut for `INSERT DATA` and `DELETE DATA` whose statements are all plain N-Triples, as
//! client libraries send them.

use oxrdf::{GraphName, Quad};
use spargebra::GraphUpdateOperation;
use spargebra::term::{self, GroundQuad};

use crate::formats::plain;

/// The operation, unless it takes the parser.
pub(super) fn read(text: &str) -> Option<GraphUpdateOperation> {
    let (keyword, rest) = skip_space(text).split_at_checked("INSERT DATA {".len())?;
    let quads = || statements(rest);
    Some(match keyword {
        "INSERT DATA {" => GraphUpdateOperation::InsertData { data: quads()? },
        "DELETE DATA {" => {
            let ground = quads()?.into_iter().map(|quad| GroundQuad::try_from(quad).ok());
            GraphUpdateOperation::DeleteData { data: ground.collect::<Option<_>>()? }
        }
        _ => return None,
    })
}

fn statements(mut rest: &str) -> Option<Vec<term::Quad>> {
    let mut quads = Vec::new();
    while let Some((quad, after)) = plain::statement(skip_space(rest)) {
        let Quad { subject, predicate, object, graph_name: GraphName::DefaultGraph } = quad else {
            return None;
        };
        let graph_name = term::GraphName::DefaultGraph;
        quads.push(term::Quad { subject, predicate, object, graph_name });
        rest = after;
    }
    skip_space(skip_space(rest).strip_prefix('}')?).is_empty().then_some(quads)
}

fn skip_space(text: &str) -> &str {
    text.trim_start_matches([' ', '\t', '\r', '\n'])
}

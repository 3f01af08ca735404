//! Short lists, as SPARQL results.

use oxrdf::{Term, Variable};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use crate::server::call::Call;
use crate::server::media::negotiate;
use crate::server::problem::Result;
use crate::server::streaming::typed;

const FORMATS: [(&str, QueryResultsFormat); 6] = [
    ("application/sparql-results+json", QueryResultsFormat::Json),
    ("application/sparql-results+xml", QueryResultsFormat::Xml),
    ("text/csv", QueryResultsFormat::Csv),
    ("text/tab-separated-values", QueryResultsFormat::Tsv),
    ("application/json", QueryResultsFormat::Json),
    ("application/xml", QueryResultsFormat::Xml),
];

pub(super) fn table<const N: usize>(
    call: &Call,
    columns: [&str; N],
    rows: impl IntoIterator<Item = [Term; N]>,
) -> Result {
    let (media_type, format) = negotiate(&call.headers, &FORMATS)?;
    let columns = columns.map(Variable::new_unchecked);
    let mut writer = QueryResultsSerializer::from_format(format)
        .serialize_solutions_to_writer(Vec::new(), columns.to_vec())?;
    for row in rows {
        writer.serialize(columns.iter().zip(&row))?;
    }
    Ok(typed(media_type, writer.finish()?))
}

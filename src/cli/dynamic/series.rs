//! `series`

use clap::Args;

use super::options::Evaluating;
use crate::cli::destination::Destination;
use crate::cli::failure::Result;
use crate::cli::options::one_of;
use crate::cli::output::notify;
use crate::cli::session::Session;
use crate::when::When;
use crate::{ResultFormat, Revision};

const FORMATS: &[ResultFormat] = {
    use ResultFormat::{Csv, Json, Table, Tsv, Xml};
    &[Table, Csv, Tsv, Json, Xml]
};

#[derive(Args)]
pub(in crate::cli) struct Series {
    /// The property, such as dp:total
    #[arg(value_name = "P")]
    property: String,
    /// The first state [default: the oldest]
    #[arg(long, value_name = "REV")]
    from: Option<Revision>,
    /// The last state
    #[arg(long, alias = "at", value_name = "REV", default_value = "head")]
    to: Revision,
    /// Only the states that have a label
    #[arg(long, alias = "labeled")]
    labelled: bool,
    /// The format [default: table]
    #[arg(long, value_parser = one_of(FORMATS, ResultFormat::as_str))]
    format: Option<ResultFormat>,
    #[command(flatten)]
    evaluating: Evaluating,
}

impl Series {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let evaluator = self.evaluating.evaluator(session)?;
        let model = self.evaluating.state(&self.to, session).await?;
        let model = self.evaluating.narrow(model, &[self.property]).await?;
        for warning in model.warnings().await? {
            notify("warning", &format!("in the last state, {warning}"));
        }
        let prefixes = model.prefixes().clone();
        let series = evaluator.series(model).labelled(self.labelled);
        let table = series.when(self.from, crate::dynamic::Series::since).table();
        let usual = if session.out.is_json { ResultFormat::Json } else { ResultFormat::Table };
        Destination::open(None)?.fill(table.render(self.format.unwrap_or(usual), &prefixes)).await
    }
}

//! Options that several commands take.

use std::fmt::Debug;
use std::str::FromStr;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use clap::Args;
use clap::builder::{PossibleValue, TypedValueParser};

use super::failure::Result;
use super::fetch::Http;
use super::help;
use super::session::Session;
use crate::context::{Context, Dimensions};
use crate::time::parse_time;
use crate::when::When;
use crate::{Branch, LabelName, Pattern, Prefixes, Revision, State, Statements, Uid, WriteOptions};

/// For every command that changes something.
#[derive(Args)]
pub(super) struct Changing {
    /// A message that says why
    #[arg(short, long, default_value = "", hide_default_value = true, allow_hyphen_values = true)]
    #[arg(help_heading = help::WRITE)]
    pub(super) message: String,
    /// Report what would change, and store nothing
    #[arg(long, help_heading = help::WRITE)]
    pub(super) dry_run: bool,
    /// Exit with 3, and store nothing, unless the head is this state
    #[arg(long, value_name = "UID", help_heading = help::WRITE)]
    pub(super) expect: Option<Uid>,
}

impl Changing {
    pub(super) fn options(&self, session: &Session) -> WriteOptions {
        let options = WriteOptions::by(session.user()).message(&self.message).dry_run(self.dry_run);
        options.when(self.expect, WriteOptions::expect)
    }
}

/// For every command that makes an update.
#[derive(Args)]
pub(super) struct Updating {
    #[command(flatten)]
    pub(super) changing: Changing,
    /// File the update under this past ISO date or time, to replay a history
    #[arg(long, value_parser = parse_time, help_heading = help::UPDATE)]
    time: Option<DateTime<Utc>>,
    /// Label the resulting state
    #[arg(long, value_name = "NAME", help_heading = help::UPDATE)]
    pub(super) label: Option<LabelName>,
    /// Apply the update at most once, however often it is run with this key
    #[arg(long, value_name = "KEY", help_heading = help::UPDATE)]
    idempotency_key: Option<String>,
    /// Download imported ontologies that are not on this machine
    #[arg(long, help_heading = help::UPDATE)]
    fetch_imports: bool,
}

impl Updating {
    pub(super) fn options(&self, session: &Session) -> WriteOptions {
        self.changing
            .options(session)
            .when(self.time, WriteOptions::time)
            .when(self.label.clone(), WriteOptions::label)
            .when(self.idempotency_key.clone(), WriteOptions::idempotency_key)
            .fingerprint(session.fingerprint.clone())
            .when(self.fetch_imports.then_some(Http), |options, http| {
                options.fetch_imports(Arc::new(http))
            })
    }
}

#[derive(Args)]
pub(super) struct At {
    /// The state to read
    #[arg(long = "at", value_name = "REV", default_value = "head")]
    pub(super) revision: Revision,
}

#[derive(Args)]
pub(super) struct WorldOption {
    /// Read in this world. A time that is left out is now, and any other dimension has any value
    #[arg(long, value_name = "DIM=VALUE,…")]
    pub(super) world: Option<String>,
}

impl WorldOption {
    pub(super) async fn apply(&self, state: State) -> Result<State> {
        let Some(text) = &self.world else { return Ok(state) };
        let world = state.dimensions().await?.world(text)?;
        Ok(state.in_world(world))
    }
}

#[derive(Args)]
pub(super) struct ContextOption {
    #[arg(long, value_name = "SPECIFIER")]
    #[arg(help = "Only in these worlds, as in 'lang=en, valid in {2020..now}' [default: in all]")]
    context: Option<String>,
}

impl ContextOption {
    pub(super) async fn resolve(&self, branch: &Branch) -> Result<Context> {
        if self.context.is_none() {
            return Ok(Context::EVERYWHERE);
        }
        self.among(&branch.dimensions().await?)
    }

    pub(super) fn among(&self, dimensions: &Dimensions) -> Result<Context> {
        let Some(text) = &self.context else { return Ok(Context::EVERYWHERE) };
        Ok(dimensions.nonempty_context(text)?)
    }
}

/// A pattern of terms.
#[derive(Args)]
pub(super) struct Terms {
    /// Only statements with this subject
    #[arg(short, long, value_name = "S", help_heading = help::PATTERN)]
    subject: Option<String>,
    /// Only statements with this predicate
    #[arg(short, long, value_name = "P", help_heading = help::PATTERN)]
    predicate: Option<String>,
    /// Only statements with this object
    #[arg(short, long, value_name = "O", allow_negative_numbers = true)]
    #[arg(help_heading = help::PATTERN)]
    object: Option<String>,
    /// Only statements of this graph, or of `default`
    #[arg(short, long, value_name = "IRI", help_heading = help::PATTERN)]
    graph: Option<String>,
}

impl Terms {
    pub(super) fn pattern(&self, prefixes: &Prefixes) -> Result<Pattern> {
        let Self { subject, predicate, object, graph } = self;
        Ok(prefixes.parse_pattern([subject, predicate, object, graph].map(Option::as_deref))?)
    }
}

/// For reads that default to explicit statements.
#[derive(Args)]
pub(super) struct Explicit {
    /// Which statements to read
    #[arg(long, value_name = "WHICH", default_value_t, value_parser = one_of(Statements::ALL, Statements::as_str))]
    pub(super) statements: Statements,
}

#[derive(Args)]
pub(super) struct MetaOption {
    /// Leave out meta-information
    #[arg(long)]
    pub(super) no_meta: bool,
}

impl MetaOption {
    pub(super) fn apply(&self, pattern: Pattern) -> Pattern {
        if self.no_meta { pattern.without_meta() } else { pattern }
    }
}

/// Parses one of the library's keywords, and lists them in help and completions.
pub(super) fn one_of<T: Copy>(values: &'static [T], word: fn(T) -> &'static str) -> OneOf<T> {
    OneOf { values, word }
}

#[derive(Clone)]
pub(super) struct OneOf<T: 'static> {
    values: &'static [T],
    word: fn(T) -> &'static str,
}

impl<T: Copy + Debug + FromStr<Err = crate::Error> + Send + Sync> TypedValueParser for OneOf<T> {
    type Value = T;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> std::result::Result<T, clap::Error> {
        T::from_str.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.values.iter().map(|value| PossibleValue::new((self.word)(*value)))))
    }
}

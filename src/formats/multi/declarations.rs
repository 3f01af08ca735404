//! The dimensions that give a document's specifiers their meaning.

use std::collections::HashMap;
use std::str::FromStr;

use oxrdf::Literal;
use oxrdf::vocab::xsd;

use super::Position;
use super::vocabulary::AXIS;
use crate::context::{Context, Dimension, Dimensions, Domain};
use crate::error::excerpt;
use crate::{Error, Result};

/// The name of the time of Temporal RDF, where nothing else names it.
const TIME: &str = "t";

const DECLARE: &str = "declare a dimension before its first use: `@dimension t integer .` in triples, <?dimension ct {student, library}?> in XML, or `kcs dimension add`";

type Lookup = Box<dyn FnOnce() -> Result<Dimensions>>;

/// The dimensions that exist already, and those that documents add to them.
#[derive(Default)]
pub(crate) struct Declarations {
    dimensions: Dimensions,
    /// Gives those that exist. It is called when one is first named, so plain RDF does not wait.
    existing: Option<Lookup>,
    /// Those that did not exist.
    pub(crate) added: Vec<Dimension>,
    /// The specifiers read so far, so that their statements share one context in memory.
    contexts: HashMap<String, Context>,
}

impl Declarations {
    pub(crate) fn after(existing: impl FnOnce() -> Result<Dimensions> + 'static) -> Self {
        Self { existing: Some(Box::new(existing)), ..Self::default() }
    }

    pub(crate) fn dimensions(&mut self) -> Result<&Dimensions> {
        if let Some(existing) = self.existing.take() {
            self.dimensions = existing()?;
        }
        Ok(&self.dimensions)
    }

    /// Adds a dimension, unless the very same one exists.
    pub(in crate::formats) fn declare(&mut self, dimension: Dimension) -> Result<()> {
        if self.dimensions()?.get(dimension.name()).is_ok() {
            return self.dimensions.position(&dimension).map(drop);
        }
        self.dimensions.add(dimension.clone())?;
        self.added.push(dimension);
        Ok(())
    }

    /// Takes back all but the first few of those that were added.
    pub(in crate::formats) fn withdraw_after(&mut self, count: usize) -> Result<()> {
        let (withdrawn, all) = (self.added.split_off(count), std::mem::take(&mut self.dimensions));
        self.contexts.clear();
        let mut kept = all.iter().filter(|dimension| !withdrawn.contains(dimension));
        kept.try_for_each(|dimension| self.dimensions.add(dimension.clone()))
    }

    /// Reads a specifier. Its errors name a place in the document, if it has one.
    pub(super) fn context(&mut self, specifier: &str, start: Option<Position>) -> Result<Context> {
        if let Some(context) = self.contexts.get(specifier) {
            return Ok(context.clone());
        }
        let locate = |offset, error: Error| match start {
            Some(start) => error.at_position(start.after(&specifier[..offset])),
            None => error.in_file(&format!("'{}'", excerpt(specifier))),
        };
        let dimensions = self.dimensions()?;
        let context = dimensions.context_at(specifier, &locate).map_err(|error| {
            if dimensions.is_empty() { error.with_hint(DECLARE) } else { error }
        })?;
        self.contexts.insert(specifier.to_owned(), context.clone());
        Ok(context)
    }

    /// The dimension of a temporal label: the one that it names, or else the only ordered one. If
    /// there is no such dimension, the datatype of one of the label's times declares it.
    pub(super) fn axis(&mut self, name: Option<&str>, time: &Literal) -> Result<Dimension> {
        let fits = |dimension: &&Dimension| {
            name.map_or(dimension.is_ordered(), |name| name == dimension.name())
        };
        match self.dimensions()?.iter().filter(fits).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return Ok(only.clone()),
            [one, other, ..] => {
                return Err(Error::invalid(format!("its times could be of {one} or of {other}"))
                    .with_hint(format!("name one in each temporal label, as {AXIS} \"{one}\"")));
            }
        }
        if let Some(name) = name.filter(|name| self.dimensions.has_lookalike(name)) {
            return self.dimensions.get(name).cloned();
        }
        let domain = match time.datatype() {
            xsd::DATE | xsd::G_YEAR | xsd::G_YEAR_MONTH => Domain::Date,
            xsd::DATE_TIME | xsd::DATE_TIME_STAMP => Domain::Timestamp,
            _ => Domain::Integer,
        };
        let dimension = Dimension::new(name.unwrap_or(TIME), domain)?;
        self.declare(dimension.clone()).map(|()| dimension)
    }
}

/// A name and a domain, as documents declare them: `t integer`, or `ct {student, library}`.
impl FromStr for Dimension {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let Some(end) = text.find(|c: char| c.is_whitespace() || c == '{') else {
            return Err(Error::invalid(format!("'{}' is not a name and a domain", excerpt(text)))
                .with_hint("declare a dimension as `t integer` or `ct {student, library}`"));
        };
        Self::new(&text[..end], text[end..].trim_start().parse()?)
    }
}

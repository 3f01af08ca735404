//! The dimensions of a repository or a document.

use super::parse::{Locate, Parser};
use super::{Context, Dimension, World};
use crate::error::excerpt;
use crate::{Error, ErrorKind, Result};

/// It bounds the depth of a context, and so of all recursion over one.
pub(super) const MOST_DIMENSIONS: usize = 256;

/// Above this likeness, one name is taken for a slip for another.
const ALIKE: f64 = 0.75;

/// Declared dimensions, which give specifiers their meaning. Adding one changes no context.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dimensions(Vec<Dimension>);

impl Dimensions {
    /// Declares a dimension under a name that is free.
    pub fn add(&mut self, dimension: Dimension) -> Result<()> {
        if let Some(taken) = self.find(dimension.name()) {
            let message = format!(
                "the dimension {taken} exists, as {}",
                excerpt(&taken.domain().to_string())
            );
            return Err(Error::new(ErrorKind::AlreadyExists, message));
        }
        if self.0.len() == MOST_DIMENSIONS {
            return Err(Error::limit(format!("there can be at most {MOST_DIMENSIONS} dimensions")));
        }
        self.0.push(dimension);
        Ok(())
    }

    /// The dimension of this name.
    pub fn get(&self, name: &str) -> Result<&Dimension> {
        self.find(name).ok_or_else(|| {
            let hint = suggestion(name, self.iter().map(Dimension::name))
                .unwrap_or_else(|| "declare it with `kcs dimension add`".to_owned());
            Error::invalid(format!("there is no dimension '{}'", excerpt(name))).with_hint(hint)
        })
    }

    /// The dimensions, in the order of their declaration.
    pub fn iter(&self) -> impl Iterator<Item = &Dimension> {
        self.0.iter()
    }

    /// Whether there are none, and so there is one world.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Reads a specifier, such as `[lang=Greek, detail in {low, medium} | t in {10..now}]`.
    pub fn context(&self, specifier: &str) -> Result<Context> {
        self.context_at(specifier, &quoting(specifier))
    }

    /// As [`Self::context`], but refuses one without a world, in which a write would do nothing.
    pub(crate) fn nonempty_context(&self, specifier: &str) -> Result<Context> {
        let context = self.context(specifier)?;
        if context.is_empty() {
            return Err(Error::invalid(format!(
                "the context '{}' has no world",
                excerpt(specifier)
            ))
            .with_hint("conditions joined by ',' must all hold; '|' joins alternatives"));
        }
        Ok(context)
    }

    /// As [`Self::context`], for a specifier inside a longer text.
    pub(crate) fn context_at(&self, specifier: &str, locate: Locate<'_>) -> Result<Context> {
        Parser::new(self, specifier, locate).context()
    }

    /// Reads a world, such as `t=25, customer=library`. The value `*` stands for any.
    pub fn world(&self, text: &str) -> Result<World> {
        Parser::new(self, text, &quoting(text)).world()
    }

    /// Refuses a context over other dimensions than these.
    pub fn check(&self, context: &Context) -> Result<()> {
        context.dimensions().iter().try_for_each(|dimension| self.position(dimension).map(drop))
    }

    /// Where a dimension stands among these, from 0.
    pub(crate) fn position(&self, dimension: &Dimension) -> Result<usize> {
        if let Some(position) = self.0.iter().position(|declared| declared == dimension) {
            return Ok(position);
        }
        Err(Error::invalid(format!(
            "the dimension {dimension} is declared as {}, not as {}",
            excerpt(&self.get(dimension.name())?.domain().to_string()),
            excerpt(&dimension.domain().to_string())
        )))
    }

    /// Whether a name could be a slip for that of one of these.
    pub(crate) fn has_lookalike(&self, name: &str) -> bool {
        self.iter().any(|dimension| likeness(name, dimension.name()) > ALIKE)
    }

    fn find(&self, name: &str) -> Option<&Dimension> {
        self.0.iter().find(|dimension| dimension.name() == name)
    }
}

fn quoting(text: &str) -> impl Fn(usize, Error) -> Error {
    move |offset, error| {
        let column = text[..offset].chars().count() as u64 + 1;
        error.at_column(column).in_file(&format!("'{}'", excerpt(text)))
    }
}

fn likeness(given: &str, name: &str) -> f64 {
    strsim::jaro_winkler(&excerpt(given).to_lowercase(), &name.to_lowercase())
}

/// Points to the nearest of some names, or else lists the first few.
pub(super) fn suggestion<'a>(given: &str, names: impl Iterator<Item = &'a str>) -> Option<String> {
    const LISTED: usize = 12;
    let (names, near) = (names.collect::<Vec<_>>(), |name: &str| likeness(given, name));
    let nearest = names.iter().rev().max_by(|a, b| near(a).total_cmp(&near(b)))?;
    Some(if near(nearest) > ALIKE {
        format!("did you mean {nearest}?")
    } else if names.len() > LISTED {
        format!("use one of {}, …", names[..LISTED].join(", "))
    } else {
        format!("use one of {}", names.join(", "))
    })
}

//! Reading specifiers and worlds.
//!
//! ```text
//! specifier = "[" [clause {"|" clause} | "-"] "]"          the brackets may be left out
//! clause    = condition {"," condition}
//! condition = name ("=" | "!=" | "<" | "<=" | ">" | ">=") value | name ["not"] "in" set
//! set       = "{" [item {"," item}] "}" | period
//! item      = value [".." value] | period
//! period    = "[" value "," value ")"
//! ```

use std::ops::RangeInclusive;

use chrono::Utc;

use super::set::too_large;
use super::{Context, Dimension, Dimensions, Point, World};
use crate::error::excerpt;
use crate::{Error, Result};

pub(super) struct Parser<'a> {
    dimensions: &'a Dimensions,
    text: &'a str,
    rest: &'a str,
    locate: Locate<'a>,
}

/// Says in an error where it is, given that as a number of bytes from the start of the text.
pub(crate) type Locate<'a> = &'a dyn Fn(usize, Error) -> Error;

/// A name or a value, and the text from its start on.
#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    place: &'a str,
}

impl<'a> Parser<'a> {
    pub(super) fn new(dimensions: &'a Dimensions, text: &'a str, locate: Locate<'a>) -> Self {
        Self { dimensions, text, rest: text.trim_start(), locate }
    }

    pub(super) fn context(mut self) -> Result<Context> {
        let has_brackets = self.eat("[");
        let context = if has_brackets && self.rest.starts_with(']') {
            Context::EVERYWHERE
        } else if has_brackets && self.eat("-") {
            Context::NOWHERE
        } else {
            let clauses = self.list("|", Self::clause)?;
            if clauses.len() > Context::MOST_BOXES {
                return Err(too_large());
            }
            Context::union_of(clauses)?
        };
        self.end(has_brackets, "',', '|'").map(|()| context)
    }

    pub(super) fn world(mut self) -> Result<World> {
        let (has_brackets, mut world) = (self.eat("["), World::default());
        if !self.rest.is_empty() && !self.rest.starts_with(']') {
            self.list(",", |parser| parser.coordinate(&mut world))?;
        }
        self.end(has_brackets, "','").map(|()| world)
    }

    fn coordinate(&mut self, world: &mut World) -> Result<()> {
        let (place, dimension) = (self.rest, self.dimension()?);
        self.expect("=").map_err(|error| error.with_hint("a world gives a dimension one value"))?;
        let value = self.word("a value")?;
        let point = match open_end(dimension, value) {
            _ if value.text == "*" => None,
            Some(Point::MAX) => dimension.point_at(Utc::now()).or(Some(*dimension.extent().end())),
            Some(_) => Some(*dimension.extent().start()),
            None => Some(*self.points(dimension, value)?.start()),
        };
        if world.points.insert(dimension.clone(), point).is_some() {
            return Err(self.at(place, Error::invalid(format!("{dimension} has a value already"))));
        }
        Ok(())
    }

    fn clause(&mut self) -> Result<Context> {
        intersection_of(&self.list(",", Self::condition)?)
    }

    fn condition(&mut self) -> Result<Context> {
        let dimension = self.dimension()?;
        let Some(operator) = ["=", "!=", "<=", ">=", "<", ">"].into_iter().find(|op| self.eat(op))
        else {
            let is_negated = self.eat_keyword("not");
            if !self.eat_keyword("in") {
                return Err(self.expected(if is_negated { "in" } else { "=, !=, in or not in" }));
            }
            let set = self.set(dimension)?;
            return if is_negated { set.complement() } else { Ok(set) };
        };
        let word = self.word("a value")?;
        let (first, last) = self.points(dimension, word)?.into_inner();
        let named = match operator {
            "=" | "!=" => first..=last,
            ">=" | "<" => first..=Point::MAX,
            _ => Point::MIN..=last,
        };
        let named = Context::along(dimension, named);
        if operator.ends_with('=') && operator != "!=" { Ok(named) } else { named.complement() }
    }

    fn set(&mut self, dimension: &Dimension) -> Result<Context> {
        if self.rest.starts_with('[') {
            return self.item(dimension);
        }
        self.expect("{")?;
        if self.eat("}") {
            return Ok(Context::NOWHERE);
        }
        let items = self.list(",", |parser| parser.item(dimension))?;
        if !self.eat("}") {
            return Err(self.expected("',' or '}'"));
        }
        Context::union_of(items)
    }

    fn item(&mut self, dimension: &Dimension) -> Result<Context> {
        let (place, is_half_open) = (self.rest, self.eat("["));
        let from = self.word("a value")?;
        if is_half_open {
            self.expect(",")?;
        } else if !self.eat("..") {
            return Ok(Context::along(dimension, self.points(dimension, from)?));
        }
        let to = self.word("a value")?;
        let first = match open_end(dimension, from) {
            Some(Point::MIN) => Point::MIN,
            _ => *self.points(dimension, from)?.start(),
        };
        let last = match open_end(dimension, to) {
            Some(Point::MAX) => Some(Point::MAX),
            _ if is_half_open => self.points(dimension, to)?.start().checked_sub(1),
            _ => Some(*self.points(dimension, to)?.end()),
        };
        if is_half_open {
            let hint = "[a, b) leaves b out, and {a..b} includes it";
            self.expect(")").map_err(|error| error.with_hint(hint))?;
        }
        last.map(|last| Context::along(dimension, first..=last))
            .filter(|range| !range.is_empty())
            .ok_or_else(|| self.at(place, Error::invalid("the range ends before it begins")))
    }

    fn dimension(&mut self) -> Result<&'a Dimension> {
        let name = self.word("the name of a dimension")?;
        self.dimensions.get(name.text).map_err(|error| self.at(name.place, error))
    }

    fn points(&self, dimension: &Dimension, word: Word<'_>) -> Result<RangeInclusive<Point>> {
        dimension.points(word.text).map_err(|error| match open_end(dimension, word) {
            Some(_) => self.at(word.place, error).with_hint(
                "start and now are the open ends of a range, as in {start..b} and {a..now}",
            ),
            None => self.at(word.place, error),
        })
    }

    fn list<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn word(&mut self, what: &str) -> Result<Word<'a>> {
        let place = self.rest;
        let quoted =
            ['"', '\''].iter().find_map(|quote| place.strip_prefix(*quote)?.split_once(*quote));
        let (text, rest) = quoted.unwrap_or_else(|| place.split_at(word_length(place)));
        if text.is_empty() {
            return Err(self.expected(what));
        }
        self.rest = rest.trim_start();
        Ok(Word { text, place })
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        let word = &self.rest[..word_length(self.rest)];
        word.eq_ignore_ascii_case(keyword) && self.eat(word)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("'{token}'"))) }
    }

    fn end(&mut self, has_brackets: bool, separators: &str) -> Result<()> {
        match has_brackets {
            true if !self.eat("]") => Err(self.expected(&format!("{separators} or ']'"))),
            _ if self.rest.is_empty() => Ok(()),
            true => Err(self.expected("the end")),
            false => Err(self.expected(&format!("{separators} or the end"))),
        }
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.rest.chars().next() {
            Some(next) => {
                format!("'{}'", excerpt(&self.rest[..word_length(self.rest).max(next.len_utf8())]))
            }
            None => "the end".to_owned(),
        };
        self.at(self.rest, Error::invalid(format!("expected {what}, found {found}")))
    }

    /// Says where the text goes on with `rest`.
    fn at(&self, rest: &str, error: Error) -> Error {
        (self.locate)(self.text.len() - rest.len(), error)
    }
}

/// By halves, so that a large set is not gone through again for each of many conditions.
fn intersection_of(contexts: &[Context]) -> Result<Context> {
    match contexts.split_at(contexts.len() / 2) {
        ([], rest) => Ok(rest.first().cloned().unwrap_or_default()),
        (some, others) => intersection_of(some)?.intersection(&intersection_of(others)?),
    }
}

fn word_length(text: &str) -> usize {
    let ends_word = |(at, c): &(usize, char)| {
        c.is_whitespace() || ",|{}[]()=!<>\"'".contains(*c) || text[*at..].starts_with("..")
    };
    text.char_indices().find(ends_word).map_or(text.len(), |(at, _)| at)
}

/// The point for `start`, `now` or `UC` ("until changed"), unless the dimension has such a value.
fn open_end(dimension: &Dimension, word: Word<'_>) -> Option<Point> {
    let is = |keyword: &str| word.text.eq_ignore_ascii_case(keyword);
    match dimension.position(word.text) {
        None if is("start") => Some(Point::MIN),
        None if is("now") || is("uc") => Some(Point::MAX),
        _ => None,
    }
}

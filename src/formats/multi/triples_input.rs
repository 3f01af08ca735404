//! Rewrites the extended triple notation as TriG, line for line.
//!
//! The notation adds `@dimension NAME DOMAIN .` and the object `[(SPECIFIER, OBJECT), …]`. In TriG,
//! `[` is never followed by `(`, so every TriG document keeps its meaning.

use std::io::{self, BufRead, Cursor, Read};

use super::{Markers, Position};
use crate::formats::LONGEST_TOKEN;
use crate::{Error, Result};

pub(in crate::formats) const DIRECTIVE: &str = "@dimension";

const DEEPEST: usize = 4096;

const SHAPE: &str = "write facets as [([ct=student], \"15\"), ([ct=library], \"20\")]";

/// A bracket that is open.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    /// `[`, with nothing after it yet.
    Undecided,
    /// One of TriG's own.
    Plain,
    /// A list of facets, between two of them.
    Facets,
    /// The `(` of a facet, before its specifier, before its object, and after that.
    Pair,
    Qualified,
    Complete,
}

pub(in crate::formats) struct PlainTriples<'a, R> {
    text: R,
    markers: &'a Markers<'a>,
    output: Cursor<Vec<u8>>,
    /// How far the document has been rewritten, and how far that has brought the output.
    read: Position,
    written: Position,
    open: Vec<Open>,
    /// What will end the string that is open.
    closer: Option<&'static str>,
    /// Whether a string has just ended, so that `@` starts its language.
    follows_string: bool,
}

impl<'a, R: BufRead> PlainTriples<'a, R> {
    pub(in crate::formats) fn new(text: R, markers: &'a Markers<'a>) -> Self {
        Self {
            text,
            markers,
            output: Cursor::default(),
            read: Position::default(),
            written: Position::default(),
            open: Vec::new(),
            closer: None,
            follows_string: false,
        }
    }

    /// Appends the next line, and tells whether there was one.
    fn read_line(&mut self, text: &mut String) -> Result<bool> {
        let mut line = Vec::new();
        (&mut self.text).take(LONGEST_TOKEN as u64).read_until(b'\n', &mut line)?;
        if text.len() + line.len() >= LONGEST_TOKEN {
            let limit = LONGEST_TOKEN >> 20;
            return Err(Error::limit(format!("a line is longer than the limit of {limit} MiB")));
        }
        text.push_str(&String::from_utf8_lossy(&line));
        Ok(!line.is_empty())
    }

    /// Rewrites the next line, and those that a specifier on it runs into.
    fn rewrite_line(&mut self, output: &mut String) -> Result<bool> {
        let (mut text, mut offset) = (String::new(), 0);
        let has_more = self.read_line(&mut text)?;
        while offset < text.len() {
            let start = output.len();
            let length = match self.extension(&mut text, offset, output)? {
                Some(length) => length,
                None => self.copy_token(&text[offset..], output)?,
            };
            self.read = self.read.after(&text.as_bytes()[offset..offset + length]);
            self.written = self.written.after(&output.as_bytes()[start..]);
            if output.len() - start != length {
                self.markers.shifts.borrow_mut().push((self.written, self.read.column));
            }
            offset += length;
        }
        Ok(has_more)
    }

    /// Rewrites what stands at an offset if TriG does not have it, and returns its length.
    fn extension(
        &mut self,
        text: &mut String,
        offset: usize,
        output: &mut String,
    ) -> Result<Option<usize>> {
        let rest = &text[offset..];
        if self.closer.is_some() || rest.starts_with(is_blank) {
            return Ok(None);
        }
        let is_directive = !std::mem::take(&mut self.follows_string)
            && rest.strip_prefix(DIRECTIVE).is_some_and(|after| after.starts_with([' ', '\t']));
        let Some(top) = self.open.last_mut() else {
            if !is_directive {
                return Ok(None);
            }
            let directive = self.take_through('.', text, offset, output)?;
            self.markers.declare(&directive[DIRECTIVE.len()..directive.len() - 1])?;
            return Ok(Some(directive.len()));
        };
        let malformed = |cause: &str| Err(Error::invalid(cause).with_hint(SHAPE));
        match (*top, rest.as_bytes()[0]) {
            (Open::Undecided | Open::Facets, b'(') => {
                *top = Open::Facets;
                self.enter(Open::Pair)?;
                output.push(' ');
            }
            (Open::Facets | Open::Qualified, b',') => output.push(' '),
            (Open::Facets, b']') => return Ok(None),
            (Open::Facets, _) => {
                return malformed("a list of facets goes on with '(' or ends with ']'");
            }
            (Open::Pair, b'[') => {
                *top = Open::Qualified;
                let specifier = self.take_through(']', text, offset, output)?;
                let name = self.markers.mark(specifier, self.read)?;
                output.extend(["<", &self.markers.namespace, &name, ">"]);
                return Ok(Some(specifier.len()));
            }
            (Open::Pair, _) => return malformed("a facet starts with a specifier in brackets"),
            (Open::Qualified, b')') => return malformed("a facet has no object"),
            (Open::Complete, b')') => {
                self.open.pop();
                output.push(';');
            }
            (Open::Complete, b';' | b']') => return malformed("a facet is not closed with ')'"),
            (open, _) => {
                match open {
                    Open::Undecided => *top = Open::Plain,
                    Open::Qualified => *top = Open::Complete,
                    _ => {}
                }
                return Ok(None);
            }
        }
        Ok(Some(1))
    }

    /// The text from an offset up to and with `end`. Only its line breaks go to the output.
    fn take_through<'t>(
        &mut self,
        end: char,
        text: &'t mut String,
        offset: usize,
        output: &mut String,
    ) -> Result<&'t str> {
        let (mut searched, mut is_in_set) = (offset, false);
        loop {
            // The values of a declaration may have dots.
            let found = text[searched..].find(|c| {
                is_in_set = c == '{' || is_in_set && c != '}';
                c == end && !(c == '.' && is_in_set)
            });
            if let Some(length) = found {
                return Ok(&text[offset..=searched + length]);
            }
            searched = text.len();
            output.push('\n');
            if !self.read_line(text)? {
                let what = if end == ']' { "specifier" } else { "declaration" };
                return Err(Error::invalid(format!("this {what} is not ended by '{end}'")));
            }
        }
    }

    /// Copies a character, or a token that may hold brackets, and returns its length.
    fn copy_token(&mut self, rest: &str, output: &mut String) -> Result<usize> {
        let mut chars = rest.chars();
        let first = chars.next().unwrap_or_default();
        let length = match (self.closer, first) {
            (_, '\\') => 1 + chars.next().map_or(0, char::len_utf8),
            (Some(closer), _) if rest.starts_with(closer) => {
                (self.closer, self.follows_string) = (None, true);
                closer.len()
            }
            (None, '"' | '\'') => {
                self.closer =
                    ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| rest.starts_with(quote));
                self.closer.map_or(1, str::len)
            }
            (None, '#') => rest.find('\r').unwrap_or(rest.len()),
            (None, '<') => rest.find('>').unwrap_or(rest.len()),
            (None, '[' | '(') => {
                self.enter(if first == '[' { Open::Undecided } else { Open::Plain })?;
                1
            }
            (None, ']' | ')') => {
                self.open.pop();
                1
            }
            _ => first.len_utf8(),
        };
        output.push_str(&rest[..length]);
        Ok(length)
    }

    fn enter(&mut self, open: Open) -> Result<()> {
        if self.open.len() == DEEPEST {
            return Err(Error::limit(format!("brackets nest past the limit of {DEEPEST} levels")));
        }
        self.open.push(open);
        Ok(())
    }
}

/// White space, or the start of a comment.
fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n' | '#')
}

impl<R: BufRead> Read for PlainTriples<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.output.fill_buf()?.is_empty() {
            // One line at a time, so that the first fault in the file is the one reported.
            let mut output = String::new();
            while output.is_empty()
                && self.rewrite_line(&mut output).map_err(|error| error.at_position(self.read))?
            {
            }
            self.output = Cursor::new(output.into_bytes());
        }
        self.output.read(buffer)
    }
}

//! SPARQL's tokens, told apart just well enough to find brackets, keywords and prefixes.

use super::error_at;
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword, number, prefixed name, blank node or language tag.
    Word,
    Variable,
    Iri,
    Text,
    /// Any other character.
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) start: usize,
}

impl Token<'_> {
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    /// The parser needs no space between keywords, so one may be the end of a longer word.
    pub(super) fn ends_with(&self, keyword: &str) -> bool {
        let tail = self.text.len().checked_sub(keyword.len()).and_then(|at| self.text.get(at..));
        self.kind == Kind::Word && tail.is_some_and(|tail| tail.eq_ignore_ascii_case(keyword))
    }

    /// The prefix of a prefixed name.
    pub(super) fn prefix(&self) -> Option<&str> {
        let (prefix, _) = self.text.split_once(':').filter(|_| self.kind == Kind::Word)?;
        (prefix != "_").then_some(prefix)
    }

    pub(super) fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    pub(super) fn next(&mut self) -> Result<Option<Token<'a>>> {
        let (start, rest) = loop {
            let rest = &self.text.as_bytes()[self.at..];
            self.at += match rest.first() {
                None => return Ok(None),
                Some(b' ' | b'\t' | b'\r' | b'\n') => 1,
                Some(b'#') => memchr::memchr2(b'\r', b'\n', rest).unwrap_or(rest.len()),
                Some(_) => break (self.at, rest),
            };
        };
        let (kind, length) = match rest[0] {
            b'"' | b'\'' => (Kind::Text, self.string(rest)?),
            b'<' => iri(rest).map_or((Kind::Mark, 1), |length| (Kind::Iri, length)),
            b'?' | b'$' => {
                (Kind::Variable, 1 + rest[1..].iter().take_while(|c| is_name(**c)).count())
            }
            c if is_name(c) || c == b':' || c == b'@' => (Kind::Word, word(rest)),
            _ => (Kind::Mark, 1),
        };
        self.at += length;
        Ok(Some(Token { kind, text: &self.text[start..self.at], start }))
    }

    fn string(&self, rest: &[u8]) -> Result<usize> {
        let quote = &rest[..if rest.starts_with(&[rest[0]; 3]) { 3 } else { 1 }];
        let mut at = quote.len();
        loop {
            at += match &rest[at..] {
                tail if tail.starts_with(quote) => return Ok(at + quote.len()),
                [b'\\', escape @ ..] => escape_length(escape).ok_or_else(|| {
                    error_at(self.text, self.at + at, "this is no escape")
                        .with_hint("write a backslash as \\\\")
                })?,
                [b'\r' | b'\n', ..] if quote.len() == 1 => break,
                [_, ..] => 1,
                [] => break,
            };
        }
        Err(error_at(self.text, self.at, "this string is never closed"))
    }
}

fn is_name(c: u8) -> bool {
    c.is_ascii_alphanumeric() || c == b'_' || !c.is_ascii()
}

fn iri(rest: &[u8]) -> Option<usize> {
    let end = 1 + rest[1..]
        .iter()
        .position(|c| matches!(c, 0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}'))?;
    (rest[end] == b'>').then_some(end + 1)
}

fn word(rest: &[u8]) -> usize {
    let mut at = 1;
    loop {
        at += match rest[at..] {
            [b'-', ..] if rest[0].is_ascii_digit() && !rest[at - 1].eq_ignore_ascii_case(&b'e') => {
                return at;
            }
            [b'\\', escaped, ..] if escaped.is_ascii_punctuation() => 2,
            [c, ..] if is_name(c) || matches!(c, b':' | b'%' | b'-' | b'.') => 1,
            _ => return at,
        };
    }
}

/// The length of an escape with its backslash.
fn escape_length(escape: &[u8]) -> Option<usize> {
    let digits = match escape.first()? {
        b't' | b'b' | b'n' | b'r' | b'f' | b'"' | b'\'' | b'\\' => return Some(2),
        b'u' => 4,
        b'U' => 8,
        _ => return None,
    };
    let code = |code: u32, digit: &u8| Some(code << 4 | char::from(*digit).to_digit(16)?);
    char::from_u32(escape.get(1..=digits)?.iter().try_fold(0, code)?).map(|_| 2 + digits)
}

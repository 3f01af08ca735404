//! Repairs the IRIs of Turtle and its relatives before a strict parser reads them.
//!
//! The parsers' own lenient mode would also let an unclosed quote swallow the lines after it.

use std::cell::RefCell;
use std::io::{self, BufRead, Cursor, Read};

use super::repair::Repairs;
use super::{LONGEST_TOKEN, token_too_long};

pub(super) struct RepairedTurtle<'a, R> {
    text: R,
    repairs: &'a RefCell<Repairs>,
    output: Cursor<Vec<u8>>,
    line: u64,
    /// What will end the string that is open.
    closer: Option<&'static str>,
}

impl<'a, R: BufRead> RepairedTurtle<'a, R> {
    pub(super) fn new(text: R, repairs: &'a RefCell<Repairs>) -> Self {
        Self { text, repairs, output: Cursor::default(), line: 0, closer: None }
    }

    fn repair(&mut self, mut rest: &str) -> String {
        let mut output = String::new();
        while let Some(first) = rest.chars().next() {
            let length = match (self.closer, first) {
                (_, '\\') => 1 + rest[1..].chars().next().map_or(0, char::len_utf8),
                (Some(closer), _) if rest.starts_with(closer) => {
                    self.closer.take().map_or(1, str::len)
                }
                (None, '"' | '\'') => {
                    self.closer = ["\"\"\"", "'''", "\"", "'"]
                        .into_iter()
                        .find(|quote| rest.starts_with(quote));
                    self.closer.map_or(1, str::len)
                }
                (None, '#') => rest.find('\r').unwrap_or(rest.len()),
                // One that is not closed on its line is for the parser to refuse.
                (None, '<') if let Some((iri, after)) = closed_iri(&rest[1..]) => {
                    output.extend([
                        "<",
                        &self.repairs.borrow_mut().apply(&unescape(iri), Some(self.line)),
                        ">",
                    ]);
                    rest = after;
                    continue;
                }
                _ => first.len_utf8(),
            };
            output.push_str(&rest[..length]);
            rest = &rest[length..];
        }
        output
    }
}

impl<R: BufRead> Read for RepairedTurtle<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.output.fill_buf()?.is_empty() {
            let mut lines = String::new();
            while lines.len() < buffer.len() {
                let mut line = String::new();
                match (&mut self.text).take(LONGEST_TOKEN as u64).read_line(&mut line)? {
                    0 => break,
                    LONGEST_TOKEN => return Err(token_too_long().at_line(self.line + 1).into()),
                    _ => self.line += 1,
                }
                lines += &self.repair(&line);
            }
            self.output = Cursor::new(lines.into_bytes());
        }
        self.output.read(buffer)
    }
}

/// What stands before and after the `>` that closes an IRI.
fn closed_iri(text: &str) -> Option<(&str, &str)> {
    let (iri, rest) = text.split_at(text.find(['<', '>', '\r'])?);
    Some((iri, rest.strip_prefix('>')?))
}

/// Replaces `\uXXXX` and `\UXXXXXXXX`.
fn unescape(iri: &str) -> String {
    let mut parts = iri.split('\\');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let end = if part.starts_with('U') { 9 } else { 5 };
        let digits = part.get(1..end).filter(|_| part.starts_with(['u', 'U']));
        match digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?)) {
            Some(c) => plain.extend([c.to_string().as_str(), &part[end..]]),
            None => plain.extend(["\\", part]),
        }
    }
    plain
}

//! Makes a text fit for the XPath parser.
//!
//! The parser takes the second half of `ex:parent` for a keyword, and its time doubles with each
//! level of brackets.

use crate::model::syntax::{is_name_char, is_name_start};
use crate::{Error, Prefixes, Result};

const DEEPEST: usize = 16;

/// The words that the parser does not accept in a qualified name.
const KEYWORDS: &str = "ancestor ancestor-or-self and as cast castable child descendant \
    descendant-or-self div else eq every except following following-sibling for ge gt idiv in \
    instance intersect is le let lt mod namespace ne of or parent preceding preceding-sibling \
    return satisfies self some then to treat union";

/// The same expression, with `Q{http://example.org/paren}t` for `ex:parent`.
pub(super) fn prepare(text: &str, prefixes: &Prefixes) -> Result<String> {
    let (mut prepared, mut rest, mut depth) = (String::new(), text, 0_usize);
    while !rest.is_empty() {
        let (token, after) = rest.split_at(token_length(rest));
        match token {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > DEEPEST {
            return Err(Error::limit(format!("brackets are nested more than {DEEPEST} deep"))
                .with_hint("name the inner parts as dis: steps"));
        }
        // Only name tests and calls are put together again.
        let respelt = respell(token, prefixes).filter(|_| !prepared.ends_with("element("));
        prepared.push_str(respelt.as_deref().unwrap_or(token));
        rest = after;
    }
    Ok(prepared)
}

fn respell(token: &str, prefixes: &Prefixes) -> Option<String> {
    let is_keyword = |word| KEYWORDS.split(' ').any(|keyword| keyword == word);
    let (prefix, namespace, local) = if let Some(name) = token.strip_prefix("Q{") {
        name.split_once('}').map(|(namespace, local)| ("", namespace, local))?
    } else {
        let (prefix, local) = token.split_once(':').filter(|(prefix, _)| !prefix.is_empty())?;
        (prefix, prefixes.get(prefix)?, local)
    };
    let (start, end) = local.split_at(if is_keyword(local) { local.len() - 1 } else { 0 });
    (is_keyword(local) || is_keyword(prefix)).then(|| format!("Q{{{namespace}{start}}}{end}"))
}

/// The length of the string, comment or name that a text starts with, or else of one character.
fn token_length(text: &str) -> usize {
    let past = |end: char| text[1..].find(end).map_or(text.len(), |at| at + 2);
    let name_from = |at: usize| text.len() - text[at..].trim_start_matches(is_name_char).len();
    match text.chars().next().unwrap_or_default() {
        quote @ ('"' | '\'') => past(quote),
        '(' if text.starts_with("(:") => comment_length(text),
        'Q' if text.starts_with("Q{") => name_from(past('}')),
        first if is_name_start(first) => match text[name_from(0)..].strip_prefix(':') {
            Some(local) if local.starts_with(is_name_start) => name_from(text.len() - local.len()),
            _ => name_from(0),
        },
        other => other.len_utf8(),
    }
}

fn comment_length(text: &str) -> usize {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < text.len() {
        match text.as_bytes()[at..] {
            [b'(', b':', ..] => (at, depth) = (at + 2, depth + 1),
            [b':', b')', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    at
}

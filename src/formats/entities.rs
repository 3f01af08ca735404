//! XML entities, expanded within limits. Nothing outside the document is ever opened.

use std::borrow::Cow;
use std::collections::HashMap;

use quick_xml::escape::resolve_xml_entity;

use crate::error::excerpt;
use crate::{Error, Result};

/// The most bytes that one entity expands to.
const LONGEST_ENTITY: usize = 1 << 20;
/// How deep entities may be defined through others.
const DEEPEST: usize = 32;
/// How many bytes entities may add to a document: this much, and `GROWTH` for each of its own.
const ALLOWANCE: usize = 16 << 20;
const GROWTH: usize = 20;

pub(super) struct Entities {
    declared: HashMap<String, String>,
    expanded: HashMap<String, String>,
    allowance: usize,
}

impl Default for Entities {
    fn default() -> Self {
        Self { declared: HashMap::new(), expanded: HashMap::new(), allowance: ALLOWANCE }
    }
}

impl Entities {
    /// Takes in the declarations of a `DOCTYPE`.
    pub(super) fn declare(&mut self, mut doctype: &str) -> Result<()> {
        let malformed = || Error::invalid("an <!ENTITY> declaration is malformed");
        while let Some((_, declaration)) = doctype.split_once("<!") {
            doctype = declaration;
            if let Some(comment) = declaration.strip_prefix("--") {
                doctype = comment.split_once("-->").map_or("", |(_, rest)| rest);
            } else if declaration.starts_with("ATTLIST")
                && declaration.split('>').next().is_some_and(|list| list.contains(['"', '\'']))
            {
                return Err(Error::invalid(
                    "the DOCTYPE gives attributes default values, which is not supported",
                )
                .with_hint("write them on the elements, as `xmllint --dtdattr --dropdtd` does"));
            } else if let Some(entity) = declaration.strip_prefix("ENTITY") {
                let (head, _) = entity.split_once(['"', '\'']).ok_or_else(malformed)?;
                let (quote, rest) = entity[head.len()..].split_at(1);
                let (value, rest) = rest.split_once(quote).ok_or_else(malformed)?;
                doctype = rest;
                match head.split_whitespace().collect::<Vec<_>>()[..] {
                    [.., name, "SYSTEM" | "PUBLIC"] => {
                        return Err(Error::invalid(format!(
                            "'{}' is an external entity, and those are never opened or fetched",
                            excerpt(name)
                        ))
                        .with_hint("put the entity's text in the file itself"));
                    }
                    ["%", _] => {}
                    [name] => {
                        self.declared.entry(name.to_owned()).or_insert(with_characters(value)?);
                    }
                    _ => return Err(malformed()),
                }
            }
        }
        Ok(())
    }

    /// Replaces the entity and character references in text from the document.
    pub(super) fn expand<'a>(&mut self, text: &'a str) -> Result<Cow<'a, str>> {
        self.allowance = self.allowance.saturating_add(GROWTH * text.len());
        if text.contains('&') { self.expand_at(text, 0).map(Cow::Owned) } else { Ok(text.into()) }
    }

    fn expand_at(&mut self, mut text: &str, depth: usize) -> Result<String> {
        let mut output = String::new();
        while let Some((before, reference)) = text.split_once('&') {
            output.push_str(before);
            let (name, rest) = reference
                .split_once(';')
                .filter(|(name, _)| !name.contains(char::is_whitespace))
                .ok_or_else(|| Error::invalid("a bare '&'").with_hint("write it as &amp;"))?;
            text = rest;
            if let Some(number) = name.strip_prefix('#') {
                output.push(character(number)?);
            } else if let Some(predefined) = resolve_xml_entity(name) {
                output.push_str(predefined);
            } else {
                self.append_entity(name, depth, &mut output)?;
            }
        }
        output.push_str(text);
        Ok(output)
    }

    fn append_entity(&mut self, name: &str, depth: usize, output: &mut String) -> Result<()> {
        let fault = |fault: &str| format!("the entity &{}; {fault}", excerpt(name));
        if !self.expanded.contains_key(name) {
            let value = self.declared.get(name).cloned();
            let value = value.ok_or_else(|| Error::invalid(fault("is not declared")))?;
            if value.contains('<') {
                return Err(Error::invalid(fault("holds markup, which is not supported")));
            }
            if depth == DEEPEST {
                return Err(Error::limit(fault(&format!(
                    "refers to itself, or is nested past the limit of {DEEPEST} levels"
                ))));
            }
            let value = self.expand_at(&value, depth + 1)?;
            self.expanded.insert(name.to_owned(), value);
        }
        let value = &self.expanded[name];
        if value.len() > LONGEST_ENTITY || value.len() > self.allowance {
            return Err(Error::limit(fault(&format!(
                "expands past the limit: {} MiB for one entity, and for all together {} MiB \
                 plus {GROWTH} times the document's text",
                LONGEST_ENTITY >> 20,
                ALLOWANCE >> 20,
            ))));
        }
        self.allowance -= value.len();
        output.push_str(value);
        Ok(())
    }
}

fn character(number: &str) -> Result<char> {
    let code = match number.strip_prefix('x') {
        Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16),
        None => number.parse(),
    };
    code.ok()
        .and_then(char::from_u32)
        .filter(|c| *c != '\0')
        .ok_or_else(|| Error::invalid(format!("&#{}; is not a character", excerpt(number))))
}

/// XML replaces an entity's character references when it is declared, and the rest when it is used.
fn with_characters(value: &str) -> Result<String> {
    let mut parts = value.split("&#");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (number, rest) = part.split_once(';').unwrap_or(("", part));
        text.push(character(number)?);
        text.push_str(rest);
    }
    Ok(text)
}

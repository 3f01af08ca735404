//! The library's public items, read from the source. That works because `rustfmt` lays it out,
//! and the lint `unreachable_pub` allows `pub` only on what is exported.

use kcs::dynamic::{Evaluator, Model, Output};
use kcs::{Answer, Batch, Branch, Database, Error, Import, Repository, State, WriteOptions};

use super::assert_kept;
use crate::support::sources::{exports, project, sources, words};

#[test]
fn the_library_keeps_its_items() {
    let mut found = Vec::new();
    for (path, code) in sources(&project("src")) {
        let module = match path.strip_prefix(project("src")).unwrap().to_str().unwrap() {
            "lib.rs" => Some("kcs".to_owned()),
            file => file.strip_suffix("/mod.rs").filter(|name| is_public(name)).map(str::to_owned),
        };
        if let Some(module) = module {
            found.extend(exports(&code).iter().map(|(_, name)| format!("{module}::{name}")));
        }
        found.extend(declarations(&code));
    }
    assert_kept("library", found);
}

fn is_public(module: &str) -> bool {
    include_str!("../../../src/lib.rs").contains(&format!("pub mod {module};"))
}

/// Each public declaration, after the name of the type that it belongs to.
fn declarations(code: &str) -> Vec<String> {
    let (mut found, mut owner, mut rest) = (Vec::new(), String::new(), code);
    // The indentation of the `pub enum` or `pub trait` that is open, in which all is public.
    let mut open = None;
    for line in code.split_inclusive('\n') {
        let (item, from_here) = (line.trim(), rest.trim_start());
        let indentation = line.len() - line.trim_start().len();
        rest = &rest[line.len()..];
        open.take_if(|open| *open == indentation && item == "}");
        match words(item).collect::<Vec<_>>()[..] {
            ["impl", name] | ["pub", "struct", name, ..] => owner = format!("{name}: "),
            ["pub", "enum" | "trait", name, ..] => {
                (owner, open) = (format!("{name}: "), Some(indentation));
            }
            [] | ["pub", "use", ..] => {}
            _ if open.is_some() && !item.starts_with('#') => {
                found.push(format!("{owner}{}", item.trim_end_matches([',', '{', ' '])));
            }
            _ if item.starts_with("pub ") => {
                let owner = if indentation == 0 { "" } else { &owner };
                found.push(format!("{owner}{}", signature(&from_here["pub ".len()..])));
            }
            _ => {}
        }
    }
    // What a macro declares is listed where it is used.
    found.retain(|declaration| !declaration.starts_with("name: "));
    found
}

/// A declaration on one line, without its body or its value, or the names of its parameters.
fn signature(code: &str) -> String {
    let line = code.lines().next().unwrap();
    if !words(line).any(|word| word == "fn") {
        let is_constant = line.starts_with("const ");
        let head = line.split(" =").next().filter(|_| is_constant).unwrap_or(line);
        return head.trim_end_matches([',', ';']).to_owned();
    }
    let head = code.split('{').next().unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
    let head =
        head.replace("( ", "(").replace(", )", ")").replace("(mut ", "(").replace(", mut ", ", ");
    let is_name = |part: &&str| part.starts_with(char::is_lowercase) && part.ends_with(": ");
    head.split_inclusive(['(', ' ']).filter(|part| !is_name(part)).collect()
}

/// Handles can be shared between tasks, and work in progress can move to another.
const _: () = {
    const fn shared<T: Clone + Send + Sync>() {}
    const fn sent<T: Send>() {}
    shared::<(Database, Repository, Branch, State, WriteOptions, Evaluator, Model, Output)>();
    sent::<(Batch, Import, Answer, Error, &Error)>();
};

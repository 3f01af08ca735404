//! What the help says besides each option's own line, and tips for those who come from other tools.

use clap::error::{ContextKind, ContextValue};

// Headings of the options that many commands share.
pub(super) const WRITE: &str = "Write options";
pub(super) const UPDATE: &str = "Update options";
pub(super) const PATTERN: &str = "Pattern options";
pub(super) const FILE: &str = "File options";

pub(super) const KCS: &str = "\
Examples:
  kcs import ontology.ttl --mode update --label v1
  kcs diff v1 head
  kcs help import

A revision (REV) is head, head~N, a UID, a label, or an ISO date or time, with BRANCH@ in front for \
another branch. A term is written as in Turtle, with the stored prefixes, or as a bare absolute IRI.

Exit status: 0 done, 1 refused, 2 wrong usage, 3 conflict, 4 database unavailable.";

pub(super) const IMPORT: &str = "\
Examples:
  kcs import ontology.owl --mode update --label v2 -m 'Second release'
  kcs import part1.nt.gz part2.nt.gz --graph zoo:pens --dry-run";

pub(super) const ADD: &str = "\
Examples:
  kcs add zoo:otto a zoo:Otter
  kcs add zoo:otto rdfs:label '\"Otto\"@en' zoo:pens";

pub(super) const QUERY: &str = "\
Examples:
  kcs query --at v1 'SELECT ?class { ?class rdfs:subClassOf+ zoo:Animal }'
  kcs query --file report.rq --bind 'name=\"Otter\"@en' -o report.csv";

pub(super) const EXPORT: &str = "\
Examples:
  kcs export --at v1 -o v1.ttl
  kcs export --at 2024-03-01 --statements all --format jsonld";

pub(super) const DIFF: &str = "\
Examples:
  kcs diff v1 v2 -s zoo:Otter
  kcs diff main draft --format patch";

pub(super) const HISTORY: &str = "\
Examples:
  kcs history -s zoo:Otter -p rdfs:label";

/// Says what to do instead of a command that Git or another store has.
pub(super) fn with_tip(mut error: clap::Error) -> clap::Error {
    let Some(ContextValue::String(command)) = error.get(ContextKind::InvalidSubcommand) else {
        return error;
    };
    let tip = match command.as_str() {
        "init" => "the first write creates the default repository, and 'kcs repo create' any other",
        "commit" | "checkin" | "load" => "'kcs import FILE --mode update' checks in a file",
        "checkout" | "switch" => "'--branch NAME' chooses a branch, and '--at REV' a past state",
        "tag" => "'kcs label add NAME' names a state",
        "reset" | "undo" => "'kcs revert' undoes an update, or with '--to' brings back a state",
        "backup" | "clone" => "'kcs dump' and 'kcs restore' copy a repository with its history",
        _ => return error,
    };
    error.remove(ContextKind::SuggestedSubcommand);
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}

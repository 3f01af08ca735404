//! The subcommands and their flags, read from the binary's help.

use super::assert_kept;
use crate::support::{Run, kcs};

#[test]
fn the_command_keeps_its_subcommands_and_flags() {
    assert_kept("cli", entries(&[], &[]));
}

/// A command, its flags apart from the `global` ones, and the same for all below it.
fn entries(command: &[&str], global: &[&str]) -> Vec<String> {
    let help = Run::of(kcs().args(command).arg("-h"), b"").ok();
    let name = [&["kcs"], command].concat().join(" ");
    let flags: Vec<_> = help.lines().flat_map(flags).collect();
    let own = flags.iter().filter(|flag| !global.contains(flag));
    let mut found: Vec<_> = own.map(|flag| format!("{name} {flag}")).collect();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    for line in listed.take_while(|line| !line.is_empty()) {
        let below = line[2..].split(' ').next().unwrap();
        if !["", "help"].contains(&below) {
            let global = if command.is_empty() { &flags } else { global };
            found.extend(entries(&[command, &[below]].concat(), global));
        }
    }
    found.push(name);
    found
}

/// Those that a line of help introduces. A description that runs on is indented further.
fn flags(line: &str) -> impl Iterator<Item = &str> {
    let is_option = line.starts_with("  -") || line.starts_with("      --");
    let words = line.split_whitespace().take_while(move |word| is_option && word.starts_with('-'));
    words.map(|word| word.trim_end_matches([',', '.']))
}

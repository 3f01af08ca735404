//! The code keeps to the table of modules in docs/architecture.md.

use std::collections::{BTreeSet, HashMap};
use std::fs;

use crate::support::sources::{exports, project, sources, words};

/// Any module may use these, so the table leaves them out.
const HELPERS: [&str; 4] = ["error", "task", "time", "when"];

/// Any module below them may use these, so the column "Uses" leaves them out.
const VALUES: [&str; 2] = ["context", "model"];

/// Each module of the table, from the top, with those that it may use.
fn table() -> Vec<(String, Vec<String>)> {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Module")).skip(2);
    let row = |line: &str| {
        let cells: Vec<_> = line.split('|').collect();
        let [module, uses] = [1, 3].map(|cell| words(cells[cell]).map(str::to_owned));
        (module.collect(), uses.collect())
    };
    rows.take_while(|line| line.starts_with('|')).map(row).collect()
}

/// The first name of each path from `crate`.
fn named_from_root(code: &str) -> impl Iterator<Item = &str> {
    code.split("crate::").skip(1).flat_map(|rest| {
        let paths = rest
            .strip_prefix('{')
            .map_or(vec![rest], |group| group.split_once('}').unwrap().0.split(',').collect());
        paths.into_iter().filter_map(|path| words(path).next())
    })
}

#[test]
fn the_table_has_every_module() {
    let listed = table().into_iter().map(|(module, _)| module);
    let listed = listed.chain(HELPERS.into_iter().chain(["lib", "main"]).map(str::to_owned));
    let paths = project("src").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let found = paths.map(|path| path.file_stem().unwrap().to_string_lossy().into_owned());
    assert_eq!(listed.collect::<BTreeSet<_>>(), found.collect());
}

#[test]
fn a_module_uses_only_those_above_it_that_the_table_names() {
    let root = fs::read_to_string(project("src/lib.rs")).unwrap();
    let homes: HashMap<_, _> =
        exports(&root).into_iter().map(|(path, name)| (name, words(path).next())).collect();
    let (mut above, mut breaches) = (Vec::new(), BTreeSet::new());
    for (module, uses) in table() {
        assert!(uses.iter().all(|used| above.contains(used)), "{module} lists one below it");
        let may_use = |other: &str| {
            other == module
                || HELPERS.contains(&other)
                || uses.iter().any(|used| used == other)
                || VALUES.contains(&other) && above.iter().any(|one| one == other)
        };
        for (path, code) in sources(&project("src").join(&module)) {
            let used = named_from_root(&code)
                .map(|name| homes.get(name).copied().flatten().unwrap_or(name));
            let forbidden = used.filter(|other| !may_use(other));
            breaches.extend(forbidden.map(|other| format!("{} uses {other}", path.display())));
        }
        above.push(module);
    }
    assert!(breaches.is_empty(), "{breaches:#?}");
}

#[test]
fn the_database_http_and_the_terminal_each_stay_in_one_module() {
    let homes = [("sqlx", "store"), ("axum", "server"), ("hyper", "server"), ("clap", "cli")];
    for (path, code) in sources(&project("src")) {
        for (library, home) in homes {
            let is_home = path.starts_with(project("src").join(home));
            assert!(is_home || !code.contains(&format!("{library}::")), "{path:?} uses {library}");
        }
    }
}

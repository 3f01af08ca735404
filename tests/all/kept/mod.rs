//! What a release has promised to keep: lists that only ever grow.
//!
//! `KCS_KEEP=1` adds what is new to the lists. Nothing takes an entry out of them.

mod cli;
mod http;
mod library;

use std::collections::BTreeSet;
use std::{env, fs};

use crate::support::Repo;
use crate::support::sources::project;

fn assert_kept(name: &str, found: impl IntoIterator<Item = String>) {
    let path = project(&format!("tests/all/kept/{name}.txt"));
    let found: BTreeSet<_> = found.into_iter().collect();
    let kept: BTreeSet<_> = fs::read_to_string(&path).unwrap().lines().map(str::to_owned).collect();
    let lost: Vec<_> = kept.difference(&found).collect();
    assert!(lost.is_empty(), "programs may rely on these, which are gone or changed: {lost:#?}");
    if env::var_os("KCS_KEEP").is_some() {
        return fs::write(path, found.into_iter().map(|entry| entry + "\n").collect::<String>())
            .unwrap();
    }
    let new: Vec<_> = found.difference(&kept).collect();
    assert!(new.is_empty(), "to keep these for good, run again with KCS_KEEP=1: {new:#?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_views_keep_their_columns_and_functions() {
    let found = Repo::new().await.sql(
        r"SELECT format('%s.%s %s', relname, attname, format_type(atttypid, NULL))
          FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
          WHERE relname LIKE 'v\_%'
            AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'repo.v_head'::regclass);
          SELECT format('%s(%s) %s', proname, pg_get_function_arguments(oid), prorettype::regtype)
          FROM pg_proc WHERE oid IN ('repo.uid'::regproc, 'repo.uid_at'::regproc)",
    );
    assert_kept("views", found);
}

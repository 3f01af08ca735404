//! Statements that hold in some worlds only. Random histories of them are in `model`.

mod commands;
mod derived;
mod merges;
mod queries;
mod relations;
mod storage;

use std::path::Path;
use std::process::Command;

use futures_util::TryStreamExt;
use kcs::context::{Context, Dimension};
use kcs::{Outcome, Pattern, Profile, State, Statements};

use crate::support::{Line, Repo, Run, quads, shown, tester};

/// A repository with the dimensions `t`, `valid` and `lang`.
async fn repo(profile: Profile) -> Repo {
    let repo = Repo::inferring(profile).await;
    for (name, domain) in [("t", "integer"), ("valid", "date"), ("lang", "{el, en, fr}")] {
        let dimension = Dimension::new(name, domain.parse().unwrap()).unwrap();
        assert!(repo.repository.add_dimension(&dimension, tester()).await.unwrap());
    }
    repo
}

/// The output of a script of `examples/`, which calls `kcs` by name.
fn script(repo: &Repo, path: &str) -> String {
    let (kcs, mut shell) = (repo.command(&[]), Command::new("sh"));
    for (name, value) in kcs.get_envs() {
        match value {
            Some(value) => shell.env(name, value),
            None => shell.env_remove(name),
        };
    }
    let folder = Path::new(kcs.get_program()).parent().unwrap().display();
    shell.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
    Run::of(shell.current_dir(env!("CARGO_MANIFEST_DIR")).arg(path), b"").ok()
}

impl Line {
    async fn context(&self, specifier: &str) -> Context {
        self.dimensions().await.unwrap().context(specifier).unwrap()
    }

    async fn edit_in(&self, specifier: &str, remove: &str, add: &str) -> Outcome {
        let context = self.context(specifier).await;
        let mut batch = self.batch(tester()).await.unwrap();
        for quad in quads(remove) {
            batch.remove_in(&quad, &context).await.unwrap();
        }
        for quad in quads(add) {
            batch.add_in(&quad, &context).await.unwrap();
        }
        batch.commit().await.unwrap()
    }

    async fn state_in(&self, revision: &str, world: &str) -> State {
        let world = self.dimensions().await.unwrap().world(world).unwrap();
        self.state(revision).await.in_world(world)
    }

    async fn snapshot(&self, revision: &str, world: &str) -> Vec<String> {
        let quads = self.state_in(revision, world).await.statements(Pattern::any());
        shown(&quads.try_collect::<Vec<_>>().await.unwrap())
    }

    /// The head's statements as sorted lines, each with its context.
    async fn held(&self, statements: Statements) -> Vec<String> {
        let head = self.state("head").await;
        let rows = head.statements_with_contexts(Pattern::any().statements(statements));
        let lines = rows.map_ok(|(quad, context)| format!("{} {context}", shown(&[quad])[0]));
        let mut lines: Vec<_> = lines.try_collect().await.unwrap();
        lines.sort();
        lines
    }

    async fn explicit(&self) -> Vec<String> {
        self.held(Statements::Explicit).await
    }
}

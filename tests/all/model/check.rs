//! Compares all that can be read of the store with the model.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::TryStreamExt;
use futures_util::future::join_all;
use kcs::context::Context;
use kcs::oxrdf::Quad;
use kcs::{Action, Change, ErrorKind, Explanation, Lifetime, Pattern, Reason, Statements, Uid};

use super::closure::{self, Rules};
use super::drive::{Pair, lines, revision, trig};
use super::oracle::{Branch, Set, State};
use super::worlds::{ONLY, listed, snapshot, world};
use crate::support::{Line, quad, shown};

/// All worlds, and the one to take snapshots in.
#[derive(Clone, Copy)]
struct Lens {
    worlds: &'static [&'static str],
    world: &'static str,
}

impl Pair {
    pub(super) async fn check(&self) {
        let names: BTreeSet<_> = self
            .repo
            .repository
            .branches()
            .await
            .unwrap()
            .iter()
            .map(|info| info.name.to_string())
            .collect();
        assert!(names.iter().eq(self.oracle.branches.keys()));
        self.check_reads(&self.repo.repository, &self.oracle.branches).await;
        assert_eq!(self.repo.repository.verify().await.unwrap(), []);
    }

    pub(super) async fn check_reads(
        &self,
        repository: &kcs::Repository,
        branches: &BTreeMap<String, Branch>,
    ) {
        let mut samples = Vec::new();
        // Each step looks through another world, or through one that leaves dimensions free.
        let partial = ["l=b", "t=1", ONLY].into_iter().filter(|_| self.worlds != [ONLY]);
        let lenses: Vec<_> = self.worlds.iter().copied().chain(partial).collect();
        let lens = Lens { worlds: self.worlds, world: lenses[self.taken % lenses.len()] };
        for (name, model) in branches {
            let line = Line::new(repository, name);
            join_all((0..=model.head_uid()).map(|uid| check_state(&line, model, uid, lens))).await;
            check_labels_and_lifetimes(&line, model, lens).await;
            check_a_proof(&line, model.head(), lens).await;
            let readable = model.readable();
            for uid in [readable[readable.len() / 2], model.head_uid()] {
                samples.push((line.state(&uid.to_string()).await, model.state(uid)));
            }
        }
        for ((from, before), (to, after)) in samples.iter().zip(samples.iter().cycle().skip(1)) {
            check_diff(from.diff(to), [&before.explicit, &after.explicit], self.worlds).await;
            if self.worlds != [ONLY] {
                let all = Pattern::any().statements(Statements::All);
                let [before, after] = [before, after].map(|state| state.all(self.worlds));
                check_diff(from.diff(to).matching(all.clone()), [&before, &after], self.worlds)
                    .await;
                let [before, after] = [before, after].map(|set| snapshot(&set, lens.world));
                let diff = from.diff(&to.clone().in_world(world(lens.world)));
                check_diff(diff.matching(all), [&before, &after], &[ONLY]).await;
            }
        }
    }
}

async fn check_diff(diff: kcs::Diff, [before, after]: [&Set; 2], worlds: &[&str]) {
    let changes: Vec<Change> = diff.changes().try_collect().await.unwrap();
    let only = |action| {
        let changes = changes.iter().filter(|change| change.action == action);
        listed(changes.map(|change| (change.quad.clone(), change.context.clone())), worlds)
    };
    let expected = [after - before, before - after];
    assert_eq!([only(Action::Add), only(Action::Remove)], expected.each_ref().map(lines));
    let counts = diff.counts().await.unwrap();
    assert_eq!(
        [counts.added, counts.removed],
        expected.map(|set| snapshot(&set, ONLY).len() as u64)
    );
}

async fn check_state(line: &Line, model: &Branch, uid: usize, lens: Lens) {
    let place = format!("{}@{uid}", line.name());
    match (line.at(&revision(uid)).await, &model.states[uid]) {
        (Ok(state), Ok(expected)) => {
            let read = async |statements| {
                let rows = state.statements_with_contexts(Pattern::any().statements(statements));
                listed(rows.try_collect::<Vec<(Quad, Context)>>().await.unwrap(), lens.worlds)
            };
            assert_eq!(read(Statements::Explicit).await, lines(&expected.explicit), "{place}");
            if model.states.iter().flatten().any(|state| state.rules != Rules::default()) {
                let inferred = lines(&expected.inferred(lens.worlds));
                assert_eq!(read(Statements::Inferred).await, inferred, "{place}");
            }
            if lens.worlds != [ONLY] {
                let state = state.in_world(world(lens.world));
                let quads = state.statements(Pattern::any().statements(Statements::All));
                assert_eq!(
                    shown(&quads.try_collect::<Vec<_>>().await.unwrap()),
                    lines(&snapshot(&expected.all(lens.worlds), lens.world)),
                    "{place} in {}",
                    lens.world
                );
            }
        }
        (Err(error), Err(cause)) => {
            assert_eq!(error.kind(), ErrorKind::Removed, "{place}");
            assert!(error.to_string().contains(&format!("removed by {cause}")), "{place}: {error}");
        }
        (actual, expected) => panic!("{place} is {actual:?}, and should be {expected:?}"),
    }
}

async fn check_labels_and_lifetimes(line: &Line, model: &Branch, lens: Lens) {
    let index = |uid: Uid| usize::try_from(uid.get()).unwrap();
    let labels = line
        .labels()
        .await
        .unwrap()
        .into_iter()
        .map(|label| (label.name.to_string(), index(label.uid)));
    assert_eq!(labels.collect::<BTreeMap<_, _>>(), model.labels, "{}", line.name());

    let head = line.head().await.unwrap().in_world(world(lens.world));
    assert_eq!(index(head.uid()), model.head_uid());
    let lifetimes: Vec<Lifetime> =
        head.history(Pattern::any().statements(Statements::All)).try_collect().await.unwrap();
    let oldest = model.readable()[0];
    let mut actual: Vec<_> = lifetimes
        .into_iter()
        .map(|life| (shown(&[life.quad]), index(life.born).max(oldest), life.died.map(index)))
        .collect();
    let expected =
        model.lifetimes(|state| snapshot(&state.all(lens.worlds), lens.world)).into_iter();
    let mut expected: Vec<_> =
        expected.map(|(statement, born, died)| (lines(&[statement].into()), born, died)).collect();
    actual.sort();
    expected.sort();
    assert_eq!(actual, expected, "{}", line.name());
}

/// The asserted statements of a proof are the state's in one world, and are enough to infer its conclusion.
async fn check_a_proof(line: &Line, head: &State, lens: Lens) {
    let inferred = snapshot(&head.inferred(lens.worlds), lens.world);
    let Some(goal) = inferred.iter().nth(head.update.unwrap_or(0) % inferred.len().clamp(1, 8))
    else {
        return;
    };
    let state = line.head().await.unwrap().in_world(world(lens.world));
    let explanation = state.explain(&quad(&trig(*goal)).into()).await.unwrap();
    let Explanation::Holds(proof) = explanation else { panic!("{goal:?}: {explanation:?}") };
    let leaves: Vec<_> = proof
        .steps
        .iter()
        .filter(|step| step.reason == Reason::Explicit)
        .map(|step| step.quad.clone())
        .collect();
    let chosen = proof.world.to_string();
    assert!(lens.worlds.contains(&&*chosen) && chosen.contains(lens.world), "{chosen}");
    let used: Set = snapshot(&head.explicit, &chosen)
        .into_iter()
        .filter(|statement| leaves.contains(&quad(&trig(*statement))))
        .collect();
    assert_eq!(used.len(), leaves.len());
    let closure = &closure::inferred(&used, head.rules, head.barred) | &used;
    assert!(closure.iter().any(|statement| statement[..3] == goal[..3]), "{goal:?} from {used:?}");
    // Only where the world is left open can a statement that is inferred turn out to be asserted.
    assert!(chosen != lens.world || proof.steps[0].reason != Reason::Explicit);
}

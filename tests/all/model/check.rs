//! Compares all that can be read of the store with the model.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::TryStreamExt;
use futures_util::future::join_all;
use kcs::oxrdf::Quad;
use kcs::{Action, Change, ErrorKind, Explanation, Lifetime, Pattern, Reason, Statements, Uid};

use super::closure::{self, Rules};
use super::drive::{Pair, lines, revision, trig};
use super::oracle::{Branch, Set, State};
use crate::support::{Line, quad, shown};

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
        let mut samples = Vec::new();
        for (name, model) in &self.oracle.branches {
            let line = self.repo.on(name);
            join_all((0..=model.head_uid()).map(|uid| check_state(&line, model, uid))).await;
            check_labels_and_lifetimes(&line, model).await;
            check_a_proof(&line, model.head()).await;
            let readable = model.readable();
            for uid in [readable[readable.len() / 2], model.head_uid()] {
                samples.push((line.state(&uid.to_string()).await, &model.state(uid).explicit));
            }
        }
        for ((from, before), (to, after)) in samples.iter().zip(samples.iter().cycle().skip(1)) {
            let changes: Vec<Change> = from.diff(to).changes().try_collect().await.unwrap();
            let only = |action| {
                shown(
                    &changes
                        .iter()
                        .filter(|c| c.action == action)
                        .map(|c| c.quad.clone())
                        .collect::<Vec<_>>(),
                )
            };
            assert_eq!(
                [only(Action::Add), only(Action::Remove)],
                [*after - before, *before - after].map(|set| lines(&set))
            );
        }
        assert_eq!(self.repo.repository.verify().await.unwrap(), []);
    }
}

async fn check_state(line: &Line, model: &Branch, uid: usize) {
    let place = format!("{}@{uid}", line.name());
    match (line.at(&revision(uid)).await, &model.states[uid]) {
        (Ok(state), Ok(expected)) => {
            let quads: Vec<Quad> = state.statements(Pattern::any()).try_collect().await.unwrap();
            assert_eq!(shown(&quads), lines(&expected.explicit), "{place}");
            if model.states.iter().flatten().any(|state| state.rules != Rules::default()) {
                assert_eq!(
                    line.derived(&uid.to_string(), Statements::Inferred).await,
                    lines(&expected.inferred()),
                    "{place}"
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

async fn check_labels_and_lifetimes(line: &Line, model: &Branch) {
    let index = |uid: Uid| usize::try_from(uid.get()).unwrap();
    let labels = line
        .labels()
        .await
        .unwrap()
        .into_iter()
        .map(|label| (label.name.to_string(), index(label.uid)));
    assert_eq!(labels.collect::<BTreeMap<_, _>>(), model.labels, "{}", line.name());

    let head = line.head().await.unwrap();
    assert_eq!(index(head.uid()), model.head_uid());
    let lifetimes: Vec<Lifetime> =
        head.history(Pattern::any().statements(Statements::All)).try_collect().await.unwrap();
    let oldest = model.readable()[0];
    let mut actual: Vec<_> = lifetimes
        .into_iter()
        .map(|life| (shown(&[life.quad]), index(life.born).max(oldest), life.died.map(index)))
        .collect();
    let expected = model.lifetimes(State::all).into_iter();
    let mut expected: Vec<_> =
        expected.map(|(statement, born, died)| (lines(&[statement].into()), born, died)).collect();
    actual.sort();
    expected.sort();
    assert_eq!(actual, expected, "{}", line.name());
}

/// The asserted statements of a proof are the state's, and are enough to infer its conclusion.
async fn check_a_proof(line: &Line, head: &State) {
    let inferred = head.inferred();
    let Some(goal) = inferred.iter().nth(head.update.unwrap_or(0) % inferred.len().clamp(1, 8))
    else {
        return;
    };
    let explanation = line.head().await.unwrap().explain(&quad(&trig(*goal)).into()).await.unwrap();
    let Explanation::Holds(proof) = explanation else { panic!("{goal:?}: {explanation:?}") };
    let leaves: Vec<_> = proof
        .steps
        .iter()
        .filter(|step| step.reason == Reason::Explicit)
        .map(|step| step.quad.clone())
        .collect();
    let used: Set = head
        .explicit
        .iter()
        .copied()
        .filter(|statement| leaves.contains(&quad(&trig(*statement))))
        .collect();
    assert_eq!(used.len(), leaves.len());
    assert!(closure::inferred(&used, head.rules).contains(goal), "{goal:?} from {used:?}");
}

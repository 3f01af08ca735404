//! For a user whom rules bind, a history reads as if the hidden statements had never been in it.

use futures_util::TryStreamExt;
use kcs::access::{Effect, Role, Rule, Scope, User};
use kcs::{Pattern, Repository, Statements};

use super::drive::{Pair, lines, trig};
use super::oracle::{State, Statement};
use super::steps::{Pick, Step};
use super::worlds::{ONLY, context, listed, snapshot, spread};
use crate::support::{Line, prefixes, quad, tester};

/// A writer from whom the graph `:g` and one predicate are hidden.
pub(super) struct Bound {
    user: User,
    predicate: &'static str,
}

impl Bound {
    pub(super) async fn new(pair: &Pair, predicate: &'static str) -> Self {
        let (database, repository) = (&pair.repo.database, &pair.repo.repository);
        let user = database.add_user(repository.name().as_str(), false).await.unwrap();
        repository.grant(&user.name, Role::Writer, "tester").await.unwrap();
        let iri = |name| prefixes().parse_iri(name).unwrap();
        for scope in [Scope::Graph(iri(":g")), Scope::Predicate(iri(predicate))] {
            repository.set_access_rule(&Rule::new(Effect::Hide, scope)).await.unwrap();
        }
        Self { user, predicate }
    }

    /// Makes every second edit as this user, and leaves some steps unread to be caught up with later.
    pub(super) async fn take(&self, pair: &mut Pair, branch: Pick, step: Step) {
        match step {
            Step::Edit(rounds) if pair.taken.is_multiple_of(2) => {
                self.edit(pair, branch, rounds).await
            }
            step => pair.take(branch, step).await,
        }
        if !pair.taken.is_multiple_of(3) {
            let mut branches = pair.oracle.branches.clone();
            for state in branches.values_mut().flat_map(|it| it.states.iter_mut().flatten()) {
                *state = self.readable(state);
            }
            pair.check_reads(&self.open(pair).await, &branches).await;
        }
    }

    pub(super) async fn leave(self, pair: &Pair) {
        pair.repo.database.remove_user(&self.user.name).await.unwrap();
    }

    async fn edit(&self, pair: &mut Pair, branch: Pick, rounds: Vec<Vec<(bool, Statement)>>) {
        pair.taken += 1;
        let branches = &pair.oracle.branches;
        let (name, model) = branches.iter().nth(usize::from(branch) % branches.len()).unwrap();
        let (line, mut next) = (Line::new(&self.open(pair).await, name), model.head().clone());
        let before = self.readable(&next).inferred(pair.worlds);
        let mut batch = line.batch(tester()).await.unwrap();
        for round in rounds {
            for (is_added, statement) in round {
                let (quad, context) = (quad(&trig(statement)), context(statement[4]));
                if !is_added {
                    batch.remove_in(&quad, &context).await.unwrap();
                    if self.can_read(&statement) {
                        next.explicit = &next.explicit - &spread(statement);
                    }
                } else if self.can_read(&statement) {
                    batch.add_in(&quad, &context).await.unwrap();
                    next.explicit = &next.explicit | &spread(statement);
                }
            }
            let seen = batch.statements_with_contexts(Pattern::any().statements(Statements::All));
            let seen = listed(seen.try_collect::<Vec<_>>().await.unwrap(), pair.worlds);
            let expected = State { update: Some(0), ..self.readable(&next) };
            assert_eq!(seen, lines(&expected.all(pair.worlds)));
        }
        let outcome = batch.commit().await.unwrap();
        pair.committed_state(&line, &outcome, next, false);
        let after =
            self.readable(pair.oracle.branches[line.name().as_str()].head()).inferred(pair.worlds);
        assert_eq!(
            [outcome.inferred.added, outcome.inferred.removed],
            [&after - &before, &before - &after].map(|set| snapshot(&set, ONLY).len() as u64)
        );
    }

    async fn open(&self, pair: &Pair) -> Repository {
        pair.repo.repository.open_for(&self.user).await.unwrap().0
    }

    fn can_read(&self, statement: &Statement) -> bool {
        statement[1] != self.predicate && statement[3] != ":g"
    }

    fn readable(&self, state: &State) -> State {
        let explicit = state.explicit.iter().copied().filter(|it| self.can_read(it)).collect();
        State { explicit, barred: self.predicate, ..state.clone() }
    }
}

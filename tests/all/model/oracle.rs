//! What a repository means: every state of every branch as a whole set, and nothing clever.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use kcs::Strategy;

use super::closure::{self, Rules};
use super::worlds::snapshot;

/// Subject, predicate, object and graph as Turtle, where the default graph is "". Then comes one
/// world or, in a step, a specifier.
pub(super) type Statement = [&'static str; 5];
pub(super) type Set = BTreeSet<Statement>;

/// An update's identity: its position among all updates ever made.
pub(super) type UpdateId = usize;

#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub(super) explicit: Set,
    /// The update that led to it.
    pub(super) update: Option<UpdateId>,
    /// Every update that it descends from or has merged.
    pub(super) includes: BTreeSet<UpdateId>,
    pub(super) rules: Rules,
    /// A predicate that is hidden, and so never inferred.
    pub(super) barred: &'static str,
}

impl State {
    /// The closure of each world's snapshot, less the snapshot.
    pub(super) fn inferred(&self, worlds: &[&'static str]) -> Set {
        let in_world = |&world| {
            let inferred = self.inferred_from(&snapshot(&self.explicit, world));
            inferred.into_iter().map(move |[s, p, o, g, _]| [s, p, o, g, world])
        };
        worlds.iter().flat_map(in_world).collect()
    }

    fn inferred_from(&self, explicit: &Set) -> Set {
        type Known = (Set, (Rules, &'static str), Set);
        thread_local!(static KNOWN: RefCell<Vec<Known>> = RefCell::default());
        if self.update.is_none() {
            return Set::new();
        }
        // The same states are checked after every step, and the naive closure is slow.
        KNOWN.with_borrow_mut(|known| {
            if let Some((.., inferred)) = known
                .iter()
                .rfind(|(set, rules, _)| (set, *rules) == (explicit, (self.rules, self.barred)))
            {
                return inferred.clone();
            }
            let inferred = closure::inferred(explicit, self.rules, self.barred);
            known.push((explicit.clone(), (self.rules, self.barred), inferred.clone()));
            inferred
        })
    }

    pub(super) fn all(&self, worlds: &[&'static str]) -> Set {
        &self.explicit | &self.inferred(worlds)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Branch {
    /// By UID: the state, or the name of what removed it.
    pub(super) states: Vec<Result<State, &'static str>>,
    pub(super) labels: BTreeMap<String, usize>,
}

impl Branch {
    pub(super) fn head_uid(&self) -> usize {
        self.states.len() - 1
    }

    pub(super) fn head(&self) -> &State {
        self.state(self.head_uid())
    }

    pub(super) fn state(&self, uid: usize) -> &State {
        self.states[uid].as_ref().unwrap()
    }

    pub(super) fn readable(&self) -> Vec<usize> {
        (0..self.states.len()).filter(|uid| self.states[*uid].is_ok()).collect()
    }

    /// The UID under which the log has a state's update. Aggregating can leave it two.
    pub(super) fn logged_as(&self, uid: usize) -> usize {
        self.readable()
            .into_iter()
            .find(|other| self.state(*other).update == self.state(uid).update)
            .unwrap()
    }

    pub(super) fn before(&self, uid: usize) -> Option<&State> {
        self.states[..self.logged_as(uid)].iter().rev().flatten().next()
    }

    pub(super) fn remove(&mut self, uids: std::ops::Range<usize>, cause: &'static str) {
        for state in self.states[uids].iter_mut().filter(|state| state.is_ok()) {
            *state = Err(cause);
        }
    }

    pub(super) fn clear_before(&mut self, uid: usize) {
        let first = self.logged_as(uid);
        self.remove(0..first, "clear-before");
        self.labels.retain(|_, uid| *uid >= first);
    }

    pub(super) fn aggregate(&mut self, first: usize, last: usize, into: usize) {
        let result = self.state(last).clone();
        self.remove(first..last, "aggregate");
        self.states[into] = Ok(result);
        for uid in self.labels.values_mut().filter(|uid| (first..=last).contains(*uid)) {
            *uid = into;
        }
    }

    /// Each unbroken run of states that hold a statement, as far back as states are left.
    pub(super) fn lifetimes(
        &self,
        content: impl Fn(&State) -> Set,
    ) -> BTreeSet<(Statement, usize, Option<usize>)> {
        let (mut alive, mut lifetimes) = (BTreeMap::new(), BTreeSet::new());
        for uid in self.readable() {
            let now = content(self.state(uid));
            let ended = alive.extract_if(.., |statement, _| !now.contains(statement));
            lifetimes.extend(ended.map(|(statement, born)| (statement, born, Some(uid))));
            for statement in now {
                alive.entry(statement).or_insert(uid);
            }
        }
        lifetimes.extend(alive.into_iter().map(|(statement, born)| (statement, born, None)));
        lifetimes
    }
}

pub(super) struct Oracle {
    pub(super) branches: BTreeMap<String, Branch>,
    /// Dropped branches, whose states a merge may still use.
    pub(super) kept: Vec<Branch>,
    /// For each update, the branch that it was made on and the other updates that it includes.
    ancestors: Vec<(String, BTreeSet<UpdateId>)>,
}

impl Oracle {
    pub(super) fn new() -> Self {
        let main = Branch { states: vec![Ok(State::default())], labels: BTreeMap::new() };
        Self {
            branches: [("main".to_owned(), main)].into(),
            kept: Vec::new(),
            ancestors: Vec::new(),
        }
    }

    pub(super) fn branch(&mut self, name: &str) -> &mut Branch {
        self.branches.get_mut(name).unwrap()
    }

    /// Makes `next` the head: in a new update if it differs or if `always`.
    pub(super) fn commit(&mut self, name: &str, mut next: State, always: bool) {
        let branch = self.branches.get_mut(name).unwrap();
        if always || next.explicit != branch.head().explicit {
            next.update = Some(self.ancestors.len());
            self.ancestors.push((name.to_owned(), next.includes.clone()));
            next.includes.extend(next.update);
            branch.states.push(Ok(next));
        } else {
            if let Some(id) = next.update.filter(|id| self.ancestors[*id].0 == name) {
                self.ancestors[id].1 = &next.includes - &[id].into();
            }
            for state in
                branch.states.iter_mut().flatten().filter(|state| state.update == next.update)
            {
                state.includes.clone_from(&next.includes);
            }
        }
    }

    /// The last common state of two sets of updates, or `None` if it has been removed. Several are
    /// merged into one, as far as they agree.
    pub(super) fn base(
        &self,
        one: &BTreeSet<UpdateId>,
        other: &BTreeSet<UpdateId>,
        functional: &Set,
        is_outermost: bool,
    ) -> Option<Set> {
        let common = one & other;
        let follows = |later: usize, id: usize| {
            self.ancestors[later].1.contains(&id)
                && (later > id || !self.ancestors[id].1.contains(&later))
        };
        let (mut base, mut includes) = (Set::new(), BTreeSet::new());
        for &id in
            common.iter().rev().filter(|id| !common.iter().any(|later| follows(*later, **id)))
        {
            let mut states = self
                .branches
                .values()
                .chain(&self.kept)
                .flat_map(|branch| branch.states.iter().flatten());
            let Some(state) = states.find(|state| state.update == Some(id)) else {
                if is_outermost {
                    return None;
                }
                continue;
            };
            let its_includes = &self.ancestors[id].1 | &[id].into();
            let below = self.base(&includes, &its_includes, functional, false)?;
            let contested = contested(&below, &base, &state.explicit, functional, false);
            base = &(&merge(&below, &base, &state.explicit, &Set::new(), None) - &contested)
                | &(&below & &contested);
            includes.extend(its_includes);
        }
        Some(base)
    }

    pub(super) fn states(&mut self) -> impl Iterator<Item = &mut State> {
        self.branches
            .values_mut()
            .chain(&mut self.kept)
            .flat_map(|branch| branch.states.iter_mut().flatten())
    }
}

/// The statements that are in conflict. `heads` declare the functional properties.
pub(super) fn contested(
    base: &Set,
    ours: &Set,
    theirs: &Set,
    heads: &Set,
    of_subjects: bool,
) -> Set {
    let all = &(base | ours) | theirs;
    let mut contested = Set::new();
    for &[subject, predicate, _, graph, world] in &all {
        let about = |set: &Set| {
            set.iter().copied().filter(|s| (s[0], s[4]) == (subject, world)).collect::<Set>()
        };
        let emptied_and_grown = |one, other| {
            !about(base).is_empty() && about(one).is_empty() && !about(other).is_subset(base)
        };
        if of_subjects && (emptied_and_grown(ours, theirs) || emptied_and_grown(theirs, ours)) {
            contested.extend(about(&all));
        }
        let values = |set: &Set| {
            about(set).into_iter().filter(|s| (s[1], s[3]) == (predicate, graph)).collect::<Set>()
        };
        let (our_new, their_new) = (&values(ours) - base, &values(theirs) - base);
        let both_removed = !(&(&values(base) - ours) - theirs).is_empty();
        let is_functional = heads
            .iter()
            .any(|s| s[..3] == [predicate, "rdf:type", "owl:FunctionalProperty"] && s[4] == world);
        if our_new != their_new
            && (both_removed || is_functional && !our_new.is_empty() && !their_new.is_empty())
        {
            contested.extend(&our_new | &their_new);
            contested.extend(&(&values(base) - ours) - theirs);
        }
    }
    contested
}

pub(super) fn merge(
    base: &Set,
    ours: &Set,
    theirs: &Set,
    contested: &Set,
    strategy: Option<Strategy>,
) -> Set {
    let stays = |statement: &Statement| {
        let [was, we, they] = [base, ours, theirs].map(|set| set.contains(statement));
        match strategy.filter(|_| contested.contains(statement)) {
            Some(Strategy::Ours) => we,
            Some(Strategy::Theirs) => they,
            None if was => we && they,
            _ => we || they,
        }
    };
    (ours | theirs).into_iter().filter(stays).collect()
}

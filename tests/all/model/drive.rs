//! Takes each step on the store and on the model, and compares what it reports.

use futures_util::TryStreamExt;
use kcs::{
    Aggregate, ErrorKind, Import, ImportMode, LabelFate, Merge, Merged, Outcome, Pattern, Revision,
    Source, Statements, Strategy, Uid,
};

use super::closure::{OWN_RULES, Rules};
use super::oracle::{self, Oracle, Set, State, Statement};
use super::steps::{Pick, Step};
use super::worlds::{DIMENSIONS, ONLY, context, listed, snapshot, spread};
use crate::support::{Line, Repo, prefixes, quad, tester, turtle};

const MOST_BRANCHES: usize = 4;

pub(super) struct Pair {
    pub(super) repo: Repo,
    pub(super) oracle: Oracle,
    pub(super) worlds: &'static [&'static str],
    /// Makes names unique.
    pub(super) taken: usize,
}

pub(super) fn trig([subject, predicate, object, graph, _]: Statement) -> String {
    format!("{graph} {{ {subject} {predicate} {object} }}")
}

pub(super) fn lines(set: &Set) -> Vec<String> {
    let line = |statement: &Statement| statement.join(" ").replace("  ", " ").trim_end().to_owned();
    let mut lines: Vec<_> = set.iter().map(line).collect();
    lines.sort();
    lines
}

pub(super) fn revision(uid: usize) -> Revision {
    Uid::new(uid as u64).into()
}

fn pick<T>(choices: impl IntoIterator<Item = T>, pick: Pick) -> Option<T> {
    let mut choices: Vec<_> = choices.into_iter().collect();
    usize::from(pick).checked_rem(choices.len()).map(|index| choices.swap_remove(index))
}

impl Pair {
    pub(super) async fn new(worlds: &'static [&'static str]) -> Self {
        let repo = Repo::new().await;
        for dimension in DIMENSIONS.iter().filter(|_| worlds != [ONLY]) {
            repo.repository.add_dimension(dimension, tester()).await.unwrap();
        }
        Self { repo, oracle: Oracle::new(), worlds, taken: 0 }
    }

    pub(super) async fn take(&mut self, branch: Pick, step: Step) {
        self.taken += 1;
        let name = pick(self.oracle.branches.keys().cloned(), branch).unwrap();
        let (line, model) = (self.repo.on(&name), self.oracle.branch(&name).clone());
        let state = |choice| pick(model.readable().into_iter().rev(), choice).unwrap();
        match step {
            Step::Edit(rounds) => self.edit(&line, rounds).await,
            Step::Rework(choice, value, specifier) => {
                let Some([s, p, o, g, _]) = pick(model.head().explicit.clone(), choice) else {
                    return;
                };
                let about = model.head().explicit.iter().filter(|other| other[0] == s);
                let changes = match value {
                    Some(value) => {
                        vec![(false, [s, p, o, g, specifier]), (true, [s, p, value, g, specifier])]
                    }
                    None => {
                        about.map(|&[s, p, o, g, _]| (false, [s, p, o, g, specifier])).collect()
                    }
                };
                self.edit(&line, vec![changes]).await;
            }
            Step::Import(mode, graph, specifier, statements) => {
                self.import(&line, mode, graph, specifier, statements).await
            }
            Step::Label(choice) => {
                let label = format!("v{}", self.taken);
                line.add_label(&label.parse().unwrap(), &revision(state(choice)), tester())
                    .await
                    .unwrap();
                self.oracle.branch(&name).labels.insert(label, state(choice));
            }
            Step::Fork(choice) if self.oracle.branches.len() < MOST_BRANCHES => {
                self.fork(&line, state(choice % 4)).await
            }
            Step::Drop if name != "main" => {
                self.repo.repository.drop_branch(line.name(), tester()).await.unwrap();
                self.oracle.kept.extend(self.oracle.branches.remove(&name));
            }
            Step::Fork(_) | Step::Drop => {}
            Step::Merge(source, strategy) => self.merge(&line, source, strategy).await,
            Step::Revert(choice) => {
                let result = line.revert(&revision(state(choice)), tester()).await;
                let is_reinit =
                    model.states.get(1).is_some_and(|first| matches!(first, Err("reinit")));
                let Some(before) = model
                    .before(state(choice))
                    .filter(|before| before.update.is_some() || !is_reinit)
                else {
                    return drop(result.unwrap_err());
                };
                let (before, after) = (&before.explicit, &model.state(state(choice)).explicit);
                self.committed(
                    &line,
                    &result.unwrap(),
                    &(&model.head().explicit - &(after - before)) | &(before - after),
                );
            }
            Step::RevertTo(choice) => {
                let outcome = line.revert_to(&revision(state(choice)), tester()).await.unwrap();
                self.committed(&line, &outcome, model.state(state(choice)).explicit.clone());
            }
            Step::ClearBefore(choice, calendar) => {
                line.clear_before(&revision(state(choice)), calendar, tester()).await.unwrap();
                self.oracle.branch(&name).clear_before(state(choice));
            }
            Step::Aggregate(choices, fate) => {
                let mut uids = choices.map(state);
                uids.sort_unstable();
                self.aggregate(&line, uids, fate).await;
            }
            Step::Erase(place, statement) => self.erase(place, statement).await,
            Step::Configure(rules) => self.configure(&line, rules).await,
            Step::DumpAndRestore => self.repo = self.repo.copy().await,
        }
    }

    fn committed(&mut self, line: &Line, outcome: &Outcome, explicit: Set) {
        let head = self.oracle.branch(line.name().as_str()).head().clone();
        self.committed_state(line, outcome, State { explicit, ..head }, false);
    }

    pub(super) fn committed_state(
        &mut self,
        line: &Line,
        outcome: &Outcome,
        next: State,
        always: bool,
    ) {
        let name = line.name().as_str();
        let before = self.oracle.branch(name).head().explicit.clone();
        let counts = [&next.explicit - &before, &before - &next.explicit]
            .map(|set| snapshot(&set, ONLY).len() as u64);
        self.oracle.commit(name, next, always);
        assert_eq!([outcome.counts.added, outcome.counts.removed], counts);
        assert_eq!(outcome.uid.get(), self.oracle.branch(name).head_uid() as u64);
    }

    async fn edit(&mut self, line: &Line, rounds: Vec<Vec<(bool, Statement)>>) {
        let mut next = self.oracle.branch(line.name().as_str()).head().clone();
        let mut batch = line.batch(tester()).await.unwrap();
        for round in rounds {
            for (is_added, statement) in round {
                let (quad, context) = (quad(&trig(statement)), context(statement[4]));
                if is_added {
                    batch.add_in(&quad, &context).await.unwrap();
                    next.explicit = &next.explicit | &spread(statement);
                } else {
                    batch.remove_in(&quad, &context).await.unwrap();
                    next.explicit = &next.explicit - &spread(statement);
                }
            }
            let seen = batch.statements_with_contexts(Pattern::any().statements(Statements::All));
            let seen = listed(seen.try_collect::<Vec<_>>().await.unwrap(), self.worlds);
            assert_eq!(seen, lines(&State { update: Some(0), ..next.clone() }.all(self.worlds)));
        }
        self.committed_state(line, &batch.commit().await.unwrap(), next, false);
    }

    async fn import(
        &mut self,
        line: &Line,
        mode: ImportMode,
        graph: Option<&'static str>,
        specifier: &'static str,
        statements: Set,
    ) {
        let file: Set = statements
            .into_iter()
            .flat_map(|[s, p, o, g, _]| spread([s, p, o, graph.unwrap_or(g), specifier]))
            .collect();
        let body = format!(" {{ }} {}", file.iter().copied().map(trig).collect::<String>());
        let mut import = Import::new([turtle(&body)]).mode(mode).allow_empty(true);
        import = import.context(context(specifier));
        if let Some(graph) = graph {
            import = import.graph(quad(&trig([":s", ":p", ":o", graph, ONLY])).graph_name);
        }
        let outcome = line.import(import, tester()).await.unwrap();
        let model = self.oracle.branch(line.name().as_str());
        let mut head = model.head().clone();
        match mode {
            ImportMode::Accumulate => {}
            ImportMode::Reinit if model.head_uid() > 0 => {
                model.states.fill(Err("reinit"));
                model.states[0] = Ok(State::default());
                model.labels.clear();
                return self.oracle.commit(
                    line.name().as_str(),
                    State { explicit: file, ..head },
                    true,
                );
            }
            ImportMode::Reinit => model.labels.clear(),
            _ => head.explicit.retain(|statement @ &[s, p, o, g, _]| {
                graph.is_some_and(|graph| g != graph)
                    || !spread([s, p, o, g, specifier]).contains(statement)
            }),
        }
        self.committed(line, &outcome, &head.explicit | &file);
    }

    async fn configure(&mut self, line: &Line, rules: Rules) {
        let own =
            rules.has_own.then(|| kcs::Rules::read(Source::bytes("own.n3", OWN_RULES)).unwrap());
        let outcome = line
            .configure(
                |settings| (settings.profile, settings.rules) = (rules.profile, own),
                tester(),
            )
            .await
            .unwrap();
        let head = self.oracle.branch(line.name().as_str()).head().clone();
        self.committed_state(line, &outcome, State { rules, ..head.clone() }, rules != head.rules);
    }

    async fn fork(&mut self, line: &Line, uid: usize) {
        let name = format!("b{}", self.taken);
        line.fork(&name.parse().unwrap(), &revision(uid), tester()).await.unwrap();
        let source = self.oracle.branch(line.name().as_str());
        if !source.labels.values().any(|labelled| *labelled == uid) {
            source.labels.insert(format!("fork/{name}"), uid);
        }
        let mut child = source.clone();
        // The empty state has the rules that the branch began with.
        if let (Some(first), Ok(empty)) =
            (source.states[1..].iter().flatten().next(), &mut child.states[0])
        {
            empty.rules = first.rules;
        }
        child.states.truncate(uid + 1);
        child.labels.retain(|_, labelled| *labelled <= uid);
        self.oracle.branches.insert(name, child);
    }

    async fn merge(&mut self, line: &Line, source: Pick, strategy: Option<Strategy>) {
        let source = pick(self.oracle.branches.keys().cloned(), source).unwrap();
        let [ours, theirs] =
            [line.name().as_str(), &source].map(|name| self.oracle.branches[name].head().clone());
        let merge = Merge::new(Revision::HEAD.on(source.parse().unwrap()));
        let result = line.merge(strategy.into_iter().fold(merge, Merge::strategy), tester()).await;
        let heads = &ours.explicit | &theirs.explicit;
        let Some(base) = self.oracle.base(&ours.includes, &theirs.includes, &heads, true) else {
            return assert_eq!(result.unwrap_err().kind(), ErrorKind::Removed);
        };
        let contested = oracle::contested(&base, &ours.explicit, &theirs.explicit, &heads, true);
        match result.unwrap() {
            Merged::Stopped(_) => assert!(strategy.is_none() && !contested.is_empty()),
            Merged::Done { outcome, settled, .. } => {
                assert!(
                    settled.is_empty() == contested.is_empty()
                        && (strategy.is_some() || settled.is_empty())
                );
                let explicit =
                    oracle::merge(&base, &ours.explicit, &theirs.explicit, &contested, strategy);
                let next = State { explicit, includes: &ours.includes | &theirs.includes, ..ours };
                self.committed_state(line, &outcome, next, !contested.is_empty());
            }
        }
    }

    async fn aggregate(
        &mut self,
        line: &Line,
        [first, into, last]: [usize; 3],
        fate: Option<LabelFate>,
    ) {
        let model = self.oracle.branch(line.name().as_str());
        if first == 0 || first == last || model.logged_as(last) < first {
            return;
        }
        let aggregate =
            Aggregate::new(revision(first), revision(last)).into_uid(Uid::new(into as u64));
        let result =
            line.aggregate(fate.into_iter().fold(aggregate, Aggregate::labels), tester()).await;
        let content = |uid| (&model.state(uid).explicit, model.state(uid).all(self.worlds));
        let is_altered = |uid: usize| (first..last).contains(&uid) && content(uid) != content(last);
        let altered: Vec<_> = model
            .labels
            .iter()
            .filter(|(_, uid)| is_altered(**uid))
            .map(|(name, _)| name.clone())
            .collect();
        if fate.is_none() && !altered.is_empty() {
            return assert!(result.unwrap_err().to_string().contains(&altered[0]));
        }
        result.unwrap();
        model.labels.retain(|name, _| fate != Some(LabelFate::Drop) || !altered.contains(name));
        model.aggregate(first, last, into);
    }

    async fn erase(&mut self, place: usize, statement: Statement) {
        let (any, text) = (Pattern::any(), statement[place]);
        let pattern = match place {
            0 => any.subject(prefixes().parse_subject(text).unwrap()),
            1 => any.predicate(prefixes().parse_iri(text).unwrap()),
            _ => any.object(prefixes().parse_term(text).unwrap()),
        };
        self.repo.repository.erase(pattern, tester().message("asked to")).await.unwrap();
        for state in self.oracle.states() {
            state.explicit.retain(|statement| statement[place] != text);
        }
    }
}

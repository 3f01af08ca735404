//! Compares all that the views show with what the library reads.

use std::collections::BTreeSet;

use futures_util::TryStreamExt;
use kcs::oxrdf::{GraphName, Quad, Term};
use kcs::{ErrorKind, Pattern, State, Statements, Stream, Uid};

use crate::support::{Line, Repo};

const QUAD: &str = "subject, predicate, object, object_kind, graph";

/// The views of every branch say what the library does.
pub(crate) async fn assert_agreement(repo: &Repo) {
    let mut expected = Expected::default();
    for branch in repo.repository.branches().await.unwrap() {
        expected.branch(&repo.on(branch.name.as_str())).await;
    }
    let views = [
        ("branches", "head"),
        ("labels", "label, uid"),
        ("updates", "uid, uuid, user_name, kind, added, removed, made_on"),
        ("revisions", "uid"),
        ("head", &format!("origin, context, {QUAD}")),
        ("state", &format!("uid, origin, context, {QUAD}")),
        ("version", &format!("label, origin, context, {QUAD}")),
        ("periods", &format!("born, died, origin, context, {QUAD}")),
        ("lifetimes", &format!("born, died, {QUAD}")),
        ("changes", &format!("uid, action, origin, context, {QUAD}")),
    ];
    let queries = views.map(|(view, columns)| {
        format!("SELECT concat_ws(' ', '{view}', branch, {columns}) FROM repo.v_{view};")
    });
    let mut actual = repo.sql(&format!("SET jit = off; {}", queries.concat()));
    actual.sort();
    expected.0.sort();
    let only_in = |one: &[String], other: &[String]| -> Vec<String> {
        one.iter().filter(|row| other.binary_search(row).is_err()).cloned().collect()
    };
    let (extra, missing) = (only_in(&actual, &expected.0), only_in(&expected.0, &actual));
    assert!(extra.is_empty() && missing.is_empty(), "extra: {extra:#?}\nmissing: {missing:#?}");
    assert_eq!(actual.len(), expected.0.len(), "a row came twice");
}

#[derive(Default)]
struct Expected(Vec<String>);

impl Expected {
    async fn branch(&mut self, line: &Line) {
        let (name, head) = (line.name(), line.head().await.unwrap());
        self.0.push(format!("branches {name} {}", head.uid()));
        self.state(&format!("head {name}"), &head).await;
        for label in line.labels().await.unwrap() {
            self.0.push(format!("labels {name} {} {}", label.name, label.uid));
            let state = line.state(label.name.as_str()).await;
            self.state(&format!("version {name} {}", label.name), &state).await;
        }
        for u in all(head.log(None)).await {
            let (added, removed) = (u.counts.added, u.counts.removed);
            self.0.push(format!(
                "updates {name} {} {} {} {} {added} {removed} {}",
                u.uid, u.uuid, u.user, u.kind, u.branch
            ));
        }
        for life in all(head.history(Pattern::any().statements(Statements::All))).await {
            let quad = columns(&life.quad);
            self.0.push(format!("lifetimes {name} {} {quad}", span(life.born, life.died)));
            for period in life.periods {
                let span = span(period.from, period.until);
                self.0.push(format!(
                    "periods {name} {span} {} {} {quad}",
                    period.origin, period.context
                ));
            }
        }
        let mut previous: Option<BTreeSet<String>> = None;
        for uid in (0..=head.uid().get()).map(Uid::new) {
            let state = match line.at(&uid.into()).await {
                Err(error) if error.kind() == ErrorKind::Removed => continue,
                state => state.unwrap(),
            };
            self.0.push(format!("revisions {name} {uid}"));
            let rows = self.state(&format!("state {name} {uid}"), &state).await;
            if let Some(before) = previous.replace(rows.clone()) {
                self.0.extend(
                    rows.difference(&before).map(|row| format!("changes {name} {uid} add {row}")),
                );
                self.0.extend(
                    before
                        .difference(&rows)
                        .map(|row| format!("changes {name} {uid} remove {row}")),
                );
            }
        }
    }

    async fn state(&mut self, key: &str, state: &State) -> BTreeSet<String> {
        let rows = all(state.blame(Pattern::any().statements(Statements::All))).await;
        let rows: BTreeSet<_> = rows
            .iter()
            .map(|row| format!("{} {} {}", row.origin, row.context, columns(&row.quad)))
            .collect();
        self.0.extend(rows.iter().map(|row| format!("{key} {row}")));
        rows
    }
}

async fn all<T>(stream: Stream<'_, T>) -> Vec<T> {
    stream.try_collect().await.unwrap()
}

fn span(born: Uid, died: Option<Uid>) -> String {
    died.map_or(born.to_string(), |died| format!("{born} {died}"))
}

fn columns(quad: &Quad) -> String {
    let text = |term: Term| match term {
        Term::NamedNode(iri) => (iri.into_string(), "iri"),
        Term::BlankNode(node) => (node.into_string(), "blank"),
        Term::Literal(literal) => (literal.value().to_owned(), "literal"),
    };
    let (subject, (object, kind)) =
        (text(quad.subject.clone().into()).0, text(quad.object.clone()));
    let graph = match &quad.graph_name {
        GraphName::NamedNode(iri) => format!(" {}", iri.as_str()),
        GraphName::BlankNode(node) => format!(" {}", node.as_str()),
        GraphName::DefaultGraph => String::new(),
    };
    format!("{subject} {} {object} {kind}{graph}", quad.predicate.as_str())
}

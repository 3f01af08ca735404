//! A long history of small updates to a small graph, which is the shape of BEAR-B.

use std::fs::File;
use std::path::Path;

use futures_util::TryStreamExt;
use kcs::oxrdf::{GraphName, Literal, NamedNode, Quad, Term};
use kcs::{Branch, Database, ImportMode, Repository, Settings, Uid};
use oxttl::NQuadsParser;

use crate::core::{export, import, options};
use crate::{Result, Results, with_repository};

const UPDATES: usize = 20_000;
const SUBJECTS: usize = 4000;

/// How many statements an update gives another value, besides the one that it always does.
const CHANGES: usize = 10;

/// How many updates at each end of the history are timed.
const TIMED: usize = 300;

const ITEM: &str = "http://example.org/resource/Item_7";
const REVISION: &str = "http://example.org/ontology/revision";

pub(crate) async fn run(
    database: &Database,
    long: &Repository,
    workload: &Path,
    results: &mut Results,
) -> Result {
    let compare =
        async |short: &Repository| compare(&short.main(), &long.main(), workload, results).await;
    with_repository(database, "short", Settings::default(), compare).await
}

async fn compare(short: &Branch, long: &Branch, workload: &Path, results: &mut Results) -> Result {
    let mut editors = [Editor::new(short, workload).await?, Editor::new(long, workload).await?];
    for _ in 0..UPDATES - TIMED {
        editors[1].commit().await?;
    }
    let commit = async |end: usize| editors[end].commit().await;
    results.timed_in_turn(["commit.first", "commit.last"], TIMED, commit).await?;

    let (head, mut states) = (long.head().await?.uid().get(), Vec::new());
    for uid in [2, head / 2, head] {
        states.push(long.at(&Uid::new(uid).into()).await?);
    }
    let names = |read: &str| ["first", "middle", "last"].map(|state| format!("{read}.{state}"));
    let whole = async |state: usize| export(&states[state]).await.map(drop);
    results.timed_in_turn(names("state"), 9, whole).await?;
    for (read, pattern) in [
        ("subject", "<http://example.org/resource/Item_42> ?p ?o".to_owned()),
        ("property", "?s <http://example.org/ontology/link5> ?o".to_owned()),
        ("changing", format!("<{ITEM}> <{REVISION}> ?o")),
        ("changing_subject", format!("<{ITEM}> ?p ?o")),
    ] {
        let query = format!("SELECT * {{ {pattern} }}");
        let ask = async |state: usize| {
            let solutions = states[state].query(query.as_str()).await?.solutions()?;
            let is_empty = solutions.try_collect::<Vec<_>>().await?.is_empty();
            if is_empty { Err(format!("{query} has no solution").into()) } else { Ok(()) }
        };
        results.timed_in_turn(names(read), 101, ask).await?;
    }
    Ok(())
}

/// Makes the same updates on any branch.
struct Editor<'a> {
    branch: &'a Branch,
    /// The last is the one that changes in every update.
    statements: Vec<Quad>,
    random: fastrand::Rng,
}

impl<'a> Editor<'a> {
    async fn new(branch: &'a Branch, workload: &Path) -> Result<Self> {
        let file = workload.join("base.nt");
        import(branch, &file, ImportMode::Accumulate).await?;
        let parsed = NQuadsParser::new().for_reader(File::open(file)?);
        let mut statements = parsed.map(|quad| Ok(quad?)).collect::<Result<Vec<_>>>()?;
        let [item, revision] = [ITEM, REVISION].map(NamedNode::new_unchecked);
        statements.push(Quad::new(item, revision, Literal::from(0), GraphName::DefaultGraph));
        Ok(Self { branch, statements, random: fastrand::Rng::with_seed(1) })
    }

    async fn commit(&mut self) -> Result {
        let (mut batch, last) = (self.branch.batch(options()).await?, self.statements.len() - 1);
        let chosen: Vec<_> = (0..CHANGES).map(|_| self.random.usize(..last)).collect();
        for place in chosen.into_iter().chain([last]) {
            let statement = &mut self.statements[place];
            batch.remove(&*statement).await?;
            statement.object = another(&statement.object, &mut self.random);
            batch.add(&*statement).await?;
        }
        batch.commit().await?;
        Ok(())
    }
}

/// A value of the same kind, so that late states are like early ones.
fn another(value: &Term, random: &mut fastrand::Rng) -> Term {
    if let Term::Literal(literal) = value {
        let length = literal.value().len().max(10);
        Literal::from((0..length).map(|_| random.lowercase()).collect::<String>()).into()
    } else {
        let item = random.usize(..SUBJECTS);
        NamedNode::new_unchecked(format!("http://example.org/resource/Item_{item}")).into()
    }
}

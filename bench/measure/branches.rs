//! What branches cost: reads through ancestors, and diffs and merges of a few changes.

use std::path::Path;

use futures_util::{StreamExt, TryStreamExt};
use kcs::oxrdf::vocab::rdf;
use kcs::oxrdf::{Literal, NamedNode, Quad};
use kcs::{Branch, ImportMode, Merge, Merged, Pattern, Repository, Revision};

use crate::core::{import, options};
use crate::{Result, Results};

/// The same reads on `main` and three branches down, with 4,000 changes on each branch.
pub(crate) async fn run(repository: &Repository, workload: &Path, results: &mut Results) -> Result {
    let main = repository.main();
    import(&main, &workload.join("base.nt"), ImportMode::Accumulate).await?;
    let mut deep = main.clone();
    for depth in 0..3 {
        deep = fork(repository, &deep, &format!("depth{depth}")).await?;
        change(&deep, depth * 200..(depth + 1) * 200, 2000).await?;
    }
    let class = Pattern::any()
        .predicate(rdf::TYPE)
        .object(NamedNode::new("http://example.org/ontology/Class50")?);
    for (read, runs, pattern) in
        [("subject", 201, crate::core::subject()), ("class", 21, class), ("all", 3, Pattern::any())]
    {
        for (name, branch) in [("main", &main), ("deep", &deep)] {
            let count = async |_| {
                Ok(branch
                    .head()
                    .await?
                    .statements(pattern.clone())
                    .try_fold(0, async |n, _| Ok(n + 1))
                    .await?)
            };
            let rows = results.timed(&format!("{name}.{read}"), runs, count).await?;
            results.note(&format!("{name}.{read}.rows"), rows);
        }
    }
    Ok(())
}

/// Diffs and merges of 100 changes, to be compared between sizes of the workload.
pub(crate) async fn run_changes(repository: &Repository, results: &mut Results) -> Result {
    const RUNS: usize = 15;
    let main = repository.main();
    let mut sides = Vec::new();
    for run in 0..RUNS {
        let side = fork(repository, &main, &format!("side{run}")).await?;
        change(&side, run * 6000..(run + 1) * 6000, 50).await?;
        sides.push(side);
    }
    let diff = async |run: usize| {
        Ok(main
            .head()
            .await?
            .diff(&sides[run].head().await?)
            .changes()
            .try_collect::<Vec<_>>()
            .await?)
    };
    let changes = results.timed("diff", RUNS, diff).await?;
    results.note("diff.changes", changes.len());

    let merge = async |run: usize| {
        Ok(main.merge(Merge::new(Revision::HEAD.on(sides[run].name().clone())), options()).await?)
    };
    let Merged::Done { outcome, .. } = results.timed("merge", RUNS, merge).await? else {
        return Err("a conflict".into());
    };
    results.note("merge.changes", outcome.counts.added + outcome.counts.removed);
    Ok(())
}

async fn fork(repository: &Repository, source: &Branch, name: &str) -> Result<Branch> {
    Ok(repository.branch(&source.fork(&name.parse()?, &Revision::HEAD, options()).await?.name))
}

/// Replaces the objects of so many statements, spread evenly over a range of the subjects.
async fn change(branch: &Branch, subjects: std::ops::Range<usize>, count: usize) -> Result {
    let (head, mut old) = (branch.head().await?, Vec::<Quad>::new());
    let each = count.div_ceil(subjects.len());
    for number in subjects.clone().step_by(subjects.len().div_ceil(count)) {
        let subject = NamedNode::new(format!("http://example.org/resource/Item_{number}"))?;
        old.extend(
            head.statements(Pattern::any().subject(subject))
                .take(each)
                .try_collect::<Vec<_>>()
                .await?,
        );
    }
    let mut batch = branch.batch(options()).await?;
    for (number, quad) in old.into_iter().enumerate() {
        batch.remove(&quad).await?;
        batch
            .add(&Quad {
                object: Literal::from(format!("{} {number}", branch.name())).into(),
                ..quad
            })
            .await?;
    }
    batch.commit().await?;
    Ok(())
}

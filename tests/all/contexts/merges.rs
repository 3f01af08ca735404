use futures_util::TryStreamExt;
use kcs::oxrdf::Quad;
use kcs::{Conflict, Merge, Merged, Pattern, Profile, Strategy};

use super::repo;
use crate::support::{Line, assert_isomorphic, quads, tester};

async fn merge(target: &Line, strategy: Option<Strategy>) -> Merged {
    let merge = Merge::new("side@head".parse().unwrap());
    target.merge(strategy.into_iter().fold(merge, Merge::strategy), tester()).await.unwrap()
}

async fn conflicts(target: &Line) -> Vec<Conflict> {
    let Merged::Stopped(conflicts) = merge(target, None).await else { panic!("no conflict") };
    conflicts
}

async fn assert_snapshot(line: &Line, world: &str, expected: &str) {
    let state = line.state_in("head", world).await;
    let actual: Vec<Quad> = state.statements(Pattern::any()).try_collect().await.unwrap();
    assert_isomorphic(&actual, &quads(expected), world);
}

#[tokio::test(flavor = "multi_thread")]
async fn changes_conflict_only_where_they_overlap() {
    let repo = repo(Profile::None).await;
    repo.edit("", ":a :price 10 .").await;
    let side = repo.forked("side", "head").await;
    repo.edit_in("t in {1..5}", ":a :price 10 .", ":a :price 11 .").await;
    side.edit_in("t in {4..9}", ":a :price 10 .", ":a :price 12 .").await;

    let [conflict] = &conflicts(&repo).await[..] else { panic!() };
    let overlap = repo.context("t in {4..5}").await;
    assert_eq!(conflict.context, overlap);
    assert!(conflict.ours.iter().chain(&conflict.theirs).all(|change| change.context == overlap));

    assert!(matches!(merge(&repo, Some(Strategy::Theirs)).await, Merged::Done { .. }));
    assert_eq!(
        repo.explicit().await,
        [
            r#":a :price "10"^^xsd:integer [t in {start..0, 10..now}]"#,
            r#":a :price "11"^^xsd:integer [t in {1..3}]"#,
            r#":a :price "12"^^xsd:integer [t in {4..9}]"#
        ]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn groups_of_blank_nodes_merge_whole_in_each_world() {
    let repo = repo(Profile::None).await;
    repo.edit("", ":a :name 'a' ; :phone [ :kind 'mobile' ; :number 1 ] .").await;
    let stored = repo.read("head").await;
    let number = stored.iter().find(|quad| quad.predicate.as_str().ends_with("number")).unwrap();
    let side = repo.forked("side", "head").await;
    let renumber = async |line: &Line, specifier, to: i32| {
        let (context, mut batch) =
            (line.context(specifier).await, line.batch(tester()).await.unwrap());
        let object = kcs::oxrdf::Literal::from(to).into();
        batch.set_in(&Quad { object, ..number.clone() }, &context).await.unwrap();
        batch.commit().await.unwrap();
    };
    renumber(&repo, "t in {1..5}", 2).await;
    renumber(&side, "t in {5..9}", 3).await;
    // Both add the same group, each under its own node, in worlds that overlap.
    repo.edit_in("t in {1..5}", "", ":b :fax [ :number 7 ] .").await;
    side.edit_in("t in {5..9}", "", ":b :fax [ :number 7 ] .").await;

    let at_five = repo.context("t=5").await;
    assert!(conflicts(&repo).await.iter().all(|conflict| conflict.context == at_five));
    assert!(matches!(merge(&repo, Some(Strategy::Both)).await, Merged::Done { .. }));
    let phone = |number| format!(":a :phone [ :kind 'mobile' ; :number {number} ] . ");
    let fax = ":b :fax [ :number 7 ] . ";
    for (world, expected) in [
        ("t=0", phone(1)),
        ("t=4", phone(2) + fax),
        ("t=5", phone(2) + &phone(3) + fax),
        ("t=6", phone(3) + fax),
    ] {
        assert_snapshot(&repo, world, &format!(":a :name 'a' . {expected}")).await;
    }

    repo.revert(&"head".parse().unwrap(), tester()).await.unwrap();
    assert_snapshot(&repo, "t=5", &format!(":a :name 'a' . {}{fax}", phone(2))).await;
    assert_snapshot(&repo, "t=6", &format!(":a :name 'a' . {}", phone(1))).await;
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

//! Three-way merges, above all of blank nodes, which the model test leaves out.

use kcs::{Aggregate, ConflictKind, ErrorKind, Merge, Merged, Revision, Source, Strategy};

use crate::support::{Line, Repo, assert_isomorphic, counts, quads, tester};

async fn diverged(base: &str, ours: &str, theirs: &str) -> (Repo, Line) {
    let repo = Repo::new().await;
    repo.update(base).await;
    let side = repo.forked("side", "head").await;
    repo.update(ours).await;
    side.update(theirs).await;
    (repo, side)
}

fn from(source: &Line) -> Merge {
    Merge::new(Revision::HEAD.on(source.name().clone()))
}

async fn merge(target: &Line, merge: Merge) -> (u64, u64, u64) {
    match target.merge(merge, tester()).await.unwrap() {
        Merged::Done { outcome, .. } => counts(&outcome),
        Merged::Stopped(conflicts) => panic!("{conflicts:#?}"),
    }
}

async fn conflicts(target: &Line, source: &Line) -> Vec<ConflictKind> {
    let Merged::Stopped(conflicts) = target.merge(from(source), tester()).await.unwrap() else {
        panic!("no conflict")
    };
    conflicts.iter().map(|conflict| conflict.kind).collect()
}

async fn assert_holds(line: &Line, expected: &str) {
    assert_isomorphic(&line.read("head").await, &quads(expected), expected);
}

/// Changes the value 1 of the property `:v` of a blank node, and keeps the node.
async fn edit_in_place(line: &Line, value: u8) {
    let node = line
        .read("head")
        .await
        .into_iter()
        .find(|quad| quad.predicate.as_str() == "http://e/v")
        .unwrap()
        .subject;
    let patch = format!("D <{node}> <http://e/v> 1 . A <{node}> <http://e/v> {value} .");
    line.patch(Source::bytes("patch", patch), tester()).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn each_kind_of_conflict_stops_a_merge_and_yields_to_each_strategy() {
    let functional = ":p a owl:FunctionalProperty";
    for (kind, base, ours, theirs, both) in [
        (
            ConflictKind::Replaced,
            ":a :p :A ; :q 1",
            ":a :p :B ; :q 1",
            ":a :p :C ; :q 1",
            ":a :p :B, :C ; :q 1",
        ),
        (
            ConflictKind::Replaced,
            ":a :p :A ; :q 1",
            ":a :q 1",
            ":a :p :C ; :q 1",
            ":a :p :C ; :q 1",
        ),
        (
            ConflictKind::Replaced,
            ":a :p [ :v 1 ]",
            ":a :p [ :v 2 ]",
            ":a :p [ :v 3 ]",
            ":a :p [ :v 2 ], [ :v 3 ]",
        ),
        (
            ConflictKind::Replaced,
            "[ a :Axiom ; :on :a ; :v 1 ]",
            "[ a :Axiom ; :on :a ; :v 2 ]",
            "[ a :Axiom ; :on :a ; :v 3 ]",
            "[ a :Axiom ; :on :a ; :v 2 ] . [ a :Axiom ; :on :a ; :v 3 ]",
        ),
        (
            ConflictKind::Removed,
            ":a :p 1 . :b :p 1",
            ":b :p 1",
            ":a :p 1, 2 . :b :p 1",
            ":a :p 1, 2 . :b :p 1",
        ),
        (
            ConflictKind::Functional,
            functional,
            &format!("{functional} . :a :p 1"),
            &format!("{functional} . :a :p 2"),
            &format!("{functional} . :a :p 1, 2"),
        ),
    ] {
        let (repo, side) = diverged(
            &format!("{base} ."),
            &format!("{ours} ."),
            &format!("{theirs} . :calm :q 0 ."),
        )
        .await;
        assert_eq!(conflicts(&repo, &side).await, [kind], "{ours}");
        assert_eq!(repo.state("head").await.uid().get(), 2);
        for (strategy, expected) in
            [(Strategy::Ours, ours), (Strategy::Theirs, theirs), (Strategy::Both, both)]
        {
            let target = repo.forked(strategy.as_str(), "head").await;
            merge(&target, from(&side).strategy(strategy)).await;
            assert_holds(&target, &format!("{expected} . :calm :q 0 .")).await;
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn merging_repeats_in_both_directions_and_leaves_the_past_alone() {
    let (repo, side) = diverged(":a :p 0 .", ":a :p 0, 1 .", ":a :p 0, 2 .").await;
    let past = (repo.lines("2").await, side.lines("2").await);
    assert_eq!(merge(&repo, from(&side)).await, (3, 1, 0));
    assert_eq!(merge(&repo, from(&side)).await, (3, 0, 0));
    repo.edit(":a :p 2 .", "").await;
    side.edit("", ":a :p 3 .").await;
    assert_eq!(
        merge(&repo, from(&side)).await,
        (5, 1, 0),
        "what was merged and then removed stays removed"
    );
    assert_eq!(merge(&side, from(&repo)).await, (4, 1, 1));
    assert_eq!(side.lines("head").await, repo.lines("head").await);
    assert_eq!((repo.lines("2").await, side.lines("2").await), past);
}

#[tokio::test(flavor = "multi_thread")]
async fn turning_a_change_down_is_an_update_and_settles_it_for_good() {
    let (repo, side) = diverged(":a :p :A .", ":a :p :B .", ":a :p :C .").await;
    assert_eq!(merge(&repo, from(&side).strategy(Strategy::Ours)).await, (3, 0, 0));
    assert_eq!(merge(&repo, from(&side)).await, (3, 0, 0));
    merge(&side, from(&repo)).await;
    assert_holds(&side, ":a :p :B .").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_same_group_on_both_sides_is_one_group_from_then_on() {
    let (repo, side) =
        diverged(":a :p [ :v 1 ] ; :q 0 .", ":a :p [ :v 2 ] ; :q 0 .", ":a :p [ :v 2 ] ; :q 0 .")
            .await;
    assert_eq!(merge(&repo, from(&side)).await, (2, 0, 0));
    side.update(":a :p ( 1 2 ) ; :q 0 .").await;
    merge(&repo, from(&side)).await;
    assert_holds(&repo, ":a :p ( 1 2 ) ; :q 0 .").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn groups_edited_in_place_merge_whole() {
    let base = "[ :v 1 ; :w 0 ] .";
    let (repo, side) = diverged(base, base, base).await;
    edit_in_place(&side, 3).await;
    let calm = repo.forked("calm", "head").await;
    assert_eq!(merge(&calm, from(&side)).await, (2, 1, 1));

    edit_in_place(&repo, 2).await;
    assert_eq!(conflicts(&repo, &side).await, [ConflictKind::Replaced]);
    merge(&repo, from(&side).strategy(Strategy::Both)).await;
    assert_holds(&repo, "[ :v 2 ; :w 0 ] . [ :v 3 ; :w 0 ] .").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_removed_common_state_is_an_error_until_another_is_named() {
    let (repo, side) = diverged(":a :p 0 .", ":a :p 0, 1 .", ":a :p 0, 2 .").await;
    merge(&repo, from(&side)).await;
    side.edit("", ":a :p 3 .").await;
    let pruned = side
        .aggregate(Aggregate::new("2".parse().unwrap(), Revision::HEAD), tester())
        .await
        .unwrap();
    assert!(pruned.warnings[0].contains("their next merge needs --base"), "{pruned:?}");
    let error = repo.merge(from(&side), tester()).await.unwrap_err();
    assert!(
        error.kind() == ErrorKind::Removed && error.hint().unwrap().contains("--base"),
        "{error}"
    );
    assert_eq!(merge(&repo, from(&side).base("1".parse().unwrap())).await, (4, 1, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn fixes_merged_into_both_sides_stay_their_common_ground_even_when_dropped() {
    let (repo, side) = diverged(":a :p 0 .", ":a :p 0, 1 .", ":a :p 0, 2 .").await;
    for (name, statement) in [("one", ":x :p 1 ."), ("two", ":y :p [ :v 1 ] .")] {
        let fix = repo.forked(name, "1").await;
        fix.edit("", statement).await;
        merge(&repo, from(&fix)).await;
        merge(&side, from(&fix)).await;
        assert!(
            repo.repository.drop_branch(fix.name(), tester()).await.unwrap().warnings[0]
                .contains("out of sight")
        );
    }
    assert_eq!(repo.repository.branches().await.unwrap().len(), 2);
    repo.update(":a :p 0, 1 .").await;
    merge(&repo, from(&side)).await;
    assert_holds(&repo, ":a :p 0, 1, 2 .").await;

    repo.repository.drop_branch(side.name(), tester()).await.unwrap();
    assert_eq!(repo.sql("SELECT name FROM repo.branches"), ["main"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn renumbering_by_aggregate_hides_no_change_from_a_merge() {
    let (repo, side) = diverged(":a :p 0 .", ":a :p 0, 1 .", ":a :p 0 . :side :p 1 .").await;
    repo.edit("", ":a :p 2 .").await;
    repo.edit("", ":a :p 3 .").await;
    let range = Aggregate::new("2".parse().unwrap(), Revision::HEAD).into_uid(kcs::Uid::new(2));
    repo.aggregate(range, tester()).await.unwrap();
    let child = repo.forked("child", "2").await;
    merge(&child, from(&side)).await;
    assert_eq!(merge(&child.forked("grandchild", "2").await, from(&side)).await, (3, 1, 0));
}

use kcs::{Explanation, Pattern, Profile, Reason, Statements};

use super::repo;
use crate::support::{PREFIXES, quad, tester};

#[tokio::test(flavor = "multi_thread")]
async fn a_conclusion_holds_where_its_premises_meet() {
    let repo = repo(Profile::RdfsCore).await;
    repo.edit_in("t in {1..5}", "", ":a a :B .").await;
    repo.edit_in("t in {3..9}", "", ":B rdfs:subClassOf :C .").await;
    assert_eq!(repo.held(Statements::Inferred).await, [":a rdf:type :C [t in {3..5}]"]);

    let outcome = repo.edit_in("t in {6..7}", "", ":a :p :x . :p rdfs:domain :C .").await;
    assert_eq!((outcome.inferred.added, outcome.inferred.removed), (1, 0));
    repo.edit_in("t=4", "", ":a a :C .").await;
    assert_eq!(repo.held(Statements::Inferred).await, [":a rdf:type :C [t in {3, 5..7}]"]);
    let members = Pattern::from(quad(":a a :C")).statements(Statements::All);
    assert_eq!(repo.state("head").await.count(members.clone()).await.unwrap(), 1);
    assert_eq!(repo.lifetimes(members).await, [":a rdf:type :C 2.."]);

    let rule_in = async |world| match repo
        .state_in("head", world)
        .await
        .explain(&quad(":a a :C").into())
        .await
        .unwrap()
    {
        Explanation::Holds(proof) => match &proof.steps[0].reason {
            Reason::Rule { name, .. } => name.clone(),
            other => format!("{other:?}"),
        },
        other => format!("{other:?}"),
    };
    for (world, why) in [("t=3", "rdfs9"), ("t=4", "Explicit"), ("t=7", "rdfs2"), ("t=8", "Never")]
    {
        assert_eq!(rule_in(world).await, why, "{world}");
    }

    let warnings = repo.edit_in("t >= 7", ":a a :C .", "").await.warnings;
    assert!(warnings[0].contains("stays in [t in {3, 5..7}], inferred by rdfs2"), "{warnings:?}");
    repo.edit_in("t = 7", ":a :p :x .", "").await;
    let ended = repo.state_in("head", "t=7").await.explain(&quad(":a a :C").into()).await.unwrap();
    assert!(
        matches!(ended, Explanation::Ended(ending) if ending.update.uid.get() == 5 && ending.removed.len() == 1)
    );
}

/// The first few supports that the store offers cover only some worlds.
#[tokio::test(flavor = "multi_thread")]
async fn a_conclusion_with_many_supports_loses_only_the_worlds_that_none_covers() {
    let repo = repo(Profile::RdfsCore).await;
    repo.edit("", ":p rdfs:domain :C . :a :p :always .").await;
    let (dimensions, mut batch) =
        (repo.dimensions().await.unwrap(), repo.batch(tester()).await.unwrap());
    for t in 0..400 {
        let context = dimensions.context(&format!("t={t}")).unwrap();
        batch.add_in(&quad(&format!(":a :p {t}")), &context).await.unwrap();
    }
    batch.commit().await.unwrap();
    repo.edit(":a :p :always .", "").await;
    assert_eq!(repo.held(Statements::Inferred).await, [":a rdf:type :C [t in {0..399}]"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_ontology_holds_where_it_is_imported() {
    let (repo, folder) = (repo(Profile::RdfsCore).await, tempfile::tempdir().unwrap());
    for (name, body) in [("top", ":top owl:imports :base ."), ("base", ":B rdfs:subClassOf :C .")] {
        let file = folder.path().join(format!("{name}.ttl"));
        std::fs::write(&file, format!("{PREFIXES}{body}")).unwrap();
        repo.run(&format!("repo set --map http://e/{name}={}", file.display())).ok();
    }
    repo.edit("", ":a a :B .").await;
    repo.edit_in("t in {1..5}", "", ":one owl:imports :top .").await;
    repo.edit_in("t in {4..9}", "", ":other owl:imports :base .").await;
    repo.edit_in("t=2", "", ":B rdfs:subClassOf :C .").await;
    let top = ":top owl:imports :base [t in {1..5}]";
    assert_eq!(
        repo.held(Statements::Imported).await,
        [":B rdfs:subClassOf :C [t in {1, 3..9}]", top]
    );
    assert_eq!(repo.held(Statements::Inferred).await, [":a rdf:type :C [t in {1..9}]"]);

    repo.edit_in("t>=8", ":other owl:imports :base .", "").await;
    assert_eq!(repo.held(Statements::Inferred).await, [":a rdf:type :C [t in {1..7}]"]);
    assert_eq!(repo.repository.verify().await.unwrap(), []);

    let other = Pattern::any().subject(quad(":other :p :o").subject);
    repo.repository.erase(other, tester().message("asked to")).await.unwrap();
    assert_eq!(
        repo.held(Statements::Imported).await,
        [":B rdfs:subClassOf :C [t in {1, 3..5}]", top]
    );
    assert_eq!(repo.held(Statements::Inferred).await, [":a rdf:type :C [t in {1..5}]"]);
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

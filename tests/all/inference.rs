//! Truth maintenance, explicitness and proofs.

use futures_util::TryStreamExt;
use kcs::oxrdf::{Quad, Triple};
use kcs::{ErrorKind, Explanation, Pattern, Profile, Reason, Rules, Source, Statements, Uid};

use crate::cli::transcript;
use crate::support::{Line, PREFIXES, Repo, counts, dataset, quad, shown, tester};

async fn lives(line: &Line, statement: &str) -> Vec<String> {
    let lifetimes =
        line.lifetimes(Pattern::from(quad(statement)).statements(Statements::All)).await;
    lifetimes.iter().map(|text| text.rsplit(' ').next().unwrap().to_owned()).collect()
}

async fn explain(line: &Line, revision: &str, statement: &str) -> Explanation {
    line.state(revision).await.explain(&Triple::from(quad(statement))).await.unwrap()
}

fn rules(text: &str) -> kcs::Result<Rules> {
    Rules::read(Source::bytes("rules.n3", format!("{PREFIXES}\n{text}")))
}

/// Section 5.3 of Kiryakov and Ognyanov, "Tracking Changes in RDF(S) Repositories".
#[tokio::test(flavor = "multi_thread")]
async fn the_papers_support_example() {
    let repo = Repo::inferring(Profile::Rdfs).await;
    repo.edit("", ":B rdfs:subClassOf :C .").await;
    repo.edit("", ":B rdfs:subClassOf :D .").await;
    repo.edit(":B rdfs:subClassOf :C .", "").await;
    assert_eq!(lives(&repo, ":B a rdfs:Class").await, ["1.."]);
    assert_eq!(lives(&repo, ":C a rdfs:Class").await, ["1..3"]);
    assert_eq!(repo.derived("0", Statements::All).await, [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_papers_explicitness_example() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    let (support, typed) = (":x a :B . :B rdfs:subClassOf :C .", ":x a :C .");
    for uid in 1..=9 {
        let filler = format!(":filler :n {uid} .");
        let (remove, add) = match uid {
            1 => ("", support),
            4 => ("", typed),
            6 => (typed, ""),
            9 => (support, ""),
            _ => ("", filler.as_str()),
        };
        let outcome = repo.edit(remove, add).await;
        assert_eq!(outcome.warnings.len(), usize::from(uid == 6), "{outcome:?}");
        if uid == 2 {
            let refused = repo.edit(typed, "").await;
            assert!(
                !refused.changed
                    && refused.warnings[0].contains("stays, inferred by rdfs9 from <http://e/B>"),
                "{refused:?}"
            );
        }
    }
    let lifetime = repo.run("history -s http://e/x -o http://e/C --json").json();
    assert_eq!(
        format!("{} {} {}", lifetime["born"], lifetime["died"], lifetime["explicit"]),
        "1 9 [[4,6]]"
    );
    for (state, inferred) in [("3", 1), ("4", 0), ("6", 1), ("9", 0)] {
        assert_eq!(repo.derived(state, Statements::Inferred).await.len(), inferred, "{state}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_chain_in_a_named_graph_loses_only_what_lost_its_support() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    let link = ":g { :A rdfs:subClassOf :B }";
    repo.edit("", &format!("{link} :g {{ :B rdfs:subClassOf :C . :C rdfs:subClassOf :D }}")).await;
    repo.edit(link, "").await;
    repo.edit("", link).await;
    assert_eq!(lives(&repo, ":B rdfs:subClassOf :D").await, ["1.."]);
    assert_eq!(lives(&repo, ":A rdfs:subClassOf :D").await, ["1..2", "3.."]);
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_survives_by_supporting_itself() {
    for (schema, premise) in [
        (":A rdfs:subClassOf :B . :B rdfs:subClassOf :A .", ":x a :A ."),
        (":p a owl:SymmetricProperty, owl:TransitiveProperty .", ":x :p :y ."),
        (":p owl:inverseOf :q .", ":x :p :y ."),
        (":x :p 1 .", ":x owl:sameAs :y ."),
    ] {
        let repo = Repo::inferring(Profile::RdfsPlus).await;
        repo.edit("", schema).await;
        repo.edit("", premise).await;
        repo.edit(premise, "").await;
        let [before, with, after] = futures_util::future::join_all(
            ["1", "2", "3"].map(|uid| repo.derived(uid, Statements::Inferred)),
        )
        .await
        .try_into()
        .unwrap();
        assert!(with.len() > before.len() && after == before, "{premise}: {after:?}");
    }
}

/// A row that no rule gives would not outlast a recomputation.
#[tokio::test(flavor = "multi_thread")]
async fn a_small_change_to_a_large_repository_recomputes_nothing() {
    for profile in [Profile::RdfsCore, Profile::Rdfs, Profile::RdfsPlus] {
        let repo = Repo::inferring(profile).await;
        repo.update(&format!("{} :p rdfs:domain :C . :C rdfs:subClassOf :D .", dataset(0..10_000)))
            .await;
        repo.sql(
            "INSERT INTO repo.statements (subject, predicate, object, graph, born, branch, origin)
                  SELECT id, id, id, 0, 1, 1, 1 FROM repo.terms WHERE value = 'http://e/s9'",
        );
        let written =
            || repo.sql("SELECT count(*) FROM repo.statements WHERE born > 1 OR died < 99");
        repo.edit(r#":s1 :p "value 1" ."#, r#":s1 :p "other" ."#).await;
        assert_eq!(written(), ["2"], "{profile}");
        repo.edit(r#":s2 :p "value 2" ."#, "").await;
        assert_eq!(written(), [if profile == Profile::Rdfs { "6" } else { "5" }], "{profile}");
        assert_eq!(lives(&repo, ":s9 :s9 :s9").await, ["1.."]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn switching_rules_is_an_update_and_the_past_keeps_its_own() {
    let repo = Repo::new().await;
    repo.edit("", ":x a :A . :A rdfs:subClassOf :B . :p owl:inverseOf :q . :x :p :y .").await;
    for (uid, profile) in
        [(2, Profile::RdfsCore), (2, Profile::RdfsCore), (3, Profile::RdfsPlus), (4, Profile::None)]
    {
        assert_eq!(
            counts(&repo.configure(|settings| settings.profile = profile, tester()).await.unwrap()),
            (uid, 0, 0)
        );
    }
    assert_eq!(lives(&repo, ":x a :B").await, ["2..4"]);
    assert_eq!(lives(&repo, ":y :q :x").await, ["3..4"]);
    assert_eq!(
        repo.forked("old", "2").await.state("head").await.settings().await.unwrap().profile,
        Profile::RdfsCore
    );
    let Explanation::Ended(ending) = explain(&repo, "4", ":y :q :x").await else { panic!() };
    assert!(ending.changed_rules && ending.removed.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_reads_the_inferences_of_its_own_writes() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.edit("", ":A rdfs:subClassOf :B .").await;
    let mut batch = repo.batch(tester()).await.unwrap();
    batch.add(&quad(":x a :A")).await.unwrap();
    let seen: Vec<Quad> = batch
        .statements(Pattern::any().statements(Statements::Inferred))
        .try_collect()
        .await
        .unwrap();
    assert_eq!(shown(&seen), [":x rdf:type :B"]);
    batch.remove(&quad(":x a :A")).await.unwrap();
    assert!(!batch.commit().await.unwrap().changed);
}

#[tokio::test(flavor = "multi_thread")]
async fn axioms_wait_for_the_first_real_update() {
    let repo = Repo::inferring(Profile::Rdfs).await;
    assert!(
        !repo
            .edit_with(":a :p :b .", "", tester().label("empty".parse().unwrap()))
            .await
            .unwrap()
            .changed
    );
    assert_eq!(repo.sql("SELECT count(*) FROM repo.statements"), ["0"]);
}

#[test]
fn unsafe_and_unsupported_rules_are_refused() {
    for (text, fault) in [
        ("{ ?x :p ?y } => { ?x :q ?z } .", "'rule 1' is unsafe: no premise gives ?z a value"),
        (
            "{ ?x a :Person } => { ?x :mother [ a :Person ] } ; rdfs:label \"eve\" .",
            "'eve' is unsafe: it concludes a new blank node",
        ),
        (
            "{ ?x :p ?y . ?x <http://www.w3.org/2000/10/swap/log#notEqualTo> ?z } => { ?x :q ?y } .",
            "no premise gives ?z",
        ),
        (
            "{ ?x :p ?n . (?n 1) <http://www.w3.org/2000/10/swap/math#sum> ?m } => { ?x :p ?m } .",
            "the only built-in is",
        ),
        ("{ ?x :p ?y } => { { ?x :q ?y } => { ?y :q ?x } } .", "the only built-in is"),
        ("{ ?x :p ?y } => false .", "needs statements in braces"),
        ("{ ?x :p ?y } => { 1 :q ?y } .", "a literal for its subject"),
        ("?x :p :o .", "no premise gives ?x"),
        ("{ ?x :p } => { ?x :q 1 } .", "rules.n3, line 2: "),
        ("", "it has no rules"),
    ] {
        let error = rules(text).unwrap_err().to_string();
        assert!(error.contains(fault), "{text}: {error}");
    }
    rules("{ ?x :q ?y } <= { ?x :p ?y . ?y :r [] } .").unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_runaway_closure_hits_the_limit_and_stores_nothing() {
    let repo = Repo::new().await;
    let everything = rules("{ ?a :p ?x . ?b :p ?y . :go :go :go } => { ?a :knows ?b } .").unwrap();
    repo.configure(
        |settings| (settings.rules, settings.inference_limit) = (Some(everything), 1000),
        tester(),
    )
    .await
    .unwrap();
    repo.update(&dataset(0..200)).await;
    let error = repo.edit_with("", ":go :go :go .", tester()).await.unwrap_err();
    assert!(
        error.kind() == ErrorKind::Limit && error.to_string().contains("1005 statements"),
        "{error}"
    );
    assert_eq!(repo.sql("SELECT count(*) FROM repo.statements"), ["200"]);

    repo.configure(|settings| settings.inference_limit = 40_000, tester()).await.unwrap();
    repo.edit("", ":go :go :go .").await;
    assert_eq!(
        repo.state("head")
            .await
            .count(Pattern::any().statements(Statements::Inferred))
            .await
            .unwrap(),
        40_000
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn erasing_corrects_the_inferences_of_every_state_and_branch() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.edit("", ":ill rdfs:domain :Patient . :visit rdfs:domain :Patient . :x :ill :secret .")
        .await;
    repo.edit("", ":x :visit 1 .").await;
    let side = repo.forked("side", "head").await;
    side.edit(":x :visit 1 .", "").await;
    let secret = Pattern::any().object(quad(":x :ill :secret").object);
    repo.repository.erase(secret, tester().message("asked to")).await.unwrap();
    assert_eq!(lives(&repo, ":x a :Patient").await, ["2.."]);
    assert_eq!(lives(&side, ":x a :Patient").await, ["2..3"]);

    let pruned = repo
        .repository
        .erase(Pattern::from(quad(":x a :Patient")), tester().message("asked to"))
        .await
        .unwrap();
    assert!(pruned.warnings[0].contains("follow from others that stay"), "{pruned:?}");
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_proof_is_found_and_shown() {
    let repo = Repo::new().await;
    let step = rules("{ ?x a :Reached . ?x :next ?y } => { ?y a :Reached } .").unwrap();
    repo.configure(|settings| settings.rules = Some(step), tester()).await.unwrap();
    repo.update(
        &(0..300)
            .map(|n| format!(":n{n} :next :n{} . ", n + 1))
            .chain([":n0 a :Reached .".to_owned()])
            .collect::<String>(),
    )
    .await;
    let Explanation::Holds(proof) = explain(&repo, "head", ":n300 a :Reached").await else {
        panic!()
    };
    assert_eq!(proof.steps.iter().filter(|step| step.reason == Reason::Explicit).count(), 301);
    assert_eq!(
        repo.run("explain :n300 a :Reached").ok().matches("  added in update 2 by tester").count(),
        301
    );
    assert_eq!(explain(&repo, "1", ":n300 a :Reached").await, Explanation::Never);
    assert_eq!(proof.uid, Uid::new(2));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_with_inference_reads_well() {
    let lines = [
        "import examples/zoo/v2.ttl --time 2024-01-10 -m First",
        "repo set --inference rdfs-core --rules examples/zoo/rules.n3 --time 2024-01-11",
        "add zoo:otto zoo:eats zoo:Fish --user keeper --time 2024-03-01",
        "explain zoo:otto a zoo:Predator",
        "remove zoo:otto a zoo:Mammal",
        "remove zoo:otto a zoo:Otter --time 2024-04-01 -m Escaped",
        "explain zoo:otto a zoo:Predator",
        "explain zoo:otto a zoo:Mammal --at 2024-03-15 --json",
        "explain zoo:otto a zoo:Fish",
        "history -s zoo:otto -o zoo:Animal",
        "diff 3 4 --statements inferred -o zoo:Mammal",
        "status",
        "log",
    ];
    insta::assert_snapshot!(transcript(&Repo::new().await, &lines));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_property_that_is_a_blank_node_passes_its_consequences_on() {
    let repo = Repo::inferring(Profile::RdfsPlus).await;
    repo.update(":p rdfs:subPropertyOf [ owl:inverseOf :q ; rdfs:domain :C ] . [ owl:inverseOf :p ] rdfs:subPropertyOf :r . :x :p :y .").await;
    assert_eq!(
        repo.derived("head", Statements::Inferred).await,
        [":x rdf:type :C", ":y :q :x", ":y :r :x"]
    );
}

/// A cross product of students and courses would pass the limit on work.
#[tokio::test(flavor = "multi_thread")]
async fn the_order_of_premises_does_not_matter_and_what_was_accepted_can_be_removed() {
    let repo = Repo::new().await;
    let rule = rules(
        "{ ?x a :Student . ?x :takes ?y . ?y a :Course . :term :is :on } => { ?x a :Enrolled } .",
    )
    .unwrap();
    repo.configure(
        |settings| (settings.rules, settings.inference_limit) = (Some(rule), 0),
        tester(),
    )
    .await
    .unwrap();
    let body = (0..2000)
        .map(|n| format!(":s{n} a :Student ; :takes :c{n} . :c{n} a :Course . "))
        .collect::<Vec<_>>()
        .concat();
    assert_eq!(repo.update(&format!("{body} :term :is :on .")).await.inferred.added, 2000);
    assert_eq!(repo.edit(":term :is :on .", "").await.inferred.removed, 2000);
}

//! Writes and inferences under access rules. `server::rules` goes through every way of reading.

use futures_util::TryStreamExt;
use kcs::access::{Role, User};
use kcs::{
    Calendar, ErrorKind, Import, ImportMode, Merge, Merged, Pattern, Profile, Repository, Source,
    Statements,
};

use crate::sparql::{change, rows};
use crate::support::{Line, Repo, counts, dataset, quad, tester, turtle};

/// A repository with a writer, from whom `:salary` and the graph `:hr` are hidden. `:id` and the
/// graph `:law` are protected.
struct Office {
    repo: Repo,
    user: User,
}

impl Office {
    async fn new(profile: Profile, data: &str) -> Self {
        let repo = Repo::inferring(profile).await;
        if !data.is_empty() {
            repo.update(data).await;
        }
        let user = repo.database.add_user(repo.repository.name().as_str(), false).await.unwrap();
        repo.repository.grant(&user.name, Role::Writer, "tester").await.unwrap();
        for rule in [
            "hide --predicate http://e/salary",
            "hide --graph http://e/hr",
            "protect --predicate http://e/id",
            "protect --graph http://e/law",
        ] {
            repo.run(&format!("access {rule}")).ok();
        }
        Self { repo, user }
    }

    async fn open(&self) -> Repository {
        self.repo.repository.open_for(&self.user).await.unwrap().0
    }

    async fn on(&self, branch: &str) -> Line {
        Line::new(&self.open().await, branch)
    }
}

impl Drop for Office {
    fn drop(&mut self) {
        self.repo.sql(&format!("DELETE FROM kcs__users.users WHERE name = '{}'", self.user.name));
    }
}

#[track_caller]
fn forbidden<T: std::fmt::Debug>(result: kcs::Result<T>) -> String {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Forbidden, "{error}");
    error.to_string()
}

#[tokio::test(flavor = "multi_thread")]
async fn no_write_removes_what_is_hidden() {
    let office =
        Office::new(Profile::None, ":a :name 'A' ; :salary :high . :hr { :a :is :late }").await;
    office.repo.run("meta set -s :a -p :salary -o :high :by :boss").ok();
    let (main, whole) = (office.on("main").await, office.repo.lines("head").await);
    let restore = async |outcome: kcs::Result<kcs::Outcome>| {
        assert_eq!(outcome.unwrap().counts.removed, 1);
        assert_eq!(main.lines("head").await, [""; 0]);
        main.edit("", ":a :name 'A' .").await;
        assert_eq!(office.repo.lines("head").await, whole);
    };
    for update in [
        "CLEAR ALL",
        "DELETE WHERE { ?s ?p ?o } ; DELETE WHERE { GRAPH ?g { ?s ?p ?o } }",
        "DELETE DATA { :a :name 'A' ; :salary :high GRAPH :hr { :a :is :late } }",
        "CLEAR DEFAULT ; MOVE SILENT :hr TO DEFAULT",
    ] {
        restore(change(&main, update).await).await;
    }
    let nothing = Import::new([Source::bytes("empty.nq", "")]).allow_empty(true);
    restore(main.import(nothing.mode(ImportMode::Update), tester()).await).await;
    restore(main.revert(&"1".parse().unwrap(), tester()).await).await;
    restore(main.revert_to(&"0".parse().unwrap(), tester()).await).await;
    let absent = change(&main, "MOVE :hr TO DEFAULT").await.unwrap_err();
    assert_eq!(absent.kind(), kcs::ErrorKind::NotFound);
    assert!(!change(&main, "CREATE GRAPH :hr").await.unwrap().changed);
    assert_eq!(office.repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_that_changes_what_is_protected_is_refused() {
    let data = ":a :id :one ; :salary :high . :law { :a :may :work }";
    let office = Office::new(Profile::RdfsCore, data).await;
    office.repo.forked("side", "1").await.edit("", ":b :id :two .").await;
    let main = office.on("main").await;
    for update in [
        "INSERT DATA { :b :name 'B' ; :id :two }",
        "DELETE WHERE { ?s :id ?id }",
        "DROP GRAPH :law",
        "INSERT DATA { GRAPH :hr { :a :is :new } }",
        "INSERT DATA { :a rdf:predicate :salary }",
    ] {
        forbidden(change(&main, update).await);
    }
    // A guess gets the same answer, right or wrong.
    for guess in [":a :salary :high", ":a :salary :low"] {
        let refusal =
            forbidden(main.edit_with("", &format!("{guess} ."), tester().dry_run(true)).await);
        assert_eq!(refusal, format!("an access rule protects {guess}"));
    }
    forbidden(
        main.import(Import::new([turtle(":a :name 'A' .")]).mode(ImportMode::Update), tester())
            .await,
    );
    forbidden(main.revert(&"1".parse().unwrap(), tester()).await);
    forbidden(main.merge(Merge::new("side".parse().unwrap()), tester()).await);
    forbidden(main.lock(Pattern::any(), tester()).await);

    // Only the net effect counts.
    assert_eq!(counts(&main.update(":a :id :one ; :name 'A' .").await), (2, 1, 0));
    assert!(
        !change(&main, "CLEAR GRAPH :law ; INSERT DATA { GRAPH :law { :a :may :work } }")
            .await
            .unwrap()
            .changed
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_first_import_is_held_to_the_rules_too() {
    let office = Office::new(Profile::RdfsCore, "").await;
    let (main, many) = (office.on("main").await, dataset(0..15_000));
    forbidden(
        main.import(Import::new([turtle(&format!("{many} :a :salary 1 ."))]), tester()).await,
    );
    let schema = ":pay rdfs:subPropertyOf :salary, :cost . :a :pay 1 .";
    assert_eq!(main.update(&format!("{many} {schema}")).await.inferred.added, 1);
    assert_eq!(office.repo.derived("head", Statements::Inferred).await.len(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn what_rules_cannot_be_applied_to_is_refused() {
    let office = Office::new(Profile::None, ":a :salary 1 .").await;
    let (repository, main) = (office.open().await, office.on("main").await);
    forbidden(repository.dump().try_concat().await);
    forbidden(repository.verify().await);
    forbidden(repository.audit().await);
    forbidden(repository.grant_views("reports").await);
    forbidden(repository.erase(Pattern::from(quad(":a :salary 1")), tester().message("why")).await);
    forbidden(main.clear_before(&"1".parse().unwrap(), Calendar::Clear, tester()).await);
    forbidden(
        main.import(Import::new([turtle(":a :p 1 .")]).mode(ImportMode::Reinit), tester()).await,
    );
    forbidden(main.configure(|settings| settings.profile = Profile::Rdfs, tester()).await);
    forbidden(main.state("head").await.explain_query("ASK { ?s ?p 1 }").await);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_merge_neither_shows_nor_loses_hidden_changes() {
    let office = Office::new(Profile::None, ":a :name 'A' ; :salary :high .").await;
    let (main, work) = (office.on("main").await, office.on("main").await.forked("work", "1").await);
    office.repo.edit(":a :name 'A' ; :salary :high .", ":a :name 'B' ; :salary :higher .").await;
    work.edit(":a :name 'A' .", ":a :name 'C' .").await;
    let from = |source: &str| Merge::new(source.parse().unwrap());

    for merge in [from("main"), from("main").base("main".parse().unwrap())] {
        let refusal = forbidden(work.merge(merge, tester()).await);
        assert_eq!(refusal, "the merge would bring changes that an access rule protects");
    }
    let stopped = main.merge(from("work"), tester()).await.unwrap();
    assert!(matches!(&stopped, Merged::Stopped(conflicts) if conflicts.len() == 1));
    assert!(!format!("{stopped:?}").contains("high"));
    let _ = main.merge(from("work").strategy(kcs::Strategy::Theirs), tester()).await.unwrap();
    assert_eq!(office.repo.lines("head").await, [":a :name \"C\"", ":a :salary :higher"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_user_cannot_infer_what_is_hidden_into_sight() {
    let office =
        Office::new(Profile::RdfsCore, ":a :salary :high ; a :Clerk . :hr { :a a :Staff }").await;
    let main = office.on("main").await;
    let update = "INSERT DATA { :salary rdfs:subPropertyOf :earns . :Clerk rdfs:subClassOf :Staff } ;
                  INSERT { ?s :copy ?o } WHERE { { ?s :earns ?o } UNION { ?s a ?o FILTER (?o = :Staff) } }";
    let outcome = change(&main, update).await.unwrap();
    assert_eq!((outcome.counts.added, outcome.inferred.added), (3, 1));
    assert_eq!(main.derived("head", Statements::Inferred).await, [":a rdf:type :Staff"]);
    assert_eq!(office.repo.derived("head", Statements::Inferred).await, [":a :earns :high"]);
    assert_eq!(main.edit(":a :earns :high .", "").await.warnings, [""; 0]);

    // A change of the rules, and a long run of updates that the user has not followed.
    office.repo.run("access unhide --predicate :salary").ok();
    let main = office.on("main").await;
    assert_eq!(main.derived("head", Statements::Inferred).await.len(), 2);
    office.repo.edit(":a a :Clerk .", "").await;
    for number in 0..200 {
        office.repo.edit("", &format!(":b :count {number} .")).await;
    }
    office.repo.edit("", ":b a :Clerk .").await;
    assert_eq!(
        main.lifetimes(Pattern::any().statements(Statements::Inferred)).await,
        [":a :earns :high 2..", ":a rdf:type :Staff 2..3", ":b rdf:type :Staff 204.."]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn what_stands_for_a_hidden_statement_is_hidden_with_its_past() {
    let office = Office::new(
        Profile::RdfsCore,
        ":note a :Memo ; rdf:object :high . :Memo rdfs:subClassOf :Text .",
    )
    .await;
    let main = office.on("main").await;
    assert_eq!(main.derived("head", Statements::All).await.len(), 4);
    office.repo.edit("", ":note rdf:predicate :salary . :remark rdf:subject :note .").await;
    for revision in ["1", "2"] {
        assert_eq!(main.derived(revision, Statements::All).await, [":Memo rdfs:subClassOf :Text"]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn imported_statements_are_exempt() {
    let (office, library) =
        (Office::new(Profile::RdfsCore, ":a :p :o . :g { :b :p :o }").await, Repo::new().await);
    library.update(":clerk :salary :usual . :salary rdfs:domain :Job .").await;
    let repo = &office.repo;
    repo.run(&format!("repo set --map http://e/library=kcs:{}", library.repository.name())).ok();
    repo.edit("", ":hr { :a owl:imports :library, :unknown }").await;
    let main = office.on("main").await;
    assert_eq!(main.derived("head", Statements::Imported).await.len(), 2);
    assert_eq!(main.derived("head", Statements::Inferred).await, [":clerk rdf:type :Job"]);
    // The user's own import leaves the hidden one in force, and says nothing of it.
    let warnings = main.edit("", ":b owl:imports :missing .").await.warnings;
    assert!(warnings.len() == 1 && warnings[0].contains("missing"), "{warnings:?}");
    assert_eq!(repo.repository.verify().await.unwrap(), []);

    repo.run("meta set -s :a -p :p -o :o :by :boss").ok();
    repo.run("meta set -s :b -p :p -o :o -g :g :by :clerk").ok();
    repo.run("access hide --graph default").ok();
    let head = office.on("main").await.state("head").await;
    assert_eq!(rows(&head, "SELECT ?s { ?s :salary ?o }").await, [":clerk"]);
    assert_eq!(rows(&head, "SELECT ?who { ?note :by ?who }").await, [":clerk"]);
    assert_eq!(rows(&head, "SELECT ?s { { ?s :p ?o } UNION { ?s a :Job } }").await, [""; 0]);
}

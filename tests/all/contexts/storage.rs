use futures_util::TryStreamExt;
use kcs::context::{Context, Dimension, Domain};
use kcs::oxrdf::NamedNode;
use kcs::{Blame, DiffFormat, ErrorKind, Invariant, Pattern, Profile, Property, Source, State};

use super::repo;
use crate::support::{Repo, counts, quad, tester, text, utc};

fn iri(name: &str) -> NamedNode {
    NamedNode::new(format!("http://e/{name}")).unwrap()
}

fn dimension(name: &str, domain: Domain) -> Dimension {
    Dimension::new(name, domain).unwrap()
}

/// Section 4.4 of Grandi's paper.
#[tokio::test(flavor = "multi_thread")]
async fn a_property_is_added_changed_and_deleted_in_two_times() {
    let repo = repo(Profile::None).await;
    let (class, property) = (iri("C"), Property::new(iri("P")));
    let on = async |day| repo.batch(tester().time(utc(day))).await.unwrap();
    let from = async |year| repo.context(&format!("valid in [{year}, UC)")).await;

    let mut batch = on("1989-12-01").await;
    batch.add_property(&class, &property, &iri("R1"), &from(1990).await).await.unwrap();
    batch.commit().await.unwrap();
    let domain = ":P rdfs:domain :C [valid in {1990-01-01..now}]";
    assert_eq!(repo.explicit().await, [domain, ":P rdfs:range :R1 [valid in {1990-01-01..now}]"]);

    let mut batch = on("2005-01-01").await;
    batch.change_range(&property, &iri("R2"), &from(2005).await).await.unwrap();
    assert_eq!(counts(&batch.commit().await.unwrap()), (2, 1, 1));
    let first_range = ":P rdfs:range :R1 [valid in {1990-01-01..2004-12-31}]";
    assert_eq!(
        repo.explicit().await,
        [domain, first_range, ":P rdfs:range :R2 [valid in {2005-01-01..now}]"]
    );

    let mut batch = repo.batch(tester()).await.unwrap();
    batch.delete_property(&iri("Other"), &property, &Context::EVERYWHERE).await.unwrap();
    batch.delete_property(&class, &property, &from(2009).await).await.unwrap();
    assert_eq!(counts(&batch.commit().await.unwrap()), (3, 0, 2));
    assert_eq!(
        repo.explicit().await,
        [
            ":P rdfs:domain :C [valid in {1990-01-01..2008-12-31}]",
            first_range,
            ":P rdfs:range :R2 [valid in {2005-01-01..2008-12-31}]"
        ]
    );

    let in_2010 = async |recorded| repo.snapshot(recorded, "valid=2010").await;
    assert_eq!(in_2010("2000-01-01").await, [":P rdfs:domain :C", ":P rdfs:range :R1"]);
    assert_eq!(in_2010("2006-01-01").await, [":P rdfs:domain :C", ":P rdfs:range :R2"]);
    assert_eq!(in_2010("head").await, [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_statement_has_one_row_however_its_context_is_shaped() {
    let repo = Repo::new().await;
    for name in ["x", "y", "z"] {
        repo.repository.add_dimension(&dimension(name, Domain::Date), tester()).await.unwrap();
    }
    let cube = |a| format!("x in [{a}, UC), y in [{a}, UC), z in [{a}, UC)");
    repo.edit_in(&cube(1990), "", ":a :p :b .").await;
    repo.edit_in(&cube(2005), ":a :p :b .", "").await;
    let boxes = "SELECT count(*) FROM repo.statements JOIN repo.boxes USING (context)
                 WHERE died > 2 GROUP BY born";
    assert_eq!(repo.sql(boxes), ["3"]);
    for (world, size) in [
        ("x=2010, y=2010, z=2004-12-31", 1),
        ("x=2010, y=2010, z=2005", 0),
        ("x=1989, y=2000, z=2000", 0),
        ("x=*, y=2010, z=2010", 1),
        ("", 0),
    ] {
        assert_eq!(repo.snapshot("head", world).await.len(), size, "{world}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn intervals_coalesce_and_are_trimmed() {
    let repo = repo(Profile::None).await;
    let edit = async |specifier, remove, add| counts(&repo.edit_in(specifier, remove, add).await);
    assert_eq!(edit("t in [1, 3)", "", ":a :p :b .").await, (1, 1, 0));
    assert_eq!(edit("t in [3, 5)", "", ":a :p :b .").await, (2, 1, 0));
    assert_eq!(repo.explicit().await, [":a :p :b [t in {1..4}]"]);
    assert_eq!(edit("t = 2", "", ":a :p :b .").await, (2, 0, 0));
    assert_eq!(edit("t > 4", ":a :p :b .", "").await, (2, 0, 0));

    assert_eq!(edit("t in {8..12}", "", ":a :p :b .").await, (3, 1, 0));
    assert_eq!(edit("t in {3..9}", ":a :p :b .", "").await, (4, 0, 1));
    assert_eq!(repo.explicit().await, [":a :p :b [t in {1..2, 10..12}]"]);
    assert_eq!(edit("t in {0..20}", ":a :p :b .", "").await, (5, 0, 1));
    assert_eq!(repo.lifetimes(Pattern::any()).await, [":a :p :b 1..5"]);
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_world_is_tested_exactly_at_every_edge() {
    let repo = repo(Profile::None).await;
    repo.repository.add_dimension(&dimension("at", Domain::Timestamp), tester()).await.unwrap();
    let specifiers = [
        "t in {-256..255}",
        "t <= -1",
        "t >= 9223372036854775807",
        "t != 0",
        "t = -9223372036854775808",
        "valid < 1970",
        "at in [2024-03-01T09:30:00Z, 2024-03-02)",
        "lang = en",
        "lang != en",
        "lang = fr, t > 0",
    ];
    let mut contexts = Vec::new();
    for (number, specifier) in specifiers.iter().enumerate() {
        repo.edit_in(specifier, "", &format!(":s{number} :p :o .")).await;
        contexts.push(repo.context(specifier).await);
    }
    let numbers = [i64::MIN, -257, -256, -1, 0, 255, 256, i64::MAX].map(|t| format!("t={t}"));
    let times =
        ["09:29:59.999999", "09:30", "23:59:59.999999"].map(|at| format!("at=2024-03-01T{at}"));
    let others =
        ["valid=1969-12-31", "valid=1970", "at=2024-03-02", "lang=el", "lang=en", "lang=fr, t=0"];
    let dimensions = repo.dimensions().await.unwrap();
    for text in numbers.iter().chain(&times).map(String::as_str).chain(others) {
        let world = dimensions.world(text).unwrap().or_present(&dimensions, chrono::Utc::now());
        let holding = (0..).zip(&contexts).filter(|(_, context)| context.holds_in(&world));
        let expected: Vec<_> = holding.map(|(number, _)| format!(":s{number} :p :o")).collect();
        assert_eq!(repo.snapshot("head", text).await, expected, "{text}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_later_dimension_changes_no_statement() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p :b .").await;
    // This batch begins in a repository that has no dimensions.
    let mut batch = repo.batch(tester()).await.unwrap();
    let (t, repository) = (dimension("t", Domain::Integer), &repo.repository);
    assert!(repository.add_dimension(&t, tester().dry_run(true)).await.unwrap());
    assert!(repository.add_dimension(&t, tester()).await.unwrap());
    assert!(!repository.add_dimension(&t, tester()).await.unwrap());
    let clash = repository.add_dimension(&dimension("t", Domain::Date), tester()).await;
    assert_eq!(clash.unwrap_err().kind(), ErrorKind::AlreadyExists);
    batch.remove_in(&quad(":a :p :b"), &repo.context("t < 0").await).await.unwrap();
    batch.commit().await.unwrap();

    repository.add_dimension(&dimension("at", Domain::Timestamp), tester()).await.unwrap();
    assert_eq!(repo.snapshot("1", "t=-1").await, [":a :p :b"]);
    assert_eq!(repo.snapshot("2", "t=-1").await, [""; 0]);
    assert_eq!(repo.snapshot("2", "t=0, at=1999").await, [":a :p :b"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn dimensions_of_another_repository_are_refused() {
    let (other, repo) = (repo(Profile::None).await, Repo::new().await);
    let state =
        repo.state("head").await.in_world(other.dimensions().await.unwrap().world("t=1").unwrap());
    let error = state.count(Pattern::any()).await.unwrap_err();
    assert_eq!(error.to_string(), "there is no dimension 't'");

    repo.repository.add_dimension(&dimension("t", Domain::Date), tester()).await.unwrap();
    let mut batch = repo.batch(tester()).await.unwrap();
    batch.add_in(&quad(":a :p :b"), &other.context("t=1").await).await.unwrap();
    let error = batch.commit().await.unwrap_err();
    assert_eq!(error.to_string(), "the dimension t is declared as date, not as integer");
}

#[tokio::test(flavor = "multi_thread")]
async fn blame_in_a_world_passes_over_changes_in_others() {
    let repo = repo(Profile::None).await;
    for (specifier, is_added) in
        [("t in {1..5}", true), ("t in {6..9}", true), ("t=2", false), ("t=2", true)]
    {
        let [remove, add] = if is_added { ["", ":a :p :b ."] } else { [":a :p :b .", ""] };
        repo.edit_in(specifier, remove, add).await;
    }
    let since = async |state: State| {
        let blame: Vec<Blame> = state.blame(Pattern::any()).try_collect().await.unwrap();
        blame.iter().map(|line| line.update.as_ref().unwrap().uid.get()).collect::<Vec<_>>()
    };
    assert_eq!(since(repo.state("head").await).await, [4]);
    for (world, uid) in [("t=1", 1), ("t=7", 2), ("t=2", 4)] {
        assert_eq!(since(repo.state_in("head", world).await).await, [uid], "{world}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_patch_carries_contexts_and_their_dimensions() {
    let (repo, copy) = (repo(Profile::None).await, Repo::new().await);
    repo.edit("", ":a :p :b, :c .").await;
    repo.edit_in("lang=en, t>=3", ":a :p :b .", ":a :p :d, :e .").await;
    repo.edit_in("valid=2020", ":a :p :d .", ":a :p :e .").await;
    let mut patches = Vec::new();
    for uid in 1..=3 {
        let state = repo.state(&uid.to_string()).await;
        patches.push(
            text(state.previous().await.unwrap().diff(&state).render(DiffFormat::Patch)).await,
        );
    }
    assert!(!patches[0].contains("CX"));
    assert_eq!(
        patches[1].replace("http://e/", ""),
        "TX .\nDM \"lang\" \"{el, en, fr}\" .\nDM \"t\" \"integer\" .\nCX \"[lang=en, t in {3..now}]\" .\n\
         D <a> <p> <b> .\nA <a> <p> <d> .\nA <a> <p> <e> .\nTC .\n"
    );
    // A context ends with its transaction.
    let all = format!("{}A <http://e/z> <http://e/p> 1 .", patches.concat());
    copy.patch(Source::bytes("all.rdfp", all), tester()).await.unwrap();
    repo.edit("", ":z :p 1 .").await;
    assert_eq!(copy.explicit().await, repo.explicit().await);

    let error = copy.patch(Source::bytes("bad", "\nCX \"lnag=en\" ."), tester()).await.unwrap_err();
    assert_eq!((error.line(), error.hint()), (Some(2), Some("did you mean lang?")));
}

#[tokio::test(flavor = "multi_thread")]
async fn two_worlds_of_one_state_can_be_compared() {
    let repo = repo(Profile::None).await;
    repo.edit("", ":a :q :c .").await;
    repo.edit_in("t<5", "", ":a :p :old .").await;
    repo.edit_in("t>=5", "", ":a :p :new .").await;
    let diff = repo.state_in("head", "t=1").await.diff(&repo.state_in("head", "t=9").await);
    let shown = text(diff.render(DiffFormat::Text)).await.replace("http://e/", "");
    assert_eq!(shown, "<a>\n- <p> <old>\n+ <p> <new>\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn erasing_frees_the_contexts_too() {
    let repo = repo(Profile::None).await;
    repo.edit_in("valid=1970-02-03", "", ":secret :p :b .").await;
    repo.edit_in("valid=1980", "", ":secret :p :b . :other :p :b .").await;
    let secret = Pattern::any().subject(iri("secret"));
    repo.repository.erase(secret, tester().message("asked to")).await.unwrap();
    assert_eq!(
        repo.sql("SELECT specifier FROM repo.contexts"),
        ["[valid in {1980-01-01..1980-12-31}]"]
    );
    assert_eq!(repo.sql("SELECT count(*) FROM repo.boxes"), ["1"]);
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn verify_finds_damage_to_contexts() {
    let repo = repo(Profile::RdfsCore).await;
    repo.edit_in("t in {1..5}", "", ":a a :B .").await;
    repo.edit_in("t in {3..9}", "", ":B rdfs:subClassOf :C .").await;
    let widen = "UPDATE repo.statements SET context = 0, span = '' WHERE origin = 1";
    let double = "INSERT INTO repo.statements (subject, predicate, object, graph, born, died, branch, origin, span)
                  SELECT subject, predicate, object, graph, born, died, branch, origin, span
                  FROM repo.statements r WHERE born = 1; UPDATE repo.statements SET span = '' WHERE context = 0";
    for (invariant, damage) in [
        (Invariant::Contexts, "DELETE FROM repo.contexts WHERE id = 1"),
        (Invariant::Contexts, "DELETE FROM repo.boxes"),
        (Invariant::Contexts, "UPDATE repo.contexts SET specifier = '[t=7]'"),
        (Invariant::Contexts, "UPDATE repo.statements SET span = '\\x00'"),
        (Invariant::Contexts, "DELETE FROM repo.dimensions WHERE name = 't'"),
        (Invariant::Inferences, widen),
        (Invariant::Overlaps, double),
    ] {
        let copy = repo.copy().await;
        copy.sql(damage);
        let faults = copy.repository.verify().await.unwrap();
        assert!(faults.iter().any(|fault| fault.invariant == invariant), "{damage}: {faults:?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_context_past_the_limit_stores_nothing() {
    let repo = repo(Profile::None).await;
    let points = |range: std::ops::Range<usize>| {
        format!("t in {{{}}}", range.map(|n| (2 * n).to_string()).collect::<Vec<_>>().join(","))
    };
    repo.edit_in(&points(0..Context::MOST_BOXES), "", ":a :p :b .").await;
    assert_eq!(repo.snapshot("head", "t=19998").await, [":a :p :b"]);
    let mut batch = repo.batch(tester()).await.unwrap();
    batch.add_in(&quad(":a :p :b"), &repo.context("t=-2").await).await.unwrap();
    assert_eq!(batch.commit().await.unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(repo.state("head").await.uid().get(), 1);
}

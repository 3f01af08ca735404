//! Meta-information: setting, tracking, stripping and deleting it.

use futures_util::TryStreamExt;
use kcs::{
    About, Calendar, ErrorKind, Import, ImportMode, Merge, Merged, Pattern, Profile, Source,
    Statements, vocabulary,
};

use crate::sparql::{change, rows};
use crate::support::{Line, Repo, counts, parse, prefixes, quad, shown, tester, turtle};

const KCS: &str = "@prefix kcs: <http://www.ontotext.com/otk/2002/03/kcs.rdfs#> .";

fn resource(name: &str) -> About {
    About::Resource(prefixes().parse_subject(name).unwrap())
}

fn statement(text: &str) -> About {
    About::Statement(quad(text))
}

fn version(label: &str) -> About {
    About::Version(label.parse().unwrap())
}

/// Sets a property and a value that are written as in Turtle.
async fn set(line: &Line, about: &About, text: &str) -> kcs::Result<kcs::Outcome> {
    let said = quad(&format!(":it {text}"));
    let mut batch = line.batch(tester()).await?;
    batch.set_meta(about, said.predicate, said.object).await?;
    batch.commit().await
}

async fn values(line: &Line, revision: &str, about: &About) -> Vec<String> {
    let (quads, prefixes) = (line.state(revision).await.meta(about).await.unwrap(), prefixes());
    quads
        .iter()
        .map(|it| format!("{} {}", prefixes.show(&it.predicate), prefixes.show(&it.object)))
        .collect()
}

async fn data(line: &Line, statements: Statements) -> Vec<String> {
    let quads =
        line.state("head").await.statements(Pattern::any().statements(statements).without_meta());
    shown(&quads.try_collect::<Vec<_>>().await.unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn changing_it_is_an_ordinary_update() {
    let repo = Repo::new().await;
    repo.edit_with("", ":a :p :o . :g { :a :p :o }", tester().label("v 1".parse().unwrap()))
        .await
        .unwrap();
    let targets =
        [resource(":a"), statement(":a :p :o"), statement(":g { :a :p :o }"), version("v 1")];
    for (about, first) in targets.iter().zip([1, 5, 6, 1]) {
        let (uid, added, _) = counts(&set(&repo, about, ":status :new").await.unwrap());
        assert_eq!(added, first);
        assert_eq!(counts(&set(&repo, about, ":status :done").await.unwrap()), (uid + 1, 1, 1));
        assert!(!set(&repo, about, ":status :done").await.unwrap().changed);
        assert_eq!(values(&repo, &(uid - 1).to_string(), about).await, [""; 0]);
        assert_eq!(values(&repo, &uid.to_string(), about).await, [":status :new"]);
        assert_eq!(values(&repo, "head", about).await, [":status :done"]);
    }
    assert!(
        repo.run("export")
            .ok()
            .contains("<urn:kcs:label:v%201> <http://e/status> <http://e/done> <urn:kcs:meta>")
    );

    let mut batch = repo.batch(tester()).await.unwrap();
    for about in &targets {
        batch.remove_meta(about, None, None).await.unwrap();
    }
    batch.commit().await.unwrap();
    assert_eq!(repo.lines("head").await, repo.lines("1").await);
}

#[tokio::test(flavor = "multi_thread")]
async fn it_needs_an_explicit_statement_or_a_label() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.update(":a a :C . :C rdfs:subClassOf :D .").await;
    for (about, text, kind, cause) in [
        (statement(":a a :D"), ":status :new", ErrorKind::Invalid, "is inferred or imported"),
        (
            statement(":a a :E"),
            ":status :new",
            ErrorKind::NotFound,
            "there is no statement :a rdf:type :E",
        ),
        (
            statement(":a a :C"),
            "rdf:object :D",
            ErrorKind::Invalid,
            "says which statement is meant",
        ),
        (version("v9"), ":status :new", ErrorKind::NotFound, "there is no label 'v9'"),
    ] {
        let error = set(&repo, &about, text).await.unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(cause), "{error:?}");
    }
    let by_hand = format!(
        "{KCS} [ a kcs:StatementMetaInfo ; rdf:subject :a ; rdf:predicate rdf:type ; rdf:object :D ] ."
    );
    let error = repo.import(Import::new([turtle(&by_hand)]), tester()).await.unwrap_err();
    assert!(error.to_string().starts_with(":a rdf:type :D is inferred"), "{error}");

    // What was said of an explicit statement outlasts it.
    repo.check_in(ImportMode::Accumulate, &format!("{by_hand} :a a :D .")).await;
    set(&repo, &statement(":a a :D"), ":status :new").await.unwrap();
    repo.edit(":a a :D .", ":b a :C .").await;
    assert_eq!(values(&repo, "head", &statement(":a a :D")).await, [":status :new"]);

    let warnings = set(&repo, &resource(":typo"), ":status :new").await.unwrap().warnings;
    assert_eq!(warnings, ["no other statement mentions <http://e/typo>"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn it_can_be_stripped_wherever_it_is_declared() {
    let repo = Repo::new().await;
    let schema = ":state rdfs:subPropertyOf kcs:metaInfo . :status rdfs:subPropertyOf :state .
                  :Review rdfs:subClassOf kcs:MetaInfoClass .";
    repo.update(&format!(
        "{KCS} {schema} :a :p :o ; :status :new ; :seen :today . [] a :Review ; :of :a ."
    ))
    .await;
    set(&repo, &statement(":a :p :o"), "rdfs:comment 'Why?'").await.unwrap();
    repo.run("meta declare :seen").ok();
    repo.update(&format!("{KCS} {schema} :a :p :other ; :status :done ; :seen :today .")).await;
    repo.run("meta set -s :a :by :me --label reviewed").ok();

    assert_eq!(values(&repo, "4", &resource(":a")).await, [":seen :today", ":status :done"]);
    let data = data(&repo, Statements::Explicit).await;
    assert!(data.len() == 4 && data.contains(&":a :p :other".to_owned()), "{data:?}");
    assert_eq!(repo.run("export --no-meta").ok().lines().count(), 4);
    let export = repo.run("export --no-meta --format nt");
    assert_eq!((export.stdout.lines().count(), export.stderr.as_str()), (4, ""));
    assert_eq!(repo.run("blame -s :a --no-meta").ok().lines().count(), 1);
    assert_eq!(repo.run("history -s :a --no-meta").ok().lines().count(), 2);
    // The review is only in the first state, and one declaration only in the second.
    for (from, to) in [("1", "5"), ("5", "1")] {
        assert_eq!(
            repo.run(&format!("diff {from} {to} --stat --no-meta")).ok(),
            "1 added, 1 removed\n"
        );
    }
    let log = |options: &str| -> Vec<String> {
        let updates = repo.run(&format!("log --json {options}")).json_lines();
        updates
            .iter()
            .map(|it| format!("{} +{} -{}", it["uid"], it["added"], it["removed"]))
            .collect()
    };
    assert_eq!(log("--no-meta"), ["5 +0 -0", "4 +1 -1", "1 +4 -0"]);
    assert_eq!(log("--no-meta -n 1 --at 3"), ["1 +4 -0"]);
    let shown = repo.run("show 2 --no-meta --json").json();
    assert_eq!((&shown["added"], &shown["changes"]), (&0.into(), &serde_json::json!([])));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_check_in_leaves_its_graph_alone_unless_the_file_has_it() {
    let repo = Repo::new().await;
    let dataset = ":g { :a :p [ :q :o ] }";
    repo.update(dataset).await;
    let blank =
        repo.read("head").await.into_iter().find(|quad| quad.subject.is_blank_node()).unwrap();
    let about = About::Statement(blank);
    set(&repo, &about, ":status :new").await.unwrap();
    assert!(!repo.update(dataset).await.changed);
    let exported = Source::bytes("all.nq", repo.run("export").ok());
    assert!(
        !repo
            .import(Import::new([exported]).mode(ImportMode::Update), tester())
            .await
            .unwrap()
            .changed
    );

    assert_eq!(counts(&repo.update(":g { :b :p :o }").await), (3, 1, 2));
    assert_eq!(values(&repo, "head", &about).await, [":status :new"]);
    let update = repo.run("diff 2 3 --format sparql --no-meta").ok();
    assert!(update.contains("DELETE") && !update.contains("urn:kcs"), "{update}");
    assert_eq!(
        counts(&repo.update(":g { :b :p :o } <urn:kcs:meta> { :b :status :new }").await),
        (4, 1, 6)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn two_branches_that_describe_a_statement_share_its_note() {
    let repo = Repo::new().await;
    repo.update(":a :p :o .").await;
    let (side, about) = (repo.forked("side", "1").await, statement(":a :p :o"));
    let merge = async || repo.merge(Merge::new("side".parse().unwrap()), tester()).await.unwrap();
    set(&repo, &about, ":status :new").await.unwrap();
    set(&side, &about, ":by :me").await.unwrap();
    assert!(matches!(merge().await, Merged::Done { .. }));
    assert_eq!(values(&repo, "head", &about).await, [":by :me", ":status :new"]);
    assert_eq!(repo.lines("head").await.len(), 7);
}

#[tokio::test(flavor = "multi_thread")]
async fn erasing_takes_the_notes_on_what_it_erases() {
    let repo = Repo::inferring(Profile::Rdfs).await;
    repo.update(":a :p 'secret' ; :q :o .").await;
    let (secret, other) = (statement(":a :p 'secret'"), statement(":a :q :o"));
    set(&repo, &other, ":status :new").await.unwrap();
    let side = repo.forked("side", "head").await;
    set(&side, &secret, "rdfs:comment 'hush'").await.unwrap();
    let comment = side.state("head").await.meta(&secret).await.unwrap().remove(0);
    set(&side, &About::Statement(comment), "rdfs:comment 'hush hush'").await.unwrap();

    let spared = Pattern::any().without_meta();
    assert_eq!(
        repo.repository.erase(spared, tester().message("why")).await.unwrap_err().kind(),
        ErrorKind::Invalid
    );
    repo.run("erase -p :p --reason why --yes").ok();
    assert_eq!(repo.sql("SELECT value FROM repo.terms WHERE value ~ 'hush|secret'"), [""; 0]);
    assert_eq!(side.lines("head").await, repo.lines("head").await);
    assert_eq!(values(&side, "head", &other).await, [":status :new"]);
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn clearing_takes_what_is_about_the_statements_and_labels_that_go() {
    let repo = Repo::inferring(Profile::Rdfs).await;
    repo.edit_with("", ":a :p :gone, :back, :kept .", tester().label("old".parse().unwrap()))
        .await
        .unwrap();
    let going = [statement(":a :p :gone"), version("old")];
    let staying = [statement(":a :p :back"), statement(":a :p :kept"), resource(":gone")];
    for about in going.iter().chain(&staying) {
        set(&repo, about, ":status :new").await.unwrap();
    }
    repo.edit(":a :p :gone, :back .", "").await;
    repo.run("label add first").ok();
    repo.edit("", ":a :p :back .").await;
    set(&repo, &version("first"), ":status :new").await.unwrap();
    let (side, child) = (repo.forked("side", "head").await, repo.forked("child", "head").await);
    let before = repo.lines("head").await;

    for line in [&side, &repo.on("main")] {
        line.clear_before(&"first".parse().unwrap(), Calendar::Clear, tester()).await.unwrap();
        assert_eq!(line.lines("head").await.len(), before.len() - 6);
        assert_eq!(values(line, "first", &going[0]).await, [""; 0]);
        for about in staying.iter().chain([&version("first")]) {
            assert_eq!(values(line, "head", about).await, [":status :new"]);
        }
        assert_eq!(child.lines("head").await, before);
        assert_eq!(repo.repository.verify().await.unwrap(), []);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_writes_to_the_history_graph() {
    let repo = Repo::new().await;
    repo.update(":a :p :o .").await;
    let line = "<http://e/a> <http://e/p> <http://e/o> <urn:kcs:history> .\n";
    for (command, input) in [
        ("add :a :p :o urn:kcs:history", String::new()),
        ("remove :a :p :o urn:kcs:history", String::new()),
        ("patch -", format!("A {line}")),
        ("import - --format nq", line.to_owned()),
        ("import - --format nt --graph urn:kcs:history --mode update --allow-empty", String::new()),
    ] {
        assert!(repo.pipe(command, input).fails(1).contains("cannot be written to"), "{command}");
    }
    for update in [
        "INSERT DATA { GRAPH kcsx:history { :a :p :o } }",
        "DELETE WHERE { GRAPH kcsx:history { ?s ?p ?o } }",
        "INSERT { GRAPH ?g { :a :p :o } } WHERE { BIND (kcsx:history AS ?g) }",
        "COPY DEFAULT TO kcsx:history",
        "DROP GRAPH kcsx:history",
        "CREATE GRAPH kcsx:history",
    ] {
        let error = change(&repo, update).await.unwrap_err();
        assert!(error.to_string().contains("cannot be written to"), "{update}: {error}");
    }
    repo.run("add urn:kcs:history :p :o").ok();
}

#[tokio::test(flavor = "multi_thread")]
async fn the_papers_query_finds_the_subclasses_whose_status_is_new() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.update(":A rdfs:subClassOf :C . :B rdfs:subClassOf :A . :D rdfs:subClassOf :C .").await;
    for (class, status) in
        [(":A", "New"), (":B", "New"), (":C", "New"), (":D", "Done"), (":A", "Done")]
    {
        set(&repo, &resource(class), &format!(":status '{status}'")).await.unwrap();
    }
    let query = "SELECT ?class { ?class rdfs:subClassOf :C ; :status 'New' } ORDER BY ?class";
    assert_eq!(rows(&repo.state("head~1").await, query).await, [":A", ":B"]);
    assert_eq!(rows(&repo.state("head").await, query).await, [":B"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_papers_query_finds_the_meta_properties_and_comments_of_a_statement() {
    let query = "SELECT ?property ?value {
        ?note a kcs:StatementMetaInfo ; rdf:subject :Jim ; rdf:predicate :childOf ; rdf:object :John ; ?property ?value
        FILTER (?property = rdfs:comment || EXISTS { ?property rdfs:subPropertyOf+ kcs:metaInfo })
    } ORDER BY ?value";
    let (in_file, by_command) = (Repo::new().await, Repo::new().await);
    let data = ":Jim :childOf :John, :Mary .";
    in_file.update(&format!(
        "{KCS} {data} :custom rdfs:subPropertyOf kcs:metaInfo .
         :status1 a kcs:StatementMetaInfo ; rdf:subject :Jim ; rdf:predicate :childOf ; rdf:object :John ;
             rdfs:comment 'A comment' ; :custom 'Custom' ; :other 'Undeclared' ."
    )).await;
    by_command.update(data).await;
    by_command.run("meta declare :custom").ok();
    for said in ["rdfs:comment 'A comment'", ":custom 'Custom'", ":other 'Undeclared'"] {
        set(&by_command, &statement(":Jim :childOf :John"), said).await.unwrap();
    }
    set(&by_command, &statement(":Jim :childOf :Mary"), ":custom 'Of another'").await.unwrap();
    for repo in [in_file, by_command] {
        let found = rows(&repo.state("head").await, query).await;
        assert_eq!(found, ["rdfs:comment \"A comment\"", ":custom \"Custom\""]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_history_graph_joins_with_it_and_keeps_to_the_vocabulary() {
    let repo = Repo::new().await;
    repo.update(":a :p :o . :g { :a :p :o }").await;
    repo.forked("side", "1").await.edit(":a :p :o .", "").await;
    repo.run("merge side --label v/1").ok();
    repo.run("lock --all --user ada").ok();
    set(&repo, &version("v/1"), ":status :new").await.unwrap();
    let head = repo.state("head").await;
    let approved = "SELECT ?uid { ?version :status :new GRAPH kcsx:history { ?version kcsx:state/kcsx:uid ?uid } }";
    assert_eq!(rows(&head, approved).await, ["2"]);
    let locked =
        "SELECT ?g ?who FROM kcsx:history { [] kcsx:graph ?g ; kcs:lockedBy/kcsx:name ?who }";
    assert_eq!(rows(&head, locked).await, [":g \"ada\""]);

    let terms = "SELECT DISTINCT ?term FROM kcsx:history { { ?s ?term ?o } UNION { ?s a ?term } }";
    let terms = rows(&head, terms).await;
    assert!(terms.len() > 25, "{terms:?}");
    for term in terms.iter().filter(|term| !term.starts_with("rdf:")) {
        assert!(vocabulary::TURTLE.contains(&format!("\n{term} ")), "{term}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_command_sets_adds_shows_and_removes() {
    let repo = Repo::new().await;
    repo.update(":a :p -1 .").await;
    repo.run("label add v1").ok();
    for target in ["-s :a", "-s :a -p :p -o -1", "--version v1"] {
        let meta = |verb: &str, rest: &str| {
            repo.run(format!("meta {verb} {target} {rest}").trim_end()).ok()
        };
        meta("set", ":by :ada");
        meta("add", ":by :bob");
        meta("add", ":score -2");
        assert_eq!(meta("show", ""), ":by :ada\n:by :bob\n:score \"-2\"^^xsd:integer\n");
        meta("remove", ":by :ada");
        meta("remove", ":score");
        assert_eq!(meta("show", ""), ":by :bob\n");
        assert_eq!(meta("show", "--at 1"), "");
    }
    for wrong in [
        "meta show",
        "meta show -s :a -p :p",
        "meta show -s :a --version v1",
        "meta show -s :a -g :g",
    ] {
        repo.run(wrong).fails(2);
    }
    repo.run("meta show --version v2").fails(1);

    // Every term that the vocabulary declares to be meta-information is, without being declared again.
    let printed = repo.run("meta vocabulary").ok();
    assert_eq!(printed, vocabulary::TURTLE);
    let terms = parse(oxrdfio::RdfFormat::Turtle, printed.as_bytes());
    let mut batch = repo.batch(tester()).await.unwrap();
    for term in
        terms.iter().filter(|term| term.predicate == kcs::oxrdf::vocab::rdfs::SUB_PROPERTY_OF)
    {
        batch.add(&quad(&format!(":a {} :o", term.subject))).await.unwrap();
    }
    assert_eq!(batch.commit().await.unwrap().counts.added, 5);
    assert_eq!(data(&repo, Statements::All).await.len(), 1);
}

//! Imported ontologies.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use kcs::{Pattern, Profile, Statements};
use tempfile::TempDir;

use crate::support::{PREFIXES, Repo, quad, tester};

/// `:one` and `:two` import each other, and `:two` also imports what is nowhere to be found.
async fn with_catalog() -> (Repo, TempDir) {
    let folder = TempDir::new().unwrap();
    std::fs::create_dir(folder.path().join("my imports")).unwrap();
    write(
        &folder,
        "my imports/one.ttl",
        ":one owl:imports :two . :Dog rdfs:subClassOf :Mammal . :Dog :note [] .",
    );
    write(
        &folder,
        "my imports/two.ttl",
        ":two owl:imports :one, :nowhere . :g { :Mammal rdfs:subClassOf :Animal }",
    );
    std::fs::rename(folder.path().join("my imports/two.ttl"), folder.path().join("my imports/two"))
        .unwrap();
    let catalog = r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>
        <catalog prefer="public" xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
            <group id="Folder Repository" prefer="public" xml:base="my%20imports/">
                <uri id="Automatically generated entry" name="http://e/one" uri="one.ttl"/>
                <uri name="duplicate:http://e/one" uri="other.ttl"/>
            </group>
            <rewriteURI uriStartString="http://e/" rewritePrefix="my%20imports/"/>
        </catalog>"#;
    std::fs::write(folder.path().join("catalog-v001.xml"), catalog).unwrap();
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.run(&format!("repo set --catalog {}/catalog-v001.xml", folder.path().display())).ok();
    (repo, folder)
}

fn write(folder: &TempDir, name: &str, body: &str) {
    std::fs::write(folder.path().join(name), format!("{PREFIXES}{body}")).unwrap();
}

fn all(statement: &str) -> Pattern {
    Pattern::from(quad(statement)).statements(Statements::All)
}

/// Section 5.2 of Kiryakov and Ognyanov, "Tracking Changes in RDF(S) Repositories".
#[tokio::test(flavor = "multi_thread")]
async fn imported_statements_are_read_only_take_part_in_inference_and_die_with_their_import() {
    for predicate in ["owl:imports", "<http://www.daml.org/2001/03/daml+oil#imports>"] {
        let (repo, _folder) = with_catalog().await;
        let import = format!(":mine {predicate} :one .");
        let outcome = repo.update(&format!("{import} :rex a :Dog .")).await;
        assert!(
            outcome.warnings[0].starts_with("the ontology <http://e/nowhere> cannot be resolved"),
            "{outcome:?}"
        );
        assert_eq!(
            (outcome.counts.added, repo.derived("head", Statements::Imported).await.len()),
            (2, 6)
        );
        let resolved = repo.state("head").await.ontologies().await.unwrap();
        assert_eq!(
            resolved.iter().map(|ontology| ontology.location.is_some()).collect::<Vec<_>>(),
            [true, true, false]
        );
        assert!(repo.run("explain :rex a :Animal").ok().contains("imported from :two in update 2"));

        let refused = repo.edit(":Dog rdfs:subClassOf :Mammal .", "").await;
        assert!(
            !refused.changed
                && refused.warnings[0].contains("imported from <http://e/one>, which is read-only"),
            "{refused:?}"
        );
        repo.edit(&import, "").await;
        assert_eq!(
            repo.lifetimes(all(":Mammal rdfs:subClassOf :Animal")).await,
            [":Mammal rdfs:subClassOf :Animal 2..3"]
        );
        assert_eq!(repo.lifetimes(all(":rex a :Animal")).await, [":rex rdf:type :Animal 2..3"]);
        assert_eq!(repo.copy().await.repository.verify().await.unwrap(), []);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_imported_statement_can_be_asserted_and_retracted_without_its_file() {
    let (repo, folder) = with_catalog().await;
    repo.update(":mine owl:imports :one .").await;
    drop(folder);
    let statement = ":Dog rdfs:subClassOf :Mammal .";
    repo.edit("", statement).await;
    assert_eq!(repo.derived("head", Statements::Imported).await.len(), 5);
    repo.forked("side", "head").await.edit(statement, "").await;
    assert_eq!(repo.on("side").derived("head", Statements::Imported).await.len(), 6);
    assert_eq!(
        repo.on("side").lifetimes(all(":Dog rdfs:subClassOf :Mammal")).await,
        [":Dog rdfs:subClassOf :Mammal 2.."]
    );
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_ontology_changes_only_when_it_is_refreshed() {
    let (repo, folder) = with_catalog().await;
    repo.update(":mine owl:imports :one .").await;
    assert!(!repo.refresh_ontologies(tester()).await.unwrap().changed);
    write(
        &folder,
        "my imports/one.ttl",
        ":one owl:imports :mine . :Dog :note [] . :Cat rdfs:subClassOf :Mammal .",
    );
    write(&folder, "my imports/mine", ":an :old :copy .");
    repo.edit("", ":a :p :b .").await;
    assert_eq!(repo.run("diff 2 3 --statements imported --stat").ok(), "0 added, 0 removed\n");
    repo.run("ontology refresh").ok();
    assert_eq!(repo.run("diff 3 4 --statements imported --stat").ok(), "2 added, 5 removed\n");

    repo.run("repo set --imports off").ok();
    assert_eq!(repo.derived("head", Statements::Imported).await, [""; 0]);
    repo.run("clear-before head --yes").ok();
    assert_eq!(repo.sql("SELECT count(*) FROM repo.ontology_statements"), ["0"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_ontology_can_be_a_state_of_another_repository() {
    let (library, repo) = (Repo::new().await, Repo::new().await);
    library.edit_with("", ":old :p 1 .", tester().label("v1".parse().unwrap())).await.unwrap();
    library.update(":new :p 1 .").await;
    repo.update(":mine owl:imports :library .").await;
    assert_eq!(
        repo.derived("head", Statements::Imported).await,
        [""; 0],
        "imports are off at first"
    );
    let folder = TempDir::new().unwrap();
    std::fs::write(
        folder.path().join("map"),
        format!("# ours\nhttp://e/library  kcs:{}~main@v1\n", library.repository.name()),
    )
    .unwrap();
    repo.run(&format!("repo set --catalog {}/map", folder.path().display())).ok();
    assert_eq!(repo.derived("head", Statements::Imported).await, library.lines("v1").await);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_declared_namespace_imports_its_ontology_if_asked() {
    let (repo, folder) = (Repo::new().await, TempDir::new().unwrap());
    write(&folder, "units.ttl", ":metre a :Unit .");
    let file = "@prefix u: <http://units/ns#> . @prefix other: <http://other/> . u:a u:b u:c .";
    assert!(repo.pipe("import - --import-namespaces", file).fails(1).contains("switched off"));
    repo.run(&format!("repo set --map http://units/ns={}/units.ttl", folder.path().display())).ok();
    for (flag, imported) in [("", 0), (" --import-namespaces", 1), ("", 0)] {
        repo.pipe(&format!("import - --mode update{flag}"), file).ok();
        assert_eq!(repo.derived("head", Statements::Imported).await.len(), imported);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn data_cannot_name_a_file_and_the_network_needs_a_flag() {
    let (repo, folder) = with_catalog().await;
    write(&folder, "private.ttl", ":private :p 1 .");
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, path) = (listener.local_addr().unwrap(), folder.path().display());
    let imports = format!(
        ":mine owl:imports <http://{address}/o>, <file://{path}/private.ttl>, <http://e/%2E%2E/private.ttl> ."
    );
    assert_eq!(repo.edit("", &imports).await.warnings.len(), 3);
    assert_eq!(repo.derived("head", Statements::Imported).await, [""; 0]);
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err(), "nothing has connected");

    listener.set_nonblocking(false).unwrap();
    let server = std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        BufReader::new(&stream)
            .lines()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty())
            .for_each(drop);
        write!(stream, "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n<#a> <#b> <#c> .").unwrap();
    });
    // With only that import left, nothing else can be asked for.
    repo.update(&format!(":mine owl:imports <http://{address}/o> .")).await;
    let mut refresh = repo.command(&["ontology", "refresh", "--fetch-imports"]);
    crate::support::Run::of(refresh.env("NO_PROXY", "127.0.0.1"), b"").ok();
    assert_eq!(
        repo.derived("head", Statements::Imported).await,
        [format!("<http://{address}/o#a> <http://{address}/o#b> <http://{address}/o#c>")]
    );
    server.join().unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn merge_revert_and_other_edits_keep_an_ontology_as_it_was_read() {
    let (repo, folder) = with_catalog().await;
    let side = repo.forked("side", "head").await;
    side.update(":mine owl:imports :one .").await;
    write(&folder, "my imports/one.ttl", ":all :is :different .");
    let expected = side.derived("head", Statements::Imported).await;
    for line in [
        "merge side",
        "add :two owl:imports :other",
        "repo set --map http://e/new=new.ttl",
        "revert --to 1",
        "revert head",
    ] {
        repo.run(line).ok();
        let imported = repo.derived("head", Statements::Imported).await;
        assert_eq!(imported, if line == "revert --to 1" { &[][..] } else { &expected }, "{line}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn erasing_an_import_takes_what_it_brought_out_of_every_state() {
    let (repo, _folder) = with_catalog().await;
    repo.update(":mine owl:imports :two . :rex a :Mammal .").await;
    repo.edit("", ":other owl:imports :two .").await;
    let side = repo.forked("side", "head").await;
    side.edit(":other owl:imports :two .", "").await;
    repo.run("erase -s :mine --reason asked --yes").ok();
    for (line, span) in [(repo.on("main"), "3.."), (side, "3..4")] {
        assert_eq!(
            line.lifetimes(all(":Mammal rdfs:subClassOf :Animal")).await,
            [format!(":Mammal rdfs:subClassOf :Animal {span}")]
        );
        assert_eq!(
            line.lifetimes(all(":rex a :Animal")).await,
            [format!(":rex rdf:type :Animal {span}")]
        );
    }
    assert!(
        repo.run("erase -s :Dog --reason asked --yes").stderr.contains("one.ttl, and comes back")
    );
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

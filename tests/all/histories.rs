//! Real ontologies, checked in version by version and read back with their inferences.

use std::fs;

use kcs::oxrdf::NamedNode;
use kcs::{Export, Format, Import, ImportMode, Pattern, Profile, Source, Statements};
use oxrdfio::{RdfFormat, RdfParser};

use crate::support::{Repo, assert_isomorphic, parse, tester, text, unpack};

const BASE: &str = "http://example.org/base/";

async fn replay(name: &str, versions: usize) {
    let (folder, _guard) = unpack(name);
    let repo = Repo::inferring(Profile::RdfsCore).await;
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows: Vec<Vec<&str>> =
        table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert_eq!(rows.len(), versions);

    let mut head = 0;
    for row in &rows {
        let [file, label, _, size, added, removed, _] = row[..] else { panic!("{row:?}") };
        let import =
            Import::new([Source::file(folder.join(file)).unwrap()]).mode(ImportMode::Update);
        // Some commit hashes are all digits, which a label cannot be.
        let options = tester().label(format!("v{label}").parse().unwrap());
        let result = repo.import(import.base(NamedNode::new(BASE).unwrap()), options).await;
        if size == "invalid" {
            assert!(result.unwrap_err().line().is_some(), "{file}");
            assert_eq!(repo.state("head").await.uid().get(), head, "{file}");
            continue;
        }
        let outcome = result.unwrap();
        assert_eq!(
            (outcome.counts.added, outcome.counts.removed),
            (added.parse().unwrap(), removed.parse().unwrap()),
            "{file}"
        );
        head = outcome.uid.get();
    }

    for row in rows.iter().filter(|row| row[3] != "invalid") {
        let (file, state) = (row[0], repo.state(&format!("v{}", row[1])).await);
        let exported = parse(
            RdfFormat::NQuads,
            text(state.export(Export::new(Format::NQuads))).await.as_bytes(),
        );
        assert_eq!(exported.len().to_string(), row[3], "{file}");
        let inferred = state.count(Pattern::any().statements(Statements::Inferred)).await.unwrap();
        assert_eq!(inferred.to_string(), row[6], "{file}");
        let original = fs::read_to_string(folder.join(file)).unwrap();
        let (syntax, original) = match Format::from_path(file) {
            Some(Format::RdfXml) => (RdfFormat::RdfXml, original.replace("\r\n", "\n")),
            _ => (RdfFormat::Turtle, original),
        };
        let parser = RdfParser::from_format(syntax).with_base_iri(BASE).unwrap();
        assert_isomorphic(&exported, &parse(parser, original.as_bytes()), file);
    }
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn schema_org() {
    replay("schemaorg", 30).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn information_artifact_ontology() {
    replay("iao", 100).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn unified_cyber_ontology() {
    replay("uco-shacl", 107).await;
}

//! The views for SQL clients, read through another driver. The model tests compare them with the
//! library after each random history.

mod agreement;

use std::fmt::Write;

pub(crate) use agreement::assert_agreement;
use kcs::{Aggregate, Calendar, ErrorKind, ImportMode, Profile};
use postgres::error::SqlState;
use postgres::{Client, NoTls};
use serde_json::Value;

use crate::support::{Repo, database_url, tester};

/// Runs a client's session in the repository's schema, off the runtime's threads.
fn session<T: Send>(repo: &Repo, run: impl FnOnce(&mut Client) -> T + Send) -> T {
    let path = format!("SET search_path = kcs_{}", repo.repository.name());
    std::thread::scope(|scope| {
        let connected = scope.spawn(|| {
            let mut client = Client::connect(database_url(), NoTls).unwrap();
            client.batch_execute(&path).unwrap();
            run(&mut client)
        });
        connected.join().unwrap()
    })
}

fn refusal(client: &mut Client, statement: &str) -> SqlState {
    client.batch_execute(statement).unwrap_err().code().unwrap().clone()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_role_that_is_granted_the_views_reads_them_and_nothing_else() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.update(
        r#":a a :C ; :name "Ada"@en ; :age 036 . :C rdfs:subClassOf :D . :g { :a :knows [] }"#,
    )
    .await;
    repo.run("label add v1").ok();
    repo.edit(":a :age 036 .", "").await;
    // The name must not be taken for SQL, or for the place of the schema.
    let role = format!("repo.\"{};", repo.repository.name());
    let quoted = format!("\"{}\"", role.replace('"', "\"\""));
    assert_eq!(repo.repository.grant_views(&role).await.unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(
        repo.repository.grant_views("public").await.unwrap_err().kind(),
        ErrorKind::NotFound
    );
    session(&repo, |client| {
        client.batch_execute(&format!("CREATE ROLE {quoted} ROLE CURRENT_USER")).unwrap()
    });
    repo.run(&format!("sql grant {role}")).ok();

    session(&repo, |client| {
        client.batch_execute(&format!("SET ROLE {quoted}")).unwrap();
        let rows = client.query(
            "SELECT concat_ws(' ', predicate, object_kind, CASE WHEN object_kind <> 'blank' THEN object END,
                              object_node = object, datatype, language, graph, origin, born, died)
             FROM v_state WHERE branch = $1 AND uid = uid($1, $2) AND subject = $3 ORDER BY 1",
            &[&"main", &"v1", &"http://e/a"],
        );
        assert_eq!(
            rows.unwrap().iter().map(|row| row.get(0)).collect::<Vec<String>>(),
            [
                "http://e/age literal 036 http://www.w3.org/2001/XMLSchema#integer explicit 1 2",
                "http://e/knows blank t http://e/g explicit 1",
                "http://e/name literal Ada en explicit 1",
                "http://www.w3.org/1999/02/22-rdf-syntax-ns#type iri http://e/C t explicit 1",
                "http://www.w3.org/1999/02/22-rdf-syntax-ns#type iri http://e/D t inferred 1",
            ]
        );
        let relations = "SELECT relname::text, pg_relation_is_updatable(oid, false) FROM pg_class
                         WHERE relnamespace = current_schema::regnamespace AND relkind IN ('r', 'v')";
        for relation in client.query(relations, &[]).unwrap() {
            let (name, writable): (&str, i32) = (relation.get(0), relation.get(1));
            let read = format!("SELECT * FROM {name}");
            if name.starts_with("v_") {
                client.batch_execute(&read).unwrap();
                assert_eq!(writable, 0, "{name}");
            } else {
                assert_eq!(refusal(client, &read), SqlState::INSUFFICIENT_PRIVILEGE, "{name}");
            }
        }
    });

    repo.run(&format!("sql revoke {role}")).ok();
    // PostgreSQL drops a role only if it has no rights left.
    session(&repo, |client| client.batch_execute(&format!("DROP ROLE {quoted}")).unwrap());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_removed_state_has_no_rows_and_asking_for_it_fails() {
    let repo = Repo::new().await;
    for number in 1..=6 {
        repo.update(&format!(":a :p :o, {number} .")).await;
    }
    repo.forked("early", "2").await.edit(":a :p :o .", "").await;
    repo.clear_before(&"2".parse().unwrap(), Calendar::Keep, tester()).await.unwrap();
    let range = Aggregate::new("3".parse().unwrap(), "5".parse().unwrap());
    repo.aggregate(range.into_uid(kcs::Uid::new(3)), tester()).await.unwrap();

    let uids = "SELECT DISTINCT uid FROM repo.v_state WHERE branch = 'main' ORDER BY 1";
    assert_eq!(repo.sql(uids), ["2", "3", "5", "6"]);
    assert_eq!(
        repo.sql("SELECT repo.uid('early', r) FROM unnest('{1, head, fork/early}'::text[]) r"),
        ["1", "3", "2"]
    );
    assert_eq!(repo.sql("SELECT repo.uid_at('main', time) FROM repo.v_updates WHERE branch = 'main' AND uid > 1 ORDER BY 1"), ["2", "3", "6"]);
    session(&repo, |client| {
        let inside = "SELECT uid_at('main', time - interval '1 microsecond') FROM v_updates WHERE branch = 'main' AND uid = 3";
        assert_eq!(refusal(client, inside), SqlState::NO_DATA_FOUND);
        for (branch, revision, code) in [
            ("main", "0", SqlState::NO_DATA_FOUND),
            ("main", "1", SqlState::NO_DATA_FOUND),
            ("main", "4", SqlState::NO_DATA_FOUND),
            ("main", "99999999999", SqlState::UNDEFINED_OBJECT),
            ("main", "v9", SqlState::UNDEFINED_OBJECT),
            ("late", "head", SqlState::UNDEFINED_OBJECT),
        ] {
            let query = format!(
                "SELECT * FROM v_state WHERE branch = '{branch}' AND uid = uid('{branch}', '{revision}')"
            );
            assert_eq!(refusal(client, &query), code, "{query}");
        }
    });
    assert_agreement(&repo).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_look_up_by_iri_reads_a_few_rows_through_indexes() {
    let repo = Repo::new().await;
    let mut data = String::new();
    for n in 0..4000 {
        writeln!(data, ":s{n} :name \"{n}\" ; :next :s{} ; a :C .", n + 1).unwrap();
    }
    // Large enough for a first import to build the indexes last.
    repo.check_in(ImportMode::Accumulate, &data).await;
    repo.forked("work", "1").await.edit(":s7 a :C .", ":s7 a :D .").await;
    for view in [
        "v_head WHERE true",
        "v_state WHERE uid = 2",
        "v_version WHERE label = 'fork/work'",
        "v_periods WHERE true",
        "v_lifetimes WHERE true",
        "v_changes WHERE true",
    ] {
        for column in ["subject", "object_node"] {
            let query = format!(
                "SELECT * FROM repo.{view} AND branch = 'work' AND {column} = 'http://e/s7'"
            );
            let plan = repo.sql(&format!("EXPLAIN (ANALYZE, FORMAT json) {query}")).concat();
            let top = &serde_json::from_str::<Value>(&plan).unwrap()[0]["Plan"];
            assert!(top["Actual Rows"].as_f64().unwrap() > 0.0, "{query}");
            assert!(plan.contains("terms_node") && most_rows(top) < 50.0, "{query}\n{plan}");
        }
    }
}

/// The most rows that any step of a plan has looked at.
fn most_rows(step: &Value) -> f64 {
    let number = |name: &str| step[name].as_f64().unwrap_or_default();
    let own = (number("Actual Rows") + number("Rows Removed by Filter")) * number("Actual Loops");
    step["Plans"].as_array().into_iter().flatten().map(most_rows).fold(own, f64::max)
}

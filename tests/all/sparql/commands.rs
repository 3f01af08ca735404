//! `kcs query` and `kcs update`.

use serde_json::json;

use crate::support::Repo;

#[tokio::test(flavor = "multi_thread")]
async fn each_format_shows_the_answer() {
    let repo = Repo::new().await;
    repo.update(r#":otter :name "獺"@ja ; :legs 4 . :owl :name "Owl\u001B[31m" ."#).await;
    let query = "SELECT ?animal ?name ?legs { ?animal :name ?name OPTIONAL { ?animal :legs ?legs } } ORDER BY ?animal";
    assert_eq!(
        repo.pipe("query -", query).ok(),
        "animal  name             legs\n\
         ------  ---------------  ----\n\
         :otter  \"獺\"@ja          4\n\
         :owl    \"Owl\\u001B[31m\"\n"
    );
    let answer = repo.pipe("query --file - --json", query).json();
    assert_eq!(
        answer["results"]["bindings"][0]["name"],
        json!({"type": "literal", "value": "獺", "xml:lang": "ja"})
    );
    assert!(repo.pipe("query - --format xml", query).fails(1).contains("U+001B"));
    assert!(repo.pipe("query - --format ttl", query).fails(1).contains("CONSTRUCT"));
    assert_eq!(repo.pipe("query - --at 0", "ASK { ?s ?p ?o }").ok(), "false\n");
    let construct = "CONSTRUCT { ?s a :Animal } { ?s ?p ?o ; :legs [] }";
    assert!(repo.pipe("query -", construct).ok().ends_with("\n:otter a :Animal .\n"));
    assert_eq!(repo.pipe("query - --format nt", construct).ok().lines().count(), 1);
    assert_eq!(
        repo.pipe("query - --format csv --bind s=:owl", "SELECT ?p { ?s ?p [] }").ok(),
        "p\r\nhttp://e/name\r\n"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn no_cell_is_a_formula() {
    let repo = Repo::new().await;
    let query = r#"SELECT * { VALUES (?a ?b ?c) { ("=1+1" -2 "@x\r") } }"#;
    assert_eq!(repo.pipe("query - --format csv", query).ok(), "a,b,c\r\n'=1+1,-2,\"'@x\r\"\r\n");
    assert_eq!(
        repo.pipe("query - --format tsv", query).ok(),
        "?a\t?b\t?c\n\"\\u003D1+1\"\t-2\t\"\\u0040x\\r\"\n"
    );
    assert!(repo.pipe("query - --format xml", query).ok().contains("@x&#13;<"));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_update_is_a_write_like_any_other() {
    let repo = Repo::new().await;
    let insert = "\u{FEFF}INSERT DATA { <a> rdfs:label 'A' }\r\n";
    assert!(repo.pipe("update -", insert).fails(1).contains("BASE"));
    assert_eq!(repo.pipe("update - --base http://e/ --dry-run --json", insert).json()["uid"], 0);
    let outcome = repo.pipe("update - --base http://e/ -m first --label v1 --json", insert).json();
    assert_eq!((&outcome["uid"], &outcome["added"]), (&json!(1), &json!(1)));
    repo.pipe("update - --expect 0", "CLEAR ALL").fails(3);
    assert_eq!(repo.pipe("update -", "CLEAR ALL").ok(), "Update 2: 0 added, 1 removed\n");
    let undo = repo.run("diff head v1 --format sparql").ok();
    repo.pipe("update -", undo).ok();
    assert_eq!(repo.lines("head").await, repo.lines("v1").await);
    repo.run("query").fails(2);
}

//! `/api`

use std::io::{Read, Write};

use flate2::{Compression, write::GzEncoder};
use kcs::Profile;
use serde_json::{Value, json};

use super::Site;
use crate::support::{Repo, dataset};

fn change(outcome: &Value) -> [u64; 3] {
    ["uid", "added", "removed"].map(|field| outcome[field].as_u64().unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn imports_in_each_mode_are_recorded_under_the_caller() {
    let site = Site::new().await;
    let first = site.ask("POST /api/R/import?message=First&label=v1").turtle(":a :p 1, 2 .").ok();
    assert_eq!(change(&first.json()), [1, 2, 0]);
    assert_eq!((first.header("kcs-uid"), first.header("etag")), ("1", "\"1\""));

    let update =
        |more| site.ask(&format!("POST /api/R/import?mode=update{more}")).turtle(":a :p 2, 3 .");
    assert_eq!(change(&update("&dry_run").ok().json()), [1, 1, 1]);
    let previewed = |most| {
        let outcome = update(most).ok().json();
        let changes = outcome["changes"].as_array().unwrap().iter();
        changes.map(|change| change["action"].clone()).collect::<Value>()
    };
    assert_eq!(previewed("&dry_run&preview=5"), json!(["remove", "add"]));
    assert_eq!(previewed("&dry_run&preview=1"), json!(["remove"]));
    update("&dryrun").gets(400).says("there is no parameter 'dryrun'");
    assert_eq!(change(&update("").ok().json()), [2, 1, 1]);

    let log = site.ask("GET /api/R/log").ok();
    assert_eq!(log.each("user"), json!([site.user("writer"), site.user("writer")]));
    assert_eq!(log.json()["items"], Value::from(site.run("log --json").json_lines()));
    assert_eq!(site.ask("GET /api/R@v1").ok().json(), site.run("status --at v1 --json").json());

    site.ask("POST /api/R/import?mode=reinit").turtle(":b :p 1 .").gets(403);
    site.by("admin", "POST /api/R/import?mode=reinit").turtle(":b :p 1 .").ok();
    site.ask("GET /api/R/export?at=1").gets(410);
    assert_eq!(site.read("head").await.len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn uploads_may_be_gzipped_or_several_files_and_have_a_limit() {
    let site = Site::of(Repo::new().await, &["--max-upload", "1"]).await;
    let gzip = |text: &str| {
        let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
        packer.write_all(text.as_bytes()).unwrap();
        packer.finish().unwrap()
    };
    let import = || site.ask("POST /api/R/import");
    assert_eq!(change(&import().bytes(gzip(&dataset(0..3))).ok().json()), [1, 3, 0]);

    let part = |name, text| {
        format!(
            "--x\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n{text}\r\n"
        )
    };
    let form =
        |second| [part("a.nt", dataset(3..4)), part("b.nt", second), "--x--\r\n".into()].concat();
    let upload = |second| import().body("multipart/form-data; boundary=x", form(second));
    let refusal = upload(dataset(4..6) + "<oops").gets(400);
    assert_eq!(refusal.header("content-type"), "application/problem+json");
    assert_eq!(refusal.json()["line"], 3);
    refusal.says("b.nt");
    assert_eq!(change(&upload(dataset(4..6)).ok().json()), [2, 3, 0]);

    let large = dataset(0..30_000);
    import().bytes(gzip(&large)).gets(422).says("over the limit of 1048576 bytes");
    import().header("expect", "100-continue").bytes(large).gets(413);
    assert_eq!(site.state("head").await.uid().get(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn pages_stay_in_the_state_of_the_first() {
    let site = Site::new().await;
    site.update(&dataset(0..5)).await;
    let (mut next, mut subjects) = (json!("/api/R/blame?limit=2"), Vec::new());
    while let Some(url) = next.as_str() {
        let page = site.ask(&format!("GET {url}")).ok();
        subjects.extend(page.each("subject").as_array().unwrap().clone());
        site.update(&dataset(subjects.len()..9)).await;
        next = page.json()["next"].clone();
    }
    assert_eq!(subjects, (0..5).map(|n| json!(format!("<http://e/s{n}>"))).collect::<Vec<_>>());
    site.ask("GET /api/R/log?limit=0").gets(400);
}

#[tokio::test(flavor = "multi_thread")]
async fn writes_honour_if_match_and_apply_once_under_a_key() {
    let site = Site::new().await;
    let add = |text| site.ask("POST /api/R/import").turtle(text);
    add(":a :p 1 .").header("if-match", "\"0\"").ok();
    assert_eq!(add(":a :p 2 .").header("if-match", "\"0\"").gets(412).header("etag"), "\"1\"");
    add(":a :p 2 .").with("expect", "0").gets(409);

    let keyed = |text| add(text).header("idempotency-key", "k").header("if-match", "\"1\"");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            let request = keyed(":a :p 2 .");
            scope.spawn(|| assert_eq!(change(&request.ok().json()), [2, 1, 0]));
        }
    });
    site.edit(":a :p 2 .", "").await;
    assert_eq!(change(&keyed(":a :p 2 .").ok().json()), [2, 1, 0]);
    keyed(":a :p 3 .").gets(400).says("was used for another write");
    assert_eq!(site.read("head").await.len(), 1);

    for _ in 0..2 {
        assert_eq!(change(&site.run("add :c :p 1 --idempotency-key k --json").json()), [4, 1, 0]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn branches_are_made_edited_merged_and_reverted() {
    let site = Site::new().await;
    site.update(":a :p \"old\" .").await;
    site.ask("POST /api/R/branches").json(json!({ "name": "work/side" })).ok();
    let replace = |id: &str, value| {
        let statement = |object| json!([{ "subject": ":a", "predicate": ":p", "object": object }]);
        let edit = json!({ "remove": statement("'old'"), "add": statement(value) });
        site.ask(&format!("POST /api/R{id}/edit")).json(edit)
    };
    replace("~work%2Fside", "'theirs'").ok();
    replace("", "'ours'").ok();
    replace("@1", "'never'").gets(405).says("read-only");

    let merge = |body| site.ask("POST /api/R/merge").json(body);
    let stopped = merge(json!({ "source": "work/side" })).gets(409).json();
    assert_eq!(stopped["conflicts"][0]["subject"], "<http://e/a>");
    merge(json!({ "source": "work/side", "strategy": "theirs" })).ok();
    assert_eq!(site.lines("head").await, [":a :p \"theirs\""]);

    let diff = site.ask("GET /api/R/diff?from=1").ok();
    assert_eq!(diff.each("object"), json!(["\"old\"", "\"theirs\""]));
    assert_eq!(site.ask("GET /api/R/diff/stat").ok().json(), json!({ "added": 1, "removed": 1 }));
    let patch = site.ask("GET /api/R/diff?from=3&to=1&format=patch").ok().body;
    site.ask("POST /api/R/patch").bytes(patch).ok();
    assert_eq!(site.lines("head").await, [":a :p \"old\""]);
    site.ask("POST /api/R/revert").json(json!({ "update": "head" })).ok();
    assert_eq!(site.lines("head").await, [":a :p \"theirs\""]);

    let history = site.ask("GET /api/R/history").with("object", "'old'").ok();
    assert_eq!([history.each("born"), history.each("died")], [json!([1, 4]), json!([2, 5])]);
    site.by("admin", "DELETE /api/R/branches/work%2Fside").ok();
    assert_eq!(site.ask("GET /api/R/branches").ok().each("name"), json!(["main"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn inference_is_configured_and_explained() {
    let site = Site::of(Repo::inferring(Profile::RdfsCore).await, &[]).await;
    site.update(":Otter rdfs:subClassOf :Animal . :otto a :Otter .").await;
    let explain = || site.ask("GET /api/R/explain?subject=:otto&predicate=a&object=:Animal").ok();
    assert_eq!(explain().json(), site.run("explain :otto a :Animal --json").json());
    assert_eq!(explain().json()["proof"]["premises"].as_array().unwrap().len(), 2);

    let configure = |body| site.by("admin", "PATCH /api/R/settings").json(body);
    configure(json!({ "catalog": { "http://e/o": "/some/file.ttl" } })).gets(403);
    assert_eq!(configure(json!({ "inference": "none" })).ok().json()["inferred"]["removed"], 1);
    assert_eq!(explain().json()["ended"]["changed_rules"], true);
    configure(json!({ "union_default_graph": true })).ok();
    assert_eq!(site.ask("GET /api/R").ok().json()["settings"]["union_default_graph"], true);
}

#[tokio::test(flavor = "multi_thread")]
async fn history_control_has_a_dry_run_and_is_audited() {
    let site = Site::new().await;
    for value in 1..=5 {
        site.update(&format!(":a :p {value} . :a :secret {value} .")).await;
    }
    let post =
        |path: &str, body| site.by("admin", &format!("POST /api/R/{path}")).json(body).ok().json();
    let planned = post("clear-before?dry_run=true", json!({ "state": "2" }));
    site.ask("GET /api/R@1/export").ok();
    assert_eq!(post("clear-before", json!({ "state": "2" }))["statements"], planned["statements"]);
    site.ask("GET /api/R@1/export").gets(410);
    post("aggregate", json!({ "first": "3", "last": "4" }));
    site.ask("GET /api/R@3/export").gets(410);
    post("erase", json!({ "pattern": { "predicate": ":secret" }, "reason": "Asked for" }));
    assert!(!site.ask("GET /api/R/history").ok().body.contains("secret"));

    let audit = site.by("admin", "GET /api/R/audit").ok();
    assert_eq!(audit.each("action"), json!(["erase", "aggregate", "clear-before"]));
    assert_eq!(audit.each("user")[0], site.user("admin"));
    assert_eq!(site.by("admin", "GET /api/R/verify").ok().json()["ok"], true);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_repository_is_created_restored_with_its_roles_and_dropped() {
    let site = Site::new().await;
    site.update(":a :p 1 .").await;
    let mut dump = Vec::new();
    site.by("admin", "GET /api/R/dump").open().into_body().read_to_end(&mut dump).unwrap();

    let name = format!("{}.2", site.repository.name());
    let create = || site.by("root", "POST /api/repositories").json(json!({ "name": name }));
    create().gets(201);
    create().gets(409);
    site.ask("GET /api/R.2").gets(404);
    site.by("root", "PUT /api/R.2/dump").bytes(dump).gets(201);
    assert_eq!(site.ask("GET /api/R.2").ok().json()["statements"], 1);
    assert_eq!(site.ask("GET /api/repositories").ok().each("role"), json!(["writer", "writer"]));
    site.by("root", "DELETE /api/R.2@1").gets(400);
    site.by("root", "DELETE /api/R.2").gets(204);
    site.ask("GET /api/R.2").gets(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_openapi_document_defines_all_that_it_refers_to() {
    let site = Site::new().await;
    let reply = site.anonymously("GET /api/openapi.json").ok();
    let document = reply.json();
    let references: Vec<_> = reply.body.split("\"$ref\":\"#").skip(1).collect();
    assert!(references.len() > 50);
    for pointer in references.iter().map(|rest| rest.split('"').next().unwrap()) {
        assert!(document.pointer(pointer).is_some(), "{pointer}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn imports_and_exports_keep_contexts_or_say_that_they_do_not() {
    let site = Site::new().await;
    let import = |options: &str| site.ask(&format!("POST /api/R/import?mode=update&{options}"));
    let dimension = json!({ "name": "c", "values": ["x", "y"] });
    site.by("admin", "POST /api/R/dimensions").json(dimension).ok();
    import("format=mrdf").turtle("@dimension c {x, y} . :a :p [([c=x], 1), ([c=y], 2)] .").ok();
    assert_eq!(change(&import("context=c=y").turtle(":a :p 3 .").ok().json()), [2, 1, 1]);
    import("context=c=z").turtle(":a :p 3 .").gets(400).says("has no value 'z'");

    let export = |options: &str| site.ask(&format!("GET /api/R/export?{options}")).ok();
    assert_eq!(export("format=nt").header("kcs-flattened"), "c");
    assert_eq!(site.ask("GET /R/rdf-graphs/service?default").ok().header("kcs-flattened"), "c");
    let world = export("format=nt&world=c=y");
    assert!(world.body.contains("\"3\"") && !world.body.contains("\"1\""));
    assert!(!world.headers.contains_key("kcs-flattened"));
    for options in ["format=mrdf", "format=mxml", "reify=mrdf", "reify=intervals&format=rdf"] {
        let reply = export(options);
        assert!(!reply.headers.contains_key("kcs-flattened"));
        let back = import("reified").body(reply.header("content-type"), reply.body.clone());
        assert_eq!(change(&back.ok().json()), [2, 0, 0], "{options}");
    }
}

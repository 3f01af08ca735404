//! Meta-information and locks over HTTP.

use serde_json::json;

use super::Site;

#[tokio::test(flavor = "multi_thread")]
async fn meta_information_is_set_shown_stripped_and_removed() {
    let site = Site::new().await;
    site.update(":a :p :o .").await;
    site.run("label add v1").ok();
    for about in ["subject=:a", "subject=:a&predicate=:p&object=:o", "version=v1"] {
        let ask = |method: &str| site.ask(&format!("{method} /api/R/meta?{about}"));
        let by = |value: &str| json!({ "property": ":by", "value": value });
        ask("PUT").json(by(":eve")).ok();
        ask("PUT").json(by(":ada")).ok();
        ask("POST").json(by(":bob")).ok();
        assert_eq!(ask("GET").ok().each("object"), json!(["<http://e/ada>", "<http://e/bob>"]));
        assert_eq!(ask("DELETE").with("value", ":ada").ok().json()["removed"], 1);
        assert_eq!(ask("GET").ok().each("object"), json!(["<http://e/bob>"]));
        assert_eq!(ask("GET").with("at", "1").ok().each("object"), json!([]));
    }
    for wrong in ["", "subject=:a&predicate=:p", "subject=:a&version=v1", "subject=:a&graph=:g"] {
        site.ask(&format!("GET /api/R/meta?{wrong}")).gets(400);
    }
    assert_eq!(site.ask("GET /api/R/export?no_meta").ok().body.lines().count(), 1);
    assert_eq!(site.ask("GET /api/R/log?no_meta").ok().each("uid"), json!([1]));
    assert_eq!(site.ask("GET /api/R/diff?from=1&no_meta").ok().each("object"), json!([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_lock_is_the_callers_and_an_admin_breaks_it() {
    let site = Site::new().await;
    site.update(":a :p :o . :b :p :o .").await;
    site.ask("POST /api/R/locks").gets(400);
    assert_eq!(site.by("admin", "POST /api/R/locks?subject=:a").ok().json()["locked"], 1);
    site.ask("POST /api/R/locks?subject=:b&message=Mine").ok();
    let holders = json!([site.user("admin"), site.user("writer")]);
    assert_eq!(site.by("reader", "GET /api/R/locks").ok().each("user"), holders);

    let check_in = |kind| site.by(kind, "POST /api/R/import?mode=update").turtle(":a :p :o .");
    check_in("admin").gets(409).says("(Mine)");
    site.ask("DELETE /api/R/locks?subject=:a").gets(409);
    assert_eq!(site.by("admin", "DELETE /api/R/locks?all").ok().json()["unlocked"], 1);
    assert_eq!(site.by("admin", "POST /api/R/locks/break?all").ok().json()["unlocked"], 1);
    check_in("admin").ok();
}

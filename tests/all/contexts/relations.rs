use kcs::Profile;
use kcs::context::{Dimension, Domain};

use super::{repo, script};
use crate::support::{Repo, tester};

/// Sections 8 and 9 of the paper of Gergatsoulis and Lilis.
#[tokio::test(flavor = "multi_thread")]
async fn the_history_graph_has_a_node_with_a_facet_for_each_object() {
    let repo = Repo::new().await;
    script(&repo, "examples/mrdf/history.sh");
    let query = include_str!("../../../examples/mrdf/history.sql").replace("v_mrdf", "repo.v_mrdf");
    let nodes = repo.sql("SELECT node FROM repo.v_mrdf_statement ORDER BY predicate");
    let [_, price] = &nodes[..] else { panic!("{nodes:?}") };
    assert_eq!(
        repo.sql(&query),
        [format!("{price}: 15 EURO from 3 to 4"), format!("{price}: 20 EURO from 5 to 8")]
    );
    let open = "SELECT s FROM repo.v_mrdf_context WHERE e IS NULL ORDER BY s";
    assert_eq!(repo.sql(open), ["1", "2", "4", "6", "7", "8"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn facets_run_along_each_ordered_dimension() {
    let repo = repo(Profile::None).await;
    let at = Dimension::new("at", Domain::Timestamp).unwrap();
    repo.repository.add_dimension(&at, tester()).await.unwrap();
    repo.edit("", ":a :p 'always' .").await;
    let boxes = "lang=el, t in {1..3} | lang=en, t in {4..5, 9..9223372036854775806}";
    repo.edit_in(boxes, "", ":a :p 'boxes' .").await;
    repo.edit_in("valid in {1969-12-31..now}", "", ":a :p 'days' .").await;
    repo.edit_in("valid >= 2005", ":a :p 'days' .", "").await;
    let moments = "at in {0001-01-01T00:00:00.000001Z..9999-12-31T23:59:59.999997Z}";
    repo.edit_in(moments, "", ":a :p 'moments' .").await;

    let facets = |kind: &str, condition: &str| {
        repo.sql(&format!(
            "SET timezone = 'UTC';
             SELECT format('%s %s..%s', object, s, e)
             FROM repo.v_mrdf_statement JOIN repo.v_mrdf_context_{kind} USING (branch, node)
             WHERE {condition} ORDER BY object, s"
        ))
    };
    assert_eq!(
        facets("integer", "died IS NULL"),
        ["always ..", "boxes 1..5", "boxes 9..9223372036854775806", "days ..", "moments .."]
    );
    assert_eq!(facets("date", "died = 4"), ["days 1969-12-31.."]);
    assert_eq!(facets("date", "born = 4"), ["days 1969-12-31..2004-12-31"]);
    assert_eq!(
        facets("timestamp", "s IS NOT NULL"),
        ["moments 0001-01-01 00:00:00.000001+00..9999-12-31 23:59:59.999997+00"]
    );
}

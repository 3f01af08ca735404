//! What is particular to Citus. On it, all other tests are to be run too.

use crate::support::Repo;

#[tokio::test(flavor = "multi_thread")]
async fn where_citus_is_installed_a_repository_is_a_distributed_schema_with_all_its_views() {
    let repo = Repo::new().await;
    repo.update(":a :p 1 .").await;
    let has_citus = repo.sql("SELECT 1 FROM pg_extension WHERE extname = 'citus'") == ["1"];
    for repo in [&repo.copy().await, &repo] {
        assert_eq!(repo.sql("SELECT object FROM repo.v_head"), ["1"]);
        assert_eq!(repo.sql("SELECT obj_description('repo.v_head'::regclass) <> ''"), ["t"]);
        if has_citus {
            let own = "relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'repo.terms'::regclass)";
            let places = repo.sql(&format!(
                "SELECT DISTINCT coalesce(nodename || nodeport, 'nowhere')
                 FROM pg_class LEFT JOIN citus_shards ON table_name = oid WHERE relkind = 'r' AND {own}"
            ));
            assert!(places.len() == 1 && places != ["nowhere"], "{places:?}");
        }
    }
    let with_replica = repo.database.clone().with_replicas(["postgres://replica/kcs"]);
    assert_eq!(with_replica.is_err(), has_citus);
    let refusal = repo.repository.grant_views("no such role").await.unwrap_err();
    assert_eq!(refusal.to_string().contains("Citus"), has_citus);
}

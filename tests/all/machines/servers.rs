//! Two servers on one database. `server::feed` has a follower who moves between them.

use kcs::access::Role;

use crate::server::{Ask, Server, Site};

struct Pair {
    site: Site,
    other: Server,
}

impl Pair {
    async fn new() -> Self {
        let site = Site::new().await;
        Self { other: Server::start(site.command(&[]), &[]), site }
    }

    /// The same request of the writer's, to each server.
    fn ask(&self, line: &str) -> [Ask; 2] {
        let line = line.replace("/R", &format!("/repositories/{}", self.site.repository.name()));
        let token = format!("Bearer {}", self.site.token("writer"));
        [&self.site.server, &self.other].map(|it| it.ask(&line).header("authorization", &token))
    }

    fn statuses(&self, line: &str) -> [u16; 2] {
        self.ask(line).map(|request| request.send().status)
    }

    fn sizes(&self) -> [String; 2] {
        self.ask("GET /R/size").map(|request| request.ok().body)
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn writes_through_both_take_turns_and_a_key_applies_once() {
    let pair = Pair::new().await;
    let at_once = |requests: [Ask; 2]| {
        let sent = requests.map(|request| std::thread::spawn(|| request.gets(204)));
        let mut uids = sent.map(|it| it.join().unwrap().header("kcs-uid").parse::<u32>().unwrap());
        uids.sort_unstable();
        uids
    };
    for round in 0..5 {
        // A blank node of its own makes each of these a change, however often it is applied.
        let write = |request: Ask| {
            request.body("application/sparql-update", format!("INSERT DATA {{ [] <a:p> {round} }}"))
        };
        let writes = || pair.ask("POST /R/statements").map(write);
        assert_eq!(at_once(writes()), [3 * round + 1, 3 * round + 2]);
        let retries = writes().map(|it| it.header("idempotency-key", &round.to_string()));
        assert_eq!(at_once(retries), [3 * round + 3; 2]);
    }
    assert_eq!(pair.sizes(), ["15", "15"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn neither_remembers_a_repository_a_role_or_a_token() {
    let pair = Pair::new().await;
    let (site, writer) = (&pair.site, pair.site.user("writer"));
    site.update(":a :p 1, 2 .").await;
    assert_eq!(pair.sizes(), ["2", "2"]);

    site.database.drop_repository(site.repository.name()).await.unwrap();
    assert_eq!(pair.statuses("GET /R/size"), [404; 2]);
    site.database.create_repository(site.repository.name()).await.unwrap();
    assert_eq!(pair.statuses("GET /R/size"), [404; 2]);
    site.repository.grant(&writer, Role::Writer, "tester").await.unwrap();
    site.update(":b :q 3 .").await;
    assert_eq!(pair.sizes(), ["1", "1"]);

    let tokens = site.run("token list --json").json_lines();
    let token = tokens.iter().find(|token| token["user"] == *writer).unwrap();
    site.run(&format!("token revoke {}", token["id"].as_str().unwrap())).ok();
    assert_eq!(pair.statuses("GET /R/size"), [401; 2]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_lives_in_the_server_that_began_it() {
    let pair = Pair::new().await;
    let begun = pair.site.ask("POST /R/transactions").gets(201);
    let path = begun.header("location").strip_prefix(&pair.site.server.url).unwrap();
    let [here, there] = pair.ask(&format!("PUT {path}?action=ADD"));
    there.turtle(":a :p 1 .").gets(404);
    here.turtle(":a :p 2 .").gets(204);
    assert_eq!(pair.statuses(&format!("PUT {path}?action=COMMIT")), [200, 404]);
    assert_eq!(pair.sizes(), ["1", "1"]);
}

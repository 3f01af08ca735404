//! One property across a range of states.

use super::dynamic;
use super::versions::check_in;
use crate::support::Repo;

#[tokio::test(flavor = "multi_thread")]
async fn a_series_has_each_state_and_goes_on_past_one_that_fails() {
    let repo = Repo::new().await;
    check_in(&repo, "2024-01-01T00:00Z", "e:a e:n 1 .").await;
    for (month, n) in [(2, "4"), (3, "0"), (4, "1, 2")] {
        let body = format!("e:a e:n {n} ; dp:x 'e:n ! (8 idiv .)' ; dp:broken '1 div 0' .");
        check_in(&repo, &format!("2024-0{month}-01T00:00Z"), &body).await;
    }
    repo.run("label add v1 --at 2").ok();

    let csv = |options: &str| {
        let text = repo.run(format!("series dp:x --format csv {options}").trim()).ok();
        text.lines().map(str::to_owned).collect::<Vec<_>>()
    };
    let rows = [
        "uid,time,label,subject,value,error",
        "1,2024-01-01T00:00:00Z,,,,",
        "2,2024-02-01T00:00:00Z,v1,http://e/a,2,",
        "3,2024-03-01T00:00:00Z,,,,dp:x of e:a: Division by zero (XPath error FOAR0001)",
        "4,2024-04-01T00:00:00Z,,http://e/a,8,",
        "4,2024-04-01T00:00:00Z,,http://e/a,4,",
    ];
    assert_eq!(csv(""), rows);
    assert_eq!(csv("--from v1 --to head~1"), [rows[0], rows[2], rows[3]]);
    assert_eq!(csv("--labelled"), [rows[0], rows[2]]);

    let table = repo.run("series dp:x -s e:a --labelled").ok();
    let last: Vec<_> = table.lines().last().unwrap().split_whitespace().collect();
    assert_eq!((last[0], &last[2..]), ("2", &["\"v1\"", "e:a", "2"][..]), "{table}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_follows_one_line_of_updates() {
    let repo = Repo::new().await;
    repo.update(&dynamic("e:a e:n 1 . e:all dp:total 'sum(//e:n)' .")).await;
    repo.forked("side", "head").await.edit("", ":b :n 10 .").await;
    repo.edit("", ":b :n 100 .").await;
    let values = |line: &str| {
        let rows = repo.run(line).json()["results"]["bindings"].as_array().unwrap().clone();
        rows.iter()
            .map(|row| row["value"]["value"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(values("series dp:total --json"), ["1", "101"]);
    assert_eq!(values("series dp:total --json --from main@1 --to side@head"), ["1", "11"]);
    let warning = repo.run("series dp:nope").stderr;
    assert!(warning.contains("no dynamic property was found"), "{warning}");
    let complaint = repo.run("series dp:total --from main@2 -b side").fails(1);
    assert!(complaint.contains("the state main@2 did not lead to side@2"), "{complaint}");
}

//! Expressions that run away.

use std::time::Duration;

use kcs::ErrorKind;

use super::{dynamic, evaluator, model, refusal, results};
use crate::support::{Run, kcs};

pub(super) const ENDLESS: &str =
    "some $a in 1 to 1000000, $b in 1 to 1000000 satisfies $a + $b = 0";
pub(super) const GREEDY: &str =
    "string-length(fold-left(1 to 60, string(1), function($text, $n) {$text || $text}))";

#[tokio::test]
async fn time_is_limited() {
    let model = model(&format!("e:a dp:x '{ENDLESS}' .")).await;
    let error = evaluator().timeout(Duration::from_millis(300)).evaluate(model).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout);
    assert!(error.to_string().ends_with("was stopped at the time limit of 0.3 s"), "{error}");
}

#[test]
fn memory_is_limited() {
    let input = dynamic(&format!("e:a dp:x '{GREEDY}' ."));
    let complaint =
        Run::of(kcs().args(["evaluate", "-", "--memory", "64"]), input.as_bytes()).fails(1);
    assert!(
        complaint.starts_with("error: dp:x of e:a needs more memory than the limit of 64 MiB"),
        "{complaint}"
    );
}

#[tokio::test]
async fn results_count_as_memory() {
    let model = model("e:a dp:x '1 to 200000' .").await;
    let error = evaluator().memory(48 << 20).evaluate(model).await.unwrap_err();
    assert_eq!(error.to_string(), "dp:x of e:a needs more memory than the limit of 48 MiB");
}

#[tokio::test]
async fn depth_is_limited() {
    let error = refusal("e:a dp:x 'dis:f(1)' ; dis:f 'function($n) {dis:f($n + 1)}' .").await;
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(error.to_string(), "dp:x of e:a: functions call each other more than 60 deep");

    let nested = |depth| format!("e:a dp:x '{}1{}' .", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(results(&nested(10)).await, ["e:a dp:x = 1 integer"]);
    assert_eq!(
        refusal(&nested(100_000)).await.to_string(),
        "dp:x of e:a: brackets are nested more than 16 deep"
    );
}

#[tokio::test]
async fn a_missing_worker_is_named() {
    let error = evaluator()
        .worker("no-such-program")
        .evaluate(model("e:a dp:x '1' .").await)
        .await
        .unwrap_err();
    assert!(error.to_string().starts_with("cannot start the worker no-such-program"), "{error}");
}

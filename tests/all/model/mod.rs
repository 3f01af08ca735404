//! Seeded random histories, run on both the store and an in-memory model.
//!
//! After each step, every state of every branch must read as the model says, or fail with what
//! removed it. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` run more and other histories.

mod check;
mod closure;
mod drive;
mod oracle;
mod rules;
mod steps;
mod worlds;

use kcs::Profile;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use closure::Rules;
use drive::Pair;
use rules::Bound;
use steps::{
    Pick, Step, branching, history_control, in_contexts, plain_statement, rules, schema_statement,
    writes,
};
use worlds::{ONLY, WORLDS};

fn run(cases: u32, length: usize, step: impl Strategy<Value = Step>) {
    run_with(Rules::default(), cases, length, step);
}

fn run_with(rules: Rules, cases: u32, length: usize, step: impl Strategy<Value = Step>) {
    run_in(&[ONLY], rules, cases, length, step);
}

fn run_in(
    worlds: &'static [&'static str],
    rules: Rules,
    cases: u32,
    length: usize,
    step: impl Strategy<Value = Step>,
) {
    each_history(cases, length, step, async |steps| {
        let mut pair = Pair::new(worlds).await;
        pair.take(0, Step::Configure(rules)).await;
        for (branch, step) in steps {
            pair.take(branch, step).await;
            pair.check().await;
        }
        crate::sql_views::assert_agreement(&pair.repo).await;
    });
}

fn each_history(
    cases: u32,
    length: usize,
    step: impl Strategy<Value = Step>,
    check: impl AsyncFn(Vec<(Pick, Step)>),
) {
    let mut config = Config {
        failure_persistence: None,
        max_shrink_iters: 500,
        max_shrink_time: 30_000,
        ..Config::default()
    };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let result =
        TestRunner::new(config).run(&vec((any::<Pick>(), step), length / 4..length), |steps| {
            runtime.block_on(check(steps));
            Ok(())
        });
    result.unwrap();
}

#[test]
fn one_branch() {
    run(6, 30, writes(&plain_statement()));
}

#[test]
fn branches_and_merges() {
    run(6, 45, prop_oneof![writes(&plain_statement()), branching()]);
}

#[test]
fn all_operations() {
    let statement = plain_statement();
    run(
        10,
        45,
        prop_oneof![4 => writes(&statement), 3 => branching(), 2 => history_control(&statement)],
    );
}

#[test]
fn each_profile() {
    let own = Rules { profile: Profile::None, has_own: true };
    let profiles = [Profile::RdfsCore, Profile::Rdfs, Profile::RdfsPlus]
        .map(|profile| Rules { profile, has_own: false });
    for rules in profiles.into_iter().chain([own]) {
        run_with(rules, 4, 24, writes(&schema_statement()));
    }
}

#[test]
fn all_operations_with_inference() {
    let statement = schema_statement();
    let step = prop_oneof![
        8 => writes(&statement),
        5 => branching(),
        4 => history_control(&statement),
        1 => rules().prop_map(Step::Configure),
    ];
    run_with(Rules { profile: Profile::RdfsCore, has_own: true }, 6, 36, step);
}

#[test]
fn all_operations_in_contexts() {
    let statement = in_contexts(plain_statement());
    let step =
        prop_oneof![5 => writes(&statement), 4 => branching(), 2 => history_control(&statement)];
    run_in(&WORLDS, Rules::default(), 6, 45, step);
}

/// In every world and state, the snapshot of the closure is the closure of the snapshot.
#[test]
fn each_profile_in_contexts() {
    for profile in [Profile::RdfsCore, Profile::Rdfs, Profile::RdfsPlus] {
        let rules = Rules { profile, has_own: profile == Profile::RdfsCore };
        run_in(&WORLDS, rules, 2, 24, writes(&in_contexts(schema_statement())));
    }
}

#[test]
fn all_operations_with_inference_in_contexts() {
    let statement = in_contexts(schema_statement());
    let step = prop_oneof![
        10 => writes(&statement),
        5 => branching(),
        4 => history_control(&statement),
        1 => rules().prop_map(Step::Configure),
    ];
    run_in(&WORLDS, Rules { profile: Profile::RdfsCore, has_own: true }, 4, 36, step);
}

/// The inferences that a user sees are those with a derivation made wholly of what they may read.
#[test]
fn all_operations_under_access_rules() {
    for (worlds, profile, hidden) in [
        (&[ONLY][..], Profile::RdfsPlus, ":q"),
        (&[ONLY], Profile::RdfsCore, "rdfs:subClassOf"),
        (&WORLDS, Profile::RdfsCore, "rdf:type"),
    ] {
        let statement =
            if worlds == [ONLY] { schema_statement() } else { in_contexts(schema_statement()) };
        let step = prop_oneof![
            12 => writes(&statement),
            5 => branching(),
            2 => history_control(&statement),
            1 => rules().prop_map(Step::Configure),
        ];
        each_history(2, 30, step, async |steps| {
            let mut pair = Pair::new(worlds).await;
            pair.take(0, Step::Configure(Rules { profile, has_own: true })).await;
            let user = Bound::new(&pair, hidden).await;
            for (branch, step) in steps {
                user.take(&mut pair, branch, step).await;
            }
            pair.check().await;
            user.leave(&pair).await;
        });
    }
}

//! The algebra against sets of worlds that are listed one by one.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ErrorKind;

/// Each dimension with values that stand for all of its own. Specifiers name only the inner values
/// of an ordered one.
const AXES: [(&str, &str, &[&str]); 4] = [
    ("t", "integer", &["-1", "0", "1", "2", "3", "4"]),
    ("lang", "{el, en, fr}", &["el", "en", "fr"]),
    ("day", "date", &["2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01", "2024-03-02"]),
    ("only", "{one}", &["one"]),
];

type Worlds = BTreeSet<[usize; 4]>;

fn declare(declarations: &[(&str, &str)]) -> Dimensions {
    let mut dimensions = Dimensions::default();
    for (name, domain) in declarations {
        dimensions.add(Dimension::new(name, domain.parse().unwrap()).unwrap()).unwrap();
    }
    dimensions
}

fn axes() -> Dimensions {
    declare(&AXES.map(|(name, domain, _)| (name, domain)))
}

fn all() -> Worlds {
    (0..90).map(|n| [n % 6, n / 6 % 3, n / 18, 0]).collect()
}

fn listed(context: &Context) -> Worlds {
    let dimensions = axes();
    let holds = |world: &[usize; 4]| {
        let values = AXES.iter().zip(world).map(|(axis, at)| format!("{}={}", axis.0, axis.2[*at]));
        context.holds_in(&dimensions.world(&values.collect::<Vec<_>>().join(",")).unwrap())
    };
    all().into_iter().filter(holds).collect()
}

fn condition() -> impl Strategy<Value = (String, Worlds)> {
    (0..4_usize, 0..12_usize, 0..12_usize, 0..11).prop_map(|(axis, a, b, form)| {
        let (name, domain, values) = AXES[axis];
        let margin = usize::from(!domain.starts_with('{'));
        let [a, b] = [a, b].map(|at| margin + at % (values.len() - 2 * margin));
        let (a, b) = (a.min(b), a.max(b));
        let (x, y) = (values[a], values[b]);
        let (text, holds): (_, Box<dyn Fn(usize) -> bool>) = match form {
            0 => (format!("={x}"), Box::new(|at| at == a)),
            1 => (format!(" != {x}"), Box::new(|at| at != a)),
            2 => (format!(" in {{{x}, {y}}}"), Box::new(|at| at == a || at == b)),
            3 => (format!(" not in {{{x}..{y}}}"), Box::new(|at| at < a || at > b)),
            4 => (format!(" in {{start..{y}}}"), Box::new(|at| at <= b)),
            5 => (format!(" in {{{x}..now}}"), Box::new(|at| at >= a)),
            6 if a < b => (format!(" in [{x}, {y})"), Box::new(|at| a <= at && at < b)),
            7 => (format!("<{y}"), Box::new(|at| at < b)),
            8 => (format!("<={y}"), Box::new(|at| at <= b)),
            9 => (format!(">{x}"), Box::new(|at| at > a)),
            _ => (format!(">={x}"), Box::new(|at| at >= a)),
        };
        (format!("{name}{text}"), all().into_iter().filter(|world| holds(world[axis])).collect())
    })
}

fn context() -> impl Strategy<Value = (Context, Worlds)> {
    let clause = prop::collection::vec(condition(), 1..4).prop_map(|conditions| {
        conditions.into_iter().reduce(|a, b| (format!("{}, {}", a.0, b.0), &a.1 & &b.1)).unwrap()
    });
    prop::collection::vec(clause, 1..5).prop_map(|clauses| {
        let (text, worlds) =
            clauses.into_iter().reduce(|a, b| (format!("{} | {}", a.0, b.0), &a.1 | &b.1)).unwrap();
        (axes().context(&text).unwrap(), worlds)
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn operations_agree_with_listed_worlds((a, x) in context(), (b, y) in context()) {
        prop_assert_eq!(&listed(&a), &x);
        prop_assert_eq!(listed(&a.union(&b)?), &x | &y);
        prop_assert_eq!(listed(&a.intersection(&b)?), &x & &y);
        prop_assert_eq!(listed(&a.difference(&b)?), &x - &y);
        prop_assert_eq!(a.excludes(&b), x.is_disjoint(&y));
        prop_assert_eq!(a.includes(&b), x.is_superset(&y));
        prop_assert_eq!(a == b, x == y);
        prop_assert_eq!(a.is_empty(), x.is_empty());
        prop_assert_eq!(a.is_everywhere(), x == all());
    }

    #[test]
    fn equal_sets_are_equal_values((a, _) in context(), (b, _) in context()) {
        prop_assert_eq!(&a.difference(&b)?.union(&b.intersection(&a)?)?, &a);
        prop_assert_eq!(&axes().context(&a.to_string())?, &a);
        let mut rebuilt = Context::NOWHERE;
        for sides in a.boxes() {
            let part = sides.iter().try_fold(Context::EVERYWHERE, |all, side| all.intersection(&side.context()))?;
            prop_assert!(part.excludes(&rebuilt));
            rebuilt = rebuilt.union(&part)?;
        }
        prop_assert_eq!(&rebuilt, &a);
        prop_assert!(a.some_world().map_or(a.is_empty(), |world| a.includes(&world.context())));
    }

    #[test]
    fn projection_frees_the_other_dimensions((a, x) in context(), kept in prop::sample::subsequence(vec![0, 1, 2], 0..3)) {
        let dimensions: Vec<_> = kept.iter().map(|axis: &usize| axes().get(AXES[*axis].0).unwrap().clone()).collect();
        let agrees = |world: &[usize; 4]| x.iter().any(|held| kept.iter().all(|axis| held[*axis] == world[*axis]));
        let projected = a.project(&dimensions)?;
        prop_assert_eq!(listed(&projected), all().into_iter().filter(agrees).collect::<Worlds>());
        if let [only] = &dimensions[..] {
            let parts = a.split(only)?;
            prop_assert!(parts.iter().all(|(_, rest)| !rest.dimensions().contains(only)));
            let parts = parts.iter().map(|(interval, rest)| rest.intersection(&interval.context()).unwrap());
            prop_assert_eq!(&Context::union_of(parts)?, &a);
            prop_assert_eq!(a.intervals(only).len(), projected.boxes().len());
            prop_assert_eq!(Context::union_of(a.intervals(only).iter().map(Interval::context))?, projected);
        }
    }

    #[test]
    fn any_text_is_read_or_refused(text in r#"(t|day|lang|in|not|now|el|2024|-1|é|\.\.|[ ,|=!<>"'\[\]{}()*-]){0,12}"#) {
        if let Ok(context) = axes().context(&text) {
            prop_assert_eq!(axes().context(&context.to_string())?, context);
        }
        if let Ok(world) = axes().world(&text) {
            prop_assert_eq!(axes().world(&world.to_string())?, world);
        }
    }
}

#[test]
fn the_papers_specifier_is_three_worlds() {
    let dimensions = declare(&[("lang", "{Greek, French}"), ("detail", "{low, medium, high}")]);
    let given = "[lang=Greek, detail in {low, medium} | lang=French, detail=high]";
    let listed = "lang=Greek, detail=low | lang=Greek, detail=medium | lang=French, detail=high";
    assert_eq!(dimensions.context(given).unwrap(), dimensions.context(listed).unwrap());
}

#[test]
fn a_corner_cut_from_a_cube_leaves_three_boxes() {
    let dimensions = declare(&[("x", "date"), ("y", "integer"), ("z", "timestamp")]);
    let from = |a| dimensions.context(&format!("x in [{a}, UC), y in [{a}, UC), z in [{a}, UC)"));
    assert_eq!(from(1990).unwrap().difference(&from(2005).unwrap()).unwrap().boxes().len(), 3);
}

#[test]
fn prints_one_text_for_each_set() {
    let dimensions =
        declare(&[("t", "integer"), ("d", "date"), ("at", "timestamp"), ("phase", "{start, end}")]);
    for (given, printed) in [
        ("t in [1, 3) | t in [3, 5)", "[t in {1..4}]"),
        ("t != 0", "[t in {start..-1, 1..now}]"),
        ("t >= -9223372036854775808", "[]"),
        ("t = 9223372036854775807", "[t in {9223372036854775807..now}]"),
        ("t = 1, t = 2", "[-]"),
        ("phase in {start, end}", "[]"),
        ("phase != end", "[phase=start]"),
        ("d = 2024-02", "[d in {2024-02-01..2024-02-29}]"),
        (
            "d IN {0001-01-01..1969, 2000..9999-12-31}",
            "[d in {start..1969-12-31, 2000-01-01..now}]",
        ),
        ("at = 2024", "[at in [2024-01-01T00:00:00Z, 2025-01-01T00:00:00Z)]"),
        ("at > '2024-03-01 09:30+01:00'", "[at in {2024-03-01T08:30:00.000001Z..now}]"),
    ] {
        let context = dimensions.context(given).unwrap();
        assert_eq!(context.to_string(), printed);
        assert_eq!(dimensions.context(printed).unwrap(), context);
    }
}

#[test]
fn errors_point_at_the_place_and_suggest_a_name() {
    for (text, message, hint) in [
        ("[t=1, lnag=el]", "column 7: there is no dimension 'lnag'", Some("did you mean lang?")),
        ("[lang=EN]", "column 7: the dimension lang has no value 'EN'", Some("did you mean en?")),
        ("[t in {3..1}]", "column 8: the range ends before it begins", None),
        ("[t in {1 2}]", "column 10: expected ',' or '}', found '2'", None),
        ("[t=1", "column 5: expected ',', '|' or ']', found the end", None),
        ("", "column 1: expected the name of a dimension, found the end", None),
    ] {
        let error = axes().context(text).unwrap_err();
        assert_eq!((error.to_string(), error.hint()), (format!("'{text}', {message}"), hint));
    }
    assert!(axes().context("day=2023-02-29").is_err());
}

#[test]
fn a_context_past_the_limit_is_refused() {
    let names: Vec<_> = (0..64).map(|n| format!("d{n}")).collect();
    let dimensions = declare(&names.iter().map(|name| (&**name, "integer")).collect::<Vec<_>>());
    let all = |condition| names.iter().map(|name| format!("{name}{condition}")).collect::<Vec<_>>();
    assert_eq!(dimensions.context(&all(">0").join(",")).unwrap().boxes().len(), 1);
    assert_eq!(dimensions.context(&all("!=0").join(",")).unwrap_err().kind(), ErrorKind::Limit);
}

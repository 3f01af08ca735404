//! Seeded random queries. `KCS_SEEDS` sets how many sets of data are tried.

use fastrand::Rng;
use kcs::oxrdf::Dataset;
use kcs::{Import, ImportMode, Sparql};

use super::change;
use super::outcome::Outcome;
use crate::support::{Repo, quads, seeds, tester, turtle};

const PROLOGUE: &str = "PREFIX : <http://e/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";
const QUERIES: usize = 50;

const NODES: &[&str] = &[":a", ":b", ":c", ":d"];
const VARIABLES: &[&str] = &["?w", "?x", "?y", "?z"];

/// Literals on which every evaluator agrees.
const TAME: &[&str] = &["1", "2", "3", "\"a\"", "\"b\"@en"];

const EXACT: &[&str] = &[
    "0",
    "1",
    "01",
    "-2",
    "1.0",
    "2.50",
    "0.1",
    "\"+1\"^^xsd:int",
    "9223372036854775807",
    "18446744073709551615",
    "0.33333333333333333333",
    "1234567890123456789012345678901234567890",
    "\"abc\"^^xsd:integer",
    "\"\"^^xsd:decimal",
    "true",
    "false",
    "\"1\"^^xsd:boolean",
    "\"yes\"^^xsd:boolean",
    "\"\"",
    "\"a\"",
    "\"ab\"",
    "\"B\"",
    "\"1\"",
    "\"é\"",
    "\"😀\"",
    "\"a\\u0000b\"",
    "\"a'; --\\\\\"",
    "\"repo.terms\"",
    "\"a\"@en",
    "\"ab\"@en",
    "\"a\"@en-GB",
    "\"a\"@de",
    "\"a\"^^:type",
    "\"b\"^^:type",
    "\"2020-01-01\"^^xsd:date",
    "\"2020-01-01Z\"^^xsd:date",
    "\"2023-02-30\"^^xsd:date",
    "\"0000-01-01\"^^xsd:date",
    "\"2020-01-01T00:00:00Z\"^^xsd:dateTime",
    "\"2020-01-01T01:00:00+01:00\"^^xsd:dateTime",
    "\"2020-01-01T05:00:00\"^^xsd:dateTime",
    "\"300000-01-01T00:00:00\"^^xsd:dateTime",
    "\"12:00:00\"^^xsd:time",
];

/// With these in the dictionary, some operators take another way.
const INEXACT: &[&str] = &[
    "1e0",
    "0.1e0",
    "-0e0",
    "\"0.1\"^^xsd:float",
    "\"NaN\"^^xsd:double",
    "\"INF\"^^xsd:double",
    "1e300",
    "\"x\"^^xsd:double",
    "\"P1M\"^^xsd:duration",
    "\"P30D\"^^xsd:duration",
    "\"PT720H\"^^xsd:dayTimeDuration",
];

#[tokio::test(flavor = "multi_thread")]
async fn pushdown_changes_no_answer() {
    let repos = [Repo::new().await, Repo::new().await];
    for seed in 0..seeds() {
        let literals =
            if seed % 2 == 0 { EXACT.to_vec() } else { [EXACT, INEXACT, INEXACT].concat() };
        let (repo, mut writer) = (
            &repos[usize::from(seed % 2 == 1)],
            Writer { rng: Rng::with_seed(seed), literals, is_tame: false },
        );
        let data = writer.data();
        repo.import(Import::new([turtle(&data)]).mode(ImportMode::Update), tester()).await.unwrap();
        let state = repo.state("head").await;
        for _ in 0..QUERIES {
            let (query, is_ordered) = writer.query();
            let request =
                Sparql::new(format!("{PROLOGUE}{query}")).union_default_graph(seed % 3 == 2);
            let ask = async |pushdown| {
                let outcome = Outcome::of(&state, request.clone().pushdown(pushdown)).await;
                outcome
                    .unwrap_or_else(|error| {
                        panic!("seed {seed}, pushdown {pushdown}: {query}\n{error}")
                    })
                    .lines(is_ordered)
            };
            compare(&ask(true).await, &ask(false).await, seed, &query, &data);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn answers_are_those_of_an_evaluator_in_memory() {
    let repo = Repo::new().await;
    for seed in 0..seeds() {
        let mut writer =
            Writer { rng: Rng::with_seed(seed), literals: TAME.to_vec(), is_tame: true };
        let data = writer.data();
        repo.import(Import::new([turtle(&data)]).mode(ImportMode::Update), tester()).await.unwrap();
        let (state, dataset) = (repo.state("head").await, Dataset::from_iter(quads(&data)));
        for _ in 0..QUERIES {
            let query = format!("SELECT * {}", writer.group(2));
            let text = format!("{PROLOGUE}{query}");
            let ours = Outcome::of(&state, text.as_str().into())
                .await
                .unwrap_or_else(|error| panic!("{query}\n{error}"));
            compare(
                &ours.lines(false),
                &Outcome::in_memory(&dataset, &text).lines(false),
                seed,
                &query,
                &data,
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_solution_holds_in_the_worlds_whose_snapshots_have_it() {
    let repo = Repo::new().await;
    repo.run("dimension add t --type integer").ok();
    repo.run("dimension add lang --values el,en").ok();
    let dimensions = repo.repository.dimensions().await.unwrap();
    let specifiers = ["[]", "[t in {1..2}]", "[t >= 2]", "[lang=en]", "[t=3, lang=el | t < 2]"];
    for seed in 0..seeds().div_ceil(2) {
        let mut writer =
            Writer { rng: Rng::with_seed(seed), literals: TAME.to_vec(), is_tame: false };
        let data = writer.data();
        change(&repo, "CLEAR ALL").await.unwrap();
        let mut batch = repo.batch(tester()).await.unwrap();
        for quad in quads(&data) {
            let context = dimensions.context(writer.pick(&specifiers)).unwrap();
            batch.add_in(&quad, &context).await.unwrap();
        }
        batch.commit().await.unwrap();
        let state = repo.state("head").await;
        for _ in 0..QUERIES / 3 {
            let pattern = writer.group(2);
            let ask = async |state, query: String| {
                let outcome = Outcome::of(&state, format!("{PROLOGUE}{query}").into()).await;
                outcome.unwrap_or_else(|error| panic!("seed {seed}: {query}\n{error}")).lines(false)
            };
            for world in ["t=0, lang=en", "t=2, lang=el", "t=3, lang=el"] {
                let select = "SELECT DISTINCT ?w ?x ?y ?z ?g ?n ?p";
                let query = format!(
                    "{select} {{ {pattern} BIND(kcsx:context() AS ?c) FILTER kcsx:includes(?c, '{world}') }}"
                );
                let snapshot = state.clone().in_world(dimensions.world(world).unwrap());
                let expected = ask(snapshot, format!("{select} {pattern}")).await;
                compare(&ask(state.clone(), query.clone()).await, &expected, seed, &query, &data);
            }
        }
    }
}

fn compare(ours: &[String], theirs: &[String], seed: u64, query: &str, data: &str) {
    let only = |a: &[String], b: &[String]| {
        a.iter().filter(|row| !b.contains(row)).take(3).cloned().collect::<Vec<_>>()
    };
    let message = format!(
        "seed {seed}: {query}\n{} rows, not {}; extra {:?}; missing {:?}",
        ours.len(),
        theirs.len(),
        only(ours, theirs),
        only(theirs, ours)
    );
    assert!(ours == theirs, "{message}\n{data}");
}

struct Writer {
    rng: Rng,
    literals: Vec<&'static str>,
    /// Whether to keep to what `spareval` gets right by itself.
    is_tame: bool,
}

impl Writer {
    fn data(&mut self) -> String {
        let mut triples = |count| {
            let triple = |_| {
                let subject = if self.rng.u8(..8) == 0 { "_:n" } else { self.pick(NODES) };
                let (predicate, object) = match self.rng.u8(..12) {
                    0 => (":p", "_:n"),
                    1..5 => (self.pick(&[":p", ":q"]), self.pick(NODES)),
                    _ => (self.pick(&[":q", ":v", ":v"]), self.literal()),
                };
                format!("{subject} {predicate} {object} . ")
            };
            (0..count).map(triple).collect::<String>()
        };
        format!("{} :a {{ {} }} :g {{ {} }}", triples(30), triples(6), triples(6))
    }

    /// A query, and whether the order of its solutions is fixed.
    fn query(&mut self) -> (String, bool) {
        let pattern = self.group(2);
        match self.rng.u8(..8) {
            0 => (format!("SELECT DISTINCT {} {pattern}", self.variable()), false),
            1 | 2 => {
                let (key, [a, b]) = (self.variable(), [self.aggregate(), self.aggregate()]);
                (format!("SELECT {key} ({a} AS ?a) ({b} AS ?b) {pattern} GROUP BY {key}"), false)
            }
            3 => (format!("SELECT ({} AS ?a) {pattern}", self.aggregate()), false),
            4 => {
                // Equal values tie, so their spelling decides.
                let (key, direction) = (self.variable(), self.pick(&["ASC", "DESC"]));
                let slice = self.pick(&["", "LIMIT 3", "OFFSET 2 LIMIT 4"]);
                (
                    format!(
                        "SELECT {key} {pattern} ORDER BY {direction}({key}) STR({key}) DATATYPE({key}) {slice}"
                    ),
                    true,
                )
            }
            5 => (
                format!(
                    "SELECT ?x ?y ({} AS ?e) {{ :a ?p ?x . ?s :v ?y }}",
                    self.expression(2, &["?x", "?y"])
                ),
                false,
            ),
            _ => (format!("SELECT * {pattern}"), false),
        }
    }

    fn aggregate(&mut self) -> String {
        let (variable, distinct) = (self.variable(), self.pick(&["", "", "DISTINCT "]));
        match self.pick(&["COUNT", "*", "MIN", "MAX", "SUM", "AVG", "GROUP_CONCAT"]) {
            "*" => format!("COUNT({distinct}*)"),
            "GROUP_CONCAT" => format!("STRLEN(GROUP_CONCAT({distinct}{variable}))"),
            // A sum that rounds or overflows depends on the order of its terms.
            name @ ("SUM" | "AVG") => format!(
                "{name}(IF(isNumeric({variable}) && !({variable} IN (1, 2.5, -2) && DATATYPE({variable}) != xsd:double), 7, {variable}))"
            ),
            name => format!("{name}({distinct}{variable})"),
        }
    }

    fn group(&mut self, depth: u8) -> String {
        let mut parts = vec![self.triple()];
        for _ in 0..self.rng.u8(..=depth) {
            let inner = depth - 1;
            parts.push(match self.rng.u8(..13) {
                0 | 1 => format!("OPTIONAL {}", self.group(inner)),
                2 => format!("{} UNION {}", self.group(inner), self.group(inner)),
                3 => format!("MINUS {}", self.group(inner)),
                4 | 5 => format!("FILTER({})", self.expression(2, VARIABLES)),
                6 => format!(
                    "FILTER {} {}",
                    self.pick(&["EXISTS", "NOT EXISTS"]),
                    self.group(inner * u8::from(!self.is_tame))
                ),
                7 => format!(
                    "GRAPH {} {}",
                    self.pick(&[":g", ":a", ":none", "?g", "?w"]),
                    self.group(inner * u8::from(!self.is_tame))
                ),
                8 => format!(
                    "VALUES {} {{ {} {} {} }}",
                    self.variable(),
                    self.constant(),
                    self.constant(),
                    self.pick(&[":a", "UNDEF"])
                ),
                9 => format!("BIND({} AS ?v{})", self.expression(1, VARIABLES), self.rng.u32(..)),
                10 => format!(
                    "{{ SELECT {} {} {} }}",
                    self.pick(&["", "DISTINCT"]),
                    self.variable(),
                    self.group(inner)
                ),
                11 => {
                    let key = self.variable();
                    format!(
                        "{{ SELECT {key} (COUNT(*) AS ?n) {} GROUP BY {key} }}",
                        self.group(inner)
                    )
                }
                _ => self.triple(),
            });
        }
        format!("{{ {} }}", parts.join(" "))
    }

    fn triple(&mut self) -> String {
        let subject = if self.rng.u8(..5) == 0 { self.pick(NODES) } else { self.variable() };
        let object = if self.rng.u8(..8) == 0 { self.constant() } else { self.variable() };
        let predicate = match self.rng.u8(..8) {
            0 => "?p".to_owned(),
            // `spareval` lets a path of no length start only from a term that is in the graph.
            1 | 2 if !self.is_tame || subject.starts_with('?') && object.starts_with('?') => {
                self.path(2)
            }
            _ => self.pick(&[":p", ":q", ":v"]).to_owned(),
        };
        format!("{subject} {predicate} {object} .")
    }

    fn path(&mut self, depth: u8) -> String {
        if depth == 0 {
            return self.pick(&[":p", ":q", ":p", ":none"]).to_owned();
        }
        let [a, b] = [self.path(depth - 1), self.path(depth - 1)];
        match self.rng.u8(..7) {
            0 => format!("({a}/{b})"),
            // It also drops repeated solutions of these two.
            1 if !self.is_tame => format!("({a}|{b})"),
            2 if !self.is_tame => "!(:v|^:p)".to_owned(),
            3 => format!("(^{a})"),
            _ => format!("({a}{})", self.pick(&["*", "+", "?"])),
        }
    }

    fn expression(&mut self, depth: u8, variables: &[&'static str]) -> String {
        if depth == 0 {
            return if self.rng.u8(..3) == 0 { self.constant() } else { self.pick(variables) }
                .to_owned();
        }
        let [a, b, c] = [(); 3].map(|()| {
            let depth = self.rng.u8(..depth);
            self.expression(depth, variables)
        });
        match self.rng.u8(..if self.is_tame { 6 } else { 14 }) {
            0 | 1 => format!("({a} {} {b})", self.pick(&["=", "!="])),
            2 => format!("({a} {} {b})", self.pick(&["&&", "||"])),
            3 => format!("BOUND({})", self.pick(variables)),
            4 => format!("{}({a})", self.pick(&["isIRI", "isBlank", "isLiteral", "isNumeric"])),
            5 => format!("COALESCE({a}, {b})"),
            6..9 => format!("({a} {} {b})", self.pick(&["<", "<=", ">", ">="])),
            9 => format!(
                "{}({a})",
                self.pick(&["!", "STR", "LANG", "DATATYPE", "STRLEN", "UCASE", "ABS"])
            ),
            10 => format!(
                "{}({a}, {b})",
                self.pick(&["sameTerm", "CONTAINS", "STRSTARTS", "STRENDS"])
            ),
            11 => format!("IF({a}, {b}, {c})"),
            12 => format!("({a} {} ({b}, {c}))", self.pick(&["IN", "NOT IN"])),
            _ => self
                .pick(&[
                    "REGEX(_, \"^a\")",
                    "REGEX(_, \"b$\")",
                    "LANGMATCHES(LANG(_), \"EN\")",
                    "LANGMATCHES(_, \"*\")",
                    "(_ + 1)",
                ])
                .replace('_', &a),
        }
    }

    fn constant(&mut self) -> &'static str {
        if self.rng.u8(..3) == 0 { self.pick(&[":a", ":b", ":none"]) } else { self.literal() }
    }

    fn literal(&mut self) -> &'static str {
        self.literals[self.rng.usize(..self.literals.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.pick(VARIABLES)
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.rng.usize(..options.len())]
    }
}

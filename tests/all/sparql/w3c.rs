//! The W3C SPARQL 1.0 and 1.1 suites for queries, updates, result formats and federation.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::io::{self, Read};
use std::sync::Arc;

use kcs::oxrdf::{
    Dataset, Graph, GraphName, NamedNode, NamedOrBlankNodeRef, Quad, Term, TermRef, Triple,
};
use kcs::{Branch, Import, ImportMode, Prefixes, ResultFormat, Source, Sparql, State};
use sparesults::{
    QueryResultsFormat, QueryResultsParser, QueryResultsSerializer, SliceQueryResultsParserOutput,
};
use spareval::{ExpressionTerm, QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use super::outcome::{Outcome, Solution};
use crate::support::{Line, Manifest, Repo, Test, assert_isomorphic, tester, text};

const RESULT_SET: &str = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

/// The tests that fail, each with the reason. `docs/sparql.md` lists them too.
const EXEMPT: &[(&str, &str)] = &[
    (
        "date-2",
        "a date with a zone is unequal to the same date without, where the test wants an error",
    ),
    (
        "syn-bad-26",
        "`?x<?a&&?b>?y` is read as two comparisons, where the test wants a syntax error",
    ),
    ("tsv03", "the test wants `1.0E6` back as `1.0e6`, which is another term"),
];

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn sparql_1_0() {
    run("sparql10/manifest.ttl", 482).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn sparql_1_1() {
    run("sparql11/manifest.ttl", 495).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn federation() {
    run("sparql11/manifest-sparql11-fed.ttl", 10).await;
}

/// Each test runs at the head, on a branch that inherits the test before it, and at last in the past.
async fn run(path: &str, size: usize) {
    let manifest = Manifest::open(&format!("sparql/{path}"));
    let (tests, repo) = (manifest.tests(), Repo::new().await);
    assert_eq!(tests.len(), size);
    let (mut failures, mut buried) = (BTreeMap::new(), Vec::new());
    for (number, &test) in tests.iter().enumerate() {
        let case = Case { manifest: &manifest, test };
        let results = if test.kind().contains("Syntax") {
            vec![case.parse(&repo).await]
        } else {
            let fork = repo.forked(&format!("side{number}"), "head").await;
            let results = vec![case.evaluate(&repo).await, case.evaluate(&fork).await];
            buried.push((case, repo.state("head").await));
            results
        };
        failures.extend(results.into_iter().filter_map(Result::err).map(|why| (test.name(), why)));
    }
    fill(&repo, &[]).await;
    for (case, state) in buried {
        failures.extend(case.check(&state, false).await.err().map(|why| (case.test.name(), why)));
    }
    let exempt: BTreeSet<_> = tests
        .iter()
        .map(Test::name)
        .filter(|name| EXEMPT.iter().any(|(it, _)| it == name))
        .collect();
    let report: Vec<_> = failures
        .iter()
        .filter(|(name, _)| !exempt.contains(*name))
        .map(|(name, why)| format!("{name}: {why}"))
        .collect();
    assert_eq!(failures.into_keys().collect::<BTreeSet<_>>(), exempt, "\n{}", report.join("\n"));
}

#[derive(Clone, Copy)]
struct Case<'a> {
    manifest: &'a Manifest,
    test: Test<'a>,
}

impl<'a> Case<'a> {
    async fn parse(self, line: &Line) -> Result<(), String> {
        let iri = self.part("action").iri().unwrap();
        let request = Sparql::new(self.text(&iri)).base(iri.clone());
        let result = if self.manifest.path(&iri).extension().unwrap() == "ru" {
            request.check_update(&Prefixes::default()).await
        } else {
            line.state("0").await.explain_query(request).await.map(drop)
        };
        // A well-formed query may still name a function or an endpoint that is not to be had.
        let is_malformed = result
            .as_ref()
            .is_err_and(|it| it.line().is_some() || it.to_string().contains("syntax error"));
        if is_malformed == self.test.kind().contains("Negative") {
            Ok(())
        } else {
            Err(format!("{result:?}"))
        }
    }

    async fn evaluate(self, line: &Line) -> Result<(), String> {
        let action = self.part("action");
        let mut data = self.dataset(action);
        if let Some(request) = action.parts("request").pop() {
            fill(line, &data).await;
            let iri = request.iri().unwrap();
            Branch::update(line, Sparql::new(self.text(&iri)).base(iri), tester())
                .await
                .map_err(|it| it.to_string())?;
        } else {
            let iri = self.query();
            let parsed = SparqlParser::new()
                .with_base_iri(iri.as_str())
                .unwrap()
                .parse_query(&self.text(&iri));
            let graphs = parsed
                .iter()
                .filter_map(|it| it.dataset())
                .flat_map(|it| it.default.iter().chain(it.named.iter().flatten()));
            for graph in graphs.collect::<BTreeSet<_>>() {
                if !data.iter().any(|quad| quad.graph_name == graph.clone().into()) {
                    data.extend(self.graph(graph, &graph.clone().into()));
                }
            }
            fill(line, &data).await;
        }
        self.check(&line.state("head").await, true).await
    }

    async fn check(self, state: &State, pushdown_only: bool) -> Result<(), String> {
        let result = self.part("result");
        if self.test.kind().contains("Update") {
            let stored = futures_util::TryStreamExt::try_collect::<Vec<_>>(
                state.statements(kcs::Pattern::any()),
            )
            .await
            .unwrap();
            assert_isomorphic(&stored, &self.dataset(result), &self.test.name());
            return Ok(());
        }
        let (iri, expected) = (self.query(), result.iri().unwrap());
        let (query, endpoints) = (self.text(&iri), Arc::new(self.endpoints()));
        let request = Sparql::new(&query).base(iri).fetch(endpoints);
        let extension = expected.as_str().rsplit('.').next().unwrap();
        let format = QueryResultsFormat::from_extension(extension);
        if format == Some(QueryResultsFormat::Csv) {
            let actual = rendered(state, request, ResultFormat::Csv).await?;
            let lines = |csv: &str| {
                csv.lines()
                    .map(|line| line.split("_:").next().unwrap().to_owned())
                    .collect::<Vec<_>>()
            };
            return if lines(&actual) == lines(&self.text(&expected)) {
                Ok(())
            } else {
                Err(actual)
            };
        }
        let mut expected = match format {
            Some(format) => read_results(format, &self.text(&expected)),
            None => {
                read_graph(&self.manifest.read(&expected).into_iter().map(Triple::from).collect())
            }
        };
        let is_ordered = query.to_uppercase().rsplit('}').next().unwrap().contains("ORDER BY")
            && !query.contains("CONSTRUCT");
        for pushdown in [true, false].into_iter().take(if pushdown_only { 1 } else { 2 }) {
            let request = request.clone().pushdown(pushdown);
            let mut actual = match format {
                Some(format) => read_results(
                    format,
                    &rendered(state, request, format.file_extension().parse().unwrap()).await?,
                ),
                None => Outcome::of(state, request).await.map_err(|it| it.to_string())?,
            };
            if self.test.value("resultCardinality").is_some() {
                for Outcome(rows) in [&mut actual, &mut expected] {
                    *rows = rows
                        .drain(..)
                        .map(|row| (format!("{row:?}"), row))
                        .collect::<BTreeMap<_, _>>()
                        .into_values()
                        .collect();
                }
            }
            // The standard does not say how a computed value is written.
            let is_computed = |term: &Term| query.contains('(') && term.is_literal();
            let by_value = |it: &Outcome| {
                it.map(|term| {
                    if is_computed(term) {
                        ExpressionTerm::from(term.clone()).into()
                    } else {
                        term.clone()
                    }
                })
            };
            if !actual.matches(&expected, is_ordered)
                && !by_value(&actual).matches(&by_value(&expected), is_ordered)
            {
                return Err(format!(
                    "pushdown {pushdown}\n  got {:?}\n want {:?}",
                    actual.lines(is_ordered),
                    expected.lines(is_ordered)
                ));
            }
        }
        Ok(())
    }

    fn part(self, property: &str) -> Test<'a> {
        self.test.parts(property).pop().unwrap()
    }

    fn query(self) -> NamedNode {
        self.part("action").parts("query")[0].iri().unwrap()
    }

    fn text(self, iri: &NamedNode) -> String {
        fs::read_to_string(self.manifest.path(iri)).unwrap()
    }

    fn graph(self, file: &NamedNode, name: &GraphName) -> Vec<Quad> {
        self.manifest
            .read(file)
            .into_iter()
            .map(|quad| Triple::from(quad).in_graph(name.clone()))
            .collect()
    }

    fn dataset(self, holder: Test<'_>) -> Vec<Quad> {
        let default = holder
            .parts("data")
            .into_iter()
            .map(|file| (file.iri().unwrap(), GraphName::DefaultGraph));
        let named = holder.parts("graphData").into_iter().map(|graph| match graph.label() {
            Some(name) => {
                (graph.parts("graph")[0].iri().unwrap(), NamedNode::new(name).unwrap().into())
            }
            None => (graph.iri().unwrap(), graph.iri().unwrap().into()),
        });
        default.chain(named).flat_map(|(file, name)| self.graph(&file, &name)).collect()
    }

    fn endpoints(self) -> Endpoints {
        let endpoint = |it: Test<'_>| {
            (
                it.parts("endpoint")[0].iri().unwrap().into_string(),
                self.dataset(it).into_iter().collect(),
            )
        };
        Endpoints(Arc::new(
            self.part("action").parts("serviceData").into_iter().map(endpoint).collect(),
        ))
    }
}

async fn fill(line: &Line, quads: &[Quad]) {
    let lines: Vec<_> = quads.iter().map(|quad| format!("{quad} .\n")).collect();
    let import = Import::new([Source::bytes("data", lines.concat()).format(kcs::Format::NQuads)]);
    line.import(import.mode(ImportMode::Update).allow_empty(true), tester()).await.unwrap();
}

async fn rendered(state: &State, request: Sparql, format: ResultFormat) -> Result<String, String> {
    Ok(text(
        state
            .query(request)
            .await
            .map_err(|it| it.to_string())?
            .render(format, &Prefixes::default()),
    )
    .await)
}

fn read_results(format: QueryResultsFormat, text: &str) -> Outcome {
    match QueryResultsParser::from_format(format).for_slice(text).unwrap() {
        SliceQueryResultsParserOutput::Boolean(value) => Outcome::boolean(value),
        SliceQueryResultsParserOutput::Solutions(solutions) => {
            Outcome::solutions(solutions.map(Result::unwrap))
        }
    }
}

/// A graph, or solutions in the vocabulary of SPARQL 1.0's tests.
fn read_graph(graph: &Graph) -> Outcome {
    let property = |name: &str| NamedNode::new_unchecked([RESULT_SET, name].concat());
    let anywhere = |name| {
        graph.triples_for_predicate(&property(name)).map(|triple| triple.object).collect::<Vec<_>>()
    };
    let values = |node: TermRef<'_>, name| -> Vec<Term> {
        let node: NamedOrBlankNodeRef<'_> = match node {
            TermRef::NamedNode(iri) => iri.into(),
            TermRef::BlankNode(node) => node.into(),
            TermRef::Literal(_) => unreachable!(),
        };
        graph
            .objects_for_subject_predicate(node, &property(name))
            .map(TermRef::into_owned)
            .collect()
    };
    let lexical =
        |term: &Term| kcs::oxrdf::Literal::try_from(term.clone()).unwrap().value().to_owned();
    if graph.triples_for_object(&property("ResultSet")).next().is_none() {
        return Outcome::triples(graph.iter().map(kcs::oxrdf::TripleRef::into_owned));
    }
    if let [value] = anywhere("boolean")[..] {
        return Outcome::boolean(lexical(&value.into_owned()) == "true");
    }
    let mut solutions = anywhere("solution");
    solutions.sort_by_key(|node| {
        values(*node, "index").first().map(|index| lexical(index).parse::<u32>().unwrap())
    });
    let binding = |it: Term| {
        (lexical(&values(it.as_ref(), "variable")[0]), values(it.as_ref(), "value").remove(0))
    };
    Outcome(
        solutions
            .into_iter()
            .map(|node| values(node, "binding").into_iter().map(binding).collect::<Solution>())
            .collect(),
    )
}

/// The endpoints of a test, in memory. Nothing reaches a network.
#[derive(Clone, Debug)]
struct Endpoints(Arc<HashMap<String, Dataset>>);

impl Endpoints {
    fn ask(
        &self,
        endpoint: &str,
        query: &spargebra::Query,
    ) -> io::Result<(Vec<kcs::oxrdf::Variable>, Vec<kcs::QuerySolution>)> {
        let dataset = self.0.get(endpoint).ok_or(io::ErrorKind::NotFound)?;
        let evaluator = QueryEvaluator::new().with_default_service_handler(self.clone());
        let QueryResults::Solutions(solutions) = evaluator.prepare(query).execute(dataset).unwrap()
        else {
            unreachable!()
        };
        Ok((solutions.variables().to_vec(), solutions.map(Result::unwrap).collect()))
    }
}

impl kcs::Fetch for Endpoints {
    fn fetch(&self, url: &str, _: &str) -> io::Result<Box<dyn Read + Send>> {
        let (endpoint, query) = url.split_once("?query=").unwrap();
        let query = percent_encoding::percent_decode_str(query).decode_utf8().unwrap();
        let (variables, solutions) =
            self.ask(endpoint, &SparqlParser::new().parse_query(&query).unwrap())?;
        let serializer = QueryResultsSerializer::from_format(QueryResultsFormat::Json);
        let mut writer = serializer.serialize_solutions_to_writer(Vec::new(), variables)?;
        solutions.iter().try_for_each(|solution| writer.serialize(solution))?;
        Ok(Box::new(io::Cursor::new(writer.finish()?)))
    }
}

impl spareval::DefaultServiceHandler for Endpoints {
    type Error = io::Error;

    fn handle(
        &self,
        name: &NamedNode,
        pattern: &spargebra::algebra::GraphPattern,
        _: Option<&oxiri::Iri<String>>,
    ) -> io::Result<spareval::QuerySolutionIter<'static>> {
        let query =
            spargebra::Query::Select { dataset: None, pattern: pattern.clone(), base_iri: None };
        let (variables, solutions) = self.ask(name.as_str(), &query)?;
        Ok(spareval::QuerySolutionIter::new(variables.into(), solutions.into_iter().map(Ok)))
    }
}

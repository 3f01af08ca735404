//! Reifications to the statements that they describe.

use std::ops::Range;

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNodeRef, Quad, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Declarations;
use super::vocabulary::{
    AXIS, CONTEXT, DIMENSION, DOMAIN, FACET, FINAL, INITIAL, INSTANT, INTERVAL, NAME, NOW, START,
    STATEMENT, TEMPORAL, VALUE,
};
use crate::context::{Context, Dimension, Domain, Point};
use crate::error::excerpt;
use crate::formats::lexicon::{Lexicon, check_fits_memory};
use crate::formats::{Document, ReadOptions, Source, read_in_contexts};
use crate::model::{IdQuad, TermId};
use crate::{Error, Result};

/// As [`read_in_contexts`], but each reification gives way to what it describes. The document is
/// held in memory, since the parts of a reification may stand anywhere in it.
pub(crate) fn read_reified(
    source: Source,
    options: &ReadOptions,
    declarations: &mut Declarations,
    mut sink: impl FnMut(Quad, Context) -> Result<()>,
) -> Result<Document> {
    let name = source.name().to_owned();
    let (mut terms, mut rows) = (Lexicon::default(), Vec::new());
    let document = read_in_contexts(source, options, declarations, |quad, context| {
        rows.push((terms.insert_quad(quad), context));
        check_fits_memory(rows.len())
    })?;
    rows.sort_unstable_by_key(|(quad, _)| (key(quad), quad.object.serial()));
    rows.dedup();
    for iri in [rdf::TYPE, rdf::STATEMENT] {
        terms.insert(iri);
    }
    let is_used = vec![false; rows.len()];
    let reading =
        Reading { terms: &terms, rows: &rows, declarations, is_used, labels: FxHashMap::default() };
    reading.run(&mut sink).map_err(|error| error.in_file(&name))?;
    Ok(document)
}

/// Subjects in the order of their first mention.
fn key(quad: &IdQuad) -> (usize, TermId, TermId) {
    (quad.subject.serial(), quad.graph, quad.predicate)
}

/// A resource in a graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Resource {
    id: TermId,
    graph: TermId,
}

type Iri = NamedNodeRef<'static>;

struct Reading<'a> {
    terms: &'a Lexicon,
    /// Sorted by [`key`].
    rows: &'a [(IdQuad, Context)],
    declarations: &'a mut Declarations,
    /// For each row, whether it is part of a reification or a declaration.
    is_used: Vec<bool>,
    /// The worlds of the temporal labels read so far, since many statements can share one.
    labels: FxHashMap<Resource, Context>,
}

impl<'a> Reading<'a> {
    fn run(mut self, sink: &mut impl FnMut(Quad, Context) -> Result<()>) -> Result<()> {
        let [is_a, statement, dimension, temporal] =
            [rdf::TYPE, STATEMENT, DIMENSION, TEMPORAL].map(|iri| self.id(iri));
        for resource in self.subjects(|quad| (quad.predicate, quad.object) == (is_a, dimension)) {
            self.declaration(resource)
                .map_err(|error| error.in_file("a declaration of a dimension"))?;
        }
        let mut described = Vec::new();
        for resource in self.subjects(|quad| {
            quad.predicate == temporal || (quad.predicate, quad.object) == (is_a, statement)
        }) {
            let statements =
                self.reification(resource).map_err(|error| error.in_file(&self.name(resource)))?;
            described.extend(statements.into_iter().map(|row| (resource.id, row)));
            check_fits_memory(described.len())?;
        }
        let [class, places @ ..] =
            [rdf::STATEMENT, rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT].map(|iri| self.id(iri));
        let rest = self.rows.iter().zip(&self.is_used).filter(|(_, is_used)| !**is_used);
        let rows = rest.map(|(row, _)| row).chain(described.iter().map(|(_, row)| row));
        // One that something else is said about stays, as a standard reification.
        let mentioned: FxHashSet<_> = rows.clone().flat_map(|(quad, _)| quad.terms()).collect();
        let kept = described.iter().filter(|(id, _)| mentioned.contains(id));
        let kept = kept.flat_map(|&(subject, (quad, ref context))| {
            let parts = places.into_iter().zip(quad.triple()).chain([(is_a, class)]);
            parts.map(move |(predicate, object)| {
                (IdQuad { subject, predicate, object, ..quad }, context.clone())
            })
        });
        rows.cloned()
            .chain(kept)
            .try_for_each(|(quad, context)| sink(self.terms.quad(quad)?, context))
    }

    fn subjects(&self, test: impl Fn(&IdQuad) -> bool) -> Vec<Resource> {
        let found = self.rows.iter().map(|(quad, _)| quad).filter(|quad| test(quad));
        let mut subjects: Vec<_> =
            found.map(|quad| Resource { id: quad.subject, graph: quad.graph }).collect();
        subjects.dedup();
        subjects
    }

    fn declaration(&mut self, resource: Resource) -> Result<()> {
        self.use_classes(resource, [DIMENSION]);
        let mut text = |property| self.one(resource, property).and_then(|id| self.literal(id));
        let dimension = Dimension::new(text(NAME)?.value(), text(DOMAIN)?.value().parse()?)?;
        self.declarations.declare(dimension)
    }

    fn reification(&mut self, resource: Resource) -> Result<Vec<(IdQuad, Context)>> {
        self.use_classes(resource, [STATEMENT, rdf::STATEMENT]);
        let subject = self.one(resource, rdf::SUBJECT)?;
        let predicate = self.one(resource, rdf::PREDICATE)?;
        let labels = self.all(resource, TEMPORAL)?;
        let facets = if labels.is_empty() {
            self.facets(resource)?
        } else {
            let times = labels.into_iter().map(|id| self.label(Resource { id, ..resource }));
            let times = Context::union_of(times.collect::<Result<Vec<_>>>()?)?;
            vec![(self.one(resource, rdf::OBJECT)?, times)]
        };
        let statement = |(object, context)| {
            let quad = IdQuad { subject, predicate, object, graph: resource.graph };
            self.terms.quad(quad).map(|_| (quad, context))
        };
        facets.into_iter().map(statement).collect()
    }

    /// The object of an `mrdf:Statement`: a node of a notation that has them, or one described.
    fn facets(&mut self, resource: Resource) -> Result<Vec<(TermId, Context)>> {
        let mut facets = Vec::new();
        for position in self.positions(resource, rdf::OBJECT) {
            self.is_used[position] = true;
            let (quad, context) = &self.rows[position];
            let described = self.all(Resource { id: quad.object, ..resource }, FACET)?;
            if described.is_empty() {
                facets.push((quad.object, context.clone()));
            }
            for id in described {
                let facet = Resource { id, ..resource };
                let own = self.one(facet, CONTEXT).and_then(|id| self.specifier(id))?;
                facets.push((self.one(facet, VALUE)?, own.intersection(context)?));
            }
        }
        if facets.is_empty() { Err(lacks(rdf::OBJECT)) } else { Ok(facets) }
    }

    /// The worlds of a temporal label.
    fn label(&mut self, label: Resource) -> Result<Context> {
        if let Some(worlds) = self.labels.get(&label) {
            return Ok(worlds.clone());
        }
        let worlds = self.read_label(label)?;
        self.labels.insert(label, worlds.clone());
        Ok(worlds)
    }

    fn read_label(&mut self, label: Resource) -> Result<Context> {
        let within = self.at_most_one(label, CONTEXT)?.map(|id| self.specifier(id)).transpose()?;
        let axis = self.at_most_one(label, AXIS)?.map(|id| self.literal(id)).transpose()?;
        let mut spans = Vec::new();
        for id in self.all(label, INSTANT)? {
            spans.push([Some(self.literal(id)?); 2]);
        }
        for id in self.all(label, INTERVAL)? {
            let interval = Resource { id, ..label };
            spans.push([self.end(interval, INITIAL, START)?, self.end(interval, FINAL, NOW)?]);
        }
        if spans.is_empty() {
            return within.ok_or_else(|| {
                Error::invalid(format!("its temporal label has no {INSTANT} and no {INTERVAL}"))
            });
        }
        let Some(time) = spans.iter().flatten().find_map(|end| *end) else {
            return Ok(within.unwrap_or_default());
        };
        let axis = self.declarations.axis(axis.map(Literal::value), time)?;
        let times = spans.into_iter().map(|ends| span(&axis, ends)).collect::<Result<Vec<_>>>()?;
        Context::union_of(times)?.intersection(&within.unwrap_or_default())
    }

    /// One end of an interval, unless it is open.
    fn end(&mut self, interval: Resource, end: Iri, open: Iri) -> Result<Option<&'a Literal>> {
        let id = self.one(interval, end)?;
        (id != self.id(open)).then(|| self.literal(id)).transpose()
    }

    fn specifier(&mut self, id: TermId) -> Result<Context> {
        let specifier = self.literal(id)?;
        self.declarations.context(specifier.value(), None)
    }

    fn use_classes<const N: usize>(&mut self, resource: Resource, classes: [Iri; N]) {
        let classes = classes.map(|iri| self.id(iri));
        for position in self.positions(resource, rdf::TYPE) {
            self.is_used[position] |= classes.contains(&self.rows[position].0.object);
        }
    }

    /// Where the rows are that give a resource a property.
    fn positions(&self, resource: Resource, property: Iri) -> Range<usize> {
        let wanted = (resource.id.serial(), resource.graph, self.id(property));
        let start = self.rows.partition_point(|(quad, _)| key(quad) < wanted);
        start..start + self.rows[start..].iter().take_while(|(quad, _)| key(quad) == wanted).count()
    }

    fn all(&mut self, resource: Resource, property: Iri) -> Result<Vec<TermId>> {
        let positions = self.positions(resource, property);
        self.is_used[positions.clone()].fill(true);
        let rows = &self.rows[positions];
        if rows.iter().any(|(_, context)| !context.is_everywhere()) {
            return Err(Error::invalid(format!("its {property} cannot differ between worlds")));
        }
        Ok(rows.iter().map(|(quad, _)| quad.object).collect())
    }

    fn at_most_one(&mut self, resource: Resource, property: Iri) -> Result<Option<TermId>> {
        match self.all(resource, property)?[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(Error::invalid(format!("it has more than one {property}"))),
        }
    }

    fn one(&mut self, resource: Resource, property: Iri) -> Result<TermId> {
        self.at_most_one(resource, property)?.ok_or_else(|| lacks(property))
    }

    fn literal(&self, id: TermId) -> Result<&'a Literal> {
        match self.terms.term(id) {
            Term::Literal(literal) => Ok(literal),
            other => Err(Error::invalid(format!(
                "{} stands where a literal belongs",
                excerpt(&other.to_string())
            ))),
        }
    }

    /// The id of a term of the vocabulary. One that the document lacks matches nothing.
    fn id(&self, iri: Iri) -> TermId {
        self.terms.find(&iri.into()).unwrap_or(TermId::ANY)
    }

    /// A graph has no lines, so this names a reification by what it is known to describe.
    fn name(&self, resource: Resource) -> String {
        let show = |id: TermId| {
            if id.is_blank() { "[]".to_owned() } else { excerpt(&self.terms.term(id).to_string()) }
        };
        let first = |place| self.positions(resource, place).next();
        let places = [rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT].into_iter().filter_map(first);
        let terms: Vec<_> = places.map(|position| show(self.rows[position].0.object)).collect();
        if terms.is_empty() {
            return format!("the reification {}", show(resource.id));
        }
        format!("the reification of {}", terms.join(" "))
    }
}

/// From the start of one time to the end of another.
fn span(axis: &Dimension, [first, last]: [Option<&Literal>; 2]) -> Result<Context> {
    let points = |time: Option<&Literal>| match time {
        Some(time) => axis.points(without_zone(time, axis)),
        None => Ok(Point::MIN..=Point::MAX),
    };
    Some(Context::along(axis, *points(first)?.start()..=*points(last)?.end()))
        .filter(|span| !span.is_empty())
        .ok_or_else(|| Error::invalid("an interval ends before it begins"))
}

/// The text of a time, less the zone of an XSD date where that makes no difference.
fn without_zone<'a>(time: &'a Literal, axis: &Dimension) -> &'a str {
    let text = time.value();
    if ![xsd::DATE, xsd::G_YEAR_MONTH, xsd::G_YEAR].contains(&time.datatype()) {
        return text;
    }
    match text.as_bytes() {
        [date @ .., b'Z'] => &text[..date.len()],
        [date @ .., b'+' | b'-', _, _, b':', _, _] if *axis.domain() == Domain::Date => {
            &text[..date.len()]
        }
        _ => text,
    }
}

fn lacks(property: Iri) -> Error {
    Error::invalid(format!("it has no {property}"))
}

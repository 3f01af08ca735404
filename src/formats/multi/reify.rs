//! Statements with contexts, as plain RDF.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, GraphName, Literal, NamedNodeRef, Quad, Term};

use super::Reification;
use super::vocabulary::{
    AXIS, CONTEXT, DIMENSION, DOMAIN, FACET, FINAL, INITIAL, INSTANT, INTERVAL, NAME, NOW, START,
    STATEMENT, TEMPORAL, VALUE, is_reserved,
};
use crate::Result;
use crate::context::{Context, Dimension, Dimensions, Interval, Value};
use crate::model::blank_nodes_mut;

/// The most instants that are listed in place of one interval.
const LONGEST_LISTED: u64 = 1000;

/// Our blank nodes are this and a number. Others that start with it get it twice.
const MARK: char = 'r';

pub(crate) struct Reifier {
    form: Reification,
    /// Whether statements that hold everywhere are reified too.
    pub(super) is_thorough: bool,
    /// Whether the format has multidimensional nodes of its own, so that none need be described.
    pub(super) has_facets: bool,
    nodes: u64,
    /// The last statement that got an `mrdf:Statement`, and the node that takes its facets.
    last: Option<(Quad, BlankNode)>,
    /// The description in the making, and its graph.
    described: Vec<Quad>,
    graph: GraphName,
}

impl Reifier {
    pub(crate) fn new(form: Reification) -> Self {
        Self {
            form,
            is_thorough: false,
            has_facets: false,
            nodes: 0,
            last: None,
            described: Vec::new(),
            graph: GraphName::DefaultGraph,
        }
    }

    /// The statements that declare these dimensions.
    pub(crate) fn declare(&mut self, dimensions: &Dimensions) -> Vec<Quad> {
        self.graph = GraphName::DefaultGraph;
        for dimension in dimensions.iter() {
            let node = self.fresh();
            self.say(&node, rdf::TYPE, DIMENSION);
            self.say(&node, NAME, Literal::from(dimension.name()));
            self.say(&node, DOMAIN, Literal::from(dimension.domain().to_string()));
        }
        std::mem::take(&mut self.described)
    }

    /// Whether the last statement of this one's description is to be written as a facet.
    pub(super) fn ends_in_facet(&self, quad: &Quad, context: &Context) -> bool {
        self.has_facets && self.form == Reification::Mrdf && self.reifies(quad, context)
    }

    /// The statements that stand for one. Neighbours with one graph, subject and predicate share an
    /// `mrdf:Statement`.
    pub(crate) fn reify(&mut self, mut quad: Quad, context: &Context) -> Result<Vec<Quad>> {
        for node in blank_nodes_mut(&mut quad).filter(|node| node.as_str().starts_with(MARK)) {
            *node = BlankNode::new_unchecked(format!("{MARK}{}", node.as_str()));
        }
        if !self.reifies(&quad, context) {
            return Ok(vec![quad]);
        }
        self.graph = quad.graph_name.clone();
        match self.form {
            Reification::Mrdf => self.facet(quad, context),
            Reification::Points | Reification::Intervals => self.temporal(quad, context)?,
        }
        Ok(std::mem::take(&mut self.described))
    }

    /// One that looks like part of a reification is reified in turn, so that it reads back.
    fn reifies(&self, quad: &Quad, context: &Context) -> bool {
        self.is_thorough || !context.is_everywhere() || is_reserved(quad)
    }

    fn facet(&mut self, quad: Quad, context: &Context) {
        let node = match self.last.take() {
            Some((last, node)) if shares_node(&last, &quad) => node,
            _ if self.has_facets => self.statement(STATEMENT, &quad),
            _ => {
                let (statement, node) = (self.statement(STATEMENT, &quad), self.fresh());
                self.say(&statement, rdf::OBJECT, node.clone());
                node
            }
        };
        if self.has_facets {
            self.say(&node, rdf::OBJECT, quad.object.clone());
        } else {
            let facet = self.fresh();
            self.say(&node, FACET, facet.clone());
            self.say(&facet, CONTEXT, Literal::from(context.to_string()));
            self.say(&facet, VALUE, quad.object.clone());
        }
        self.last = Some((quad, node));
    }

    fn temporal(&mut self, quad: Quad, context: &Context) -> Result<()> {
        let statement = self.statement(rdf::STATEMENT, &quad);
        self.say(&statement, rdf::OBJECT, quad.object);
        let ordered = context.dimensions().into_iter().filter(Dimension::is_ordered);
        let Some(axis) = ordered.min_by_key(|dimension| !dimension.is_temporal()) else {
            let label = self.fresh();
            self.say(&statement, TEMPORAL, label.clone());
            self.say(&label, CONTEXT, Literal::from(context.to_string()));
            return Ok(());
        };
        let mut labels = IndexMap::<_, Vec<_>>::new();
        for (interval, rest) in context.split(&axis)? {
            labels.entry(rest).or_default().push(interval);
        }
        for (rest, intervals) in labels {
            let label = self.fresh();
            self.say(&statement, TEMPORAL, label.clone());
            self.say(&label, AXIS, Literal::from(axis.name()));
            if !rest.is_everywhere() {
                self.say(&label, CONTEXT, Literal::from(rest.to_string()));
            }
            for interval in intervals {
                self.interval(&label, &interval);
            }
        }
        Ok(())
    }

    fn interval(&mut self, label: &BlankNode, interval: &Interval) {
        let points = interval.points();
        if self.form == Reification::Points
            && interval.first().and(interval.last()).is_some()
            && points.end().abs_diff(*points.start()) < LONGEST_LISTED
        {
            for point in points {
                self.say(label, INSTANT, Literal::from(interval.dimension().value_at(point)));
            }
            return;
        }
        let end = |value: Option<Value>, open: NamedNodeRef<'_>| {
            value.map_or(Term::from(open), |value| Literal::from(value).into())
        };
        let node = self.fresh();
        self.say(label, INTERVAL, node.clone());
        self.say(&node, INITIAL, end(interval.first(), START));
        self.say(&node, FINAL, end(interval.last(), NOW));
    }

    /// A new reification, with all but its object.
    fn statement(&mut self, class: NamedNodeRef<'_>, quad: &Quad) -> BlankNode {
        let node = self.fresh();
        self.say(&node, rdf::TYPE, class);
        self.say(&node, rdf::SUBJECT, quad.subject.clone());
        self.say(&node, rdf::PREDICATE, quad.predicate.clone());
        node
    }

    fn fresh(&mut self) -> BlankNode {
        self.nodes += 1;
        BlankNode::new_unchecked(format!("{MARK}{}", self.nodes))
    }

    fn say(&mut self, subject: &BlankNode, predicate: NamedNodeRef<'_>, object: impl Into<Term>) {
        self.described.push(Quad::new(subject.clone(), predicate, object, self.graph.clone()));
    }
}

/// Whether two statements are facets of one multidimensional node.
pub(crate) fn shares_node(one: &Quad, other: &Quad) -> bool {
    (&one.predicate, &one.subject, &one.graph_name)
        == (&other.predicate, &other.subject, &other.graph_name)
}

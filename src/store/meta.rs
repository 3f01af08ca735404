//! Telling meta-information from data, and finding the notes that stand for statements.

use std::collections::HashMap;

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNodeRef, TermRef};
use uuid::Uuid;

use super::branches::Lineage;
use super::relation::{array, term_condition};
use super::sql::{Tx, sql};
use super::{Relation, TermSet, View, dictionary, labels};
use crate::Result;
use crate::model::meta::{GRAPH, META_INFO_CLASS, META_PROPERTIES, STATEMENT_META_INFO, version};
use crate::model::vocabulary::META_GRAPH;
use crate::model::{Counts, IdQuad, Pattern, Statements, TermId, Uid};

/// The id of a term that is not in the dictionary. No row has it.
const ABSENT: TermId = TermId(i32::MAX);

/// What some rows declare to be meta-information.
pub(crate) struct Meta {
    rows: Relation,
    graph: TermId,
    is_a: TermId,
    /// The properties by which a note names a subject, a predicate, an object and a graph.
    places: [TermId; 4],
    properties: Vec<TermId>,
    classes: Vec<TermId>,
    /// Those of the classes whose instances are notes.
    note_classes: Vec<TermId>,
}

impl Meta {
    /// Reads the declarations in rows of every origin.
    pub(crate) async fn declared_in(tx: &mut Tx, rows: Relation) -> Result<Self> {
        let [graph, is_a, sub_property, sub_class, class, note_class, places @ ..] = ids(
            tx,
            [
                META_GRAPH,
                rdf::TYPE,
                rdfs::SUB_PROPERTY_OF,
                rdfs::SUB_CLASS_OF,
                META_INFO_CLASS,
                STATEMENT_META_INFO,
                rdf::SUBJECT,
                rdf::PREDICATE,
                rdf::OBJECT,
                GRAPH,
            ],
        )
        .await?;
        let properties = ids(tx, META_PROPERTIES).await?;
        let properties = descendants(tx, &rows, &properties, sub_property).await?;
        let note_classes = descendants(tx, &rows, &[note_class], sub_class).await?;
        let classes =
            [descendants(tx, &rows, &[class], sub_class).await?, note_classes.clone()].concat();
        Ok(Self { rows, graph, is_a, places, properties, classes, note_classes })
    }

    /// The rows, of a relation with any subjects, that are not meta-information.
    pub(crate) async fn strip(&self, tx: &mut Tx, rows: &Relation) -> Result<Relation> {
        Ok(rows.filter(format_args!("NOT {}", self.condition(tx, &self.rows).await?)))
    }

    /// The explicit meta-information that has this subject.
    pub(crate) async fn about(&self, tx: &mut Tx, subject: TermRef<'_>) -> Result<Relation> {
        let id = dictionary::find(tx, subject).await?.unwrap_or(ABSENT);
        let described = self.rows.filter(format_args!("subject = {id}"));
        Ok(described.filter(self.condition(tx, &described).await?).of(Statements::Explicit))
    }

    /// All that is explicitly said of the notes on the statements that match.
    pub(crate) async fn of_statements(&self, tx: &mut Tx, pattern: &Pattern) -> Result<Relation> {
        let notes = self.notes_on(tx, pattern).await?;
        Ok(self
            .rows
            .filter(format_args!("subject = ANY ({})", array(&notes)))
            .of(Statements::Explicit))
    }

    /// For a state being written: the statements that are only derived, and whose notes it adds to.
    pub(crate) fn newly_on_derived(&self, next: &View) -> Relation {
        let added = format!("branch = {} AND born = {} AND origin = 0", next.owner(), next.uid());
        self.notes(&self.rows.filter(added)).filter(self.own_rows("bool_and(origin <> 0)"))
    }

    /// For periods: how much explicit meta-information each update added and removed.
    pub(crate) async fn counts(&self, tx: &mut Tx) -> Result<HashMap<Uid, Counts>> {
        let rows = self.rows.filter(self.condition(tx, &self.rows).await?).of(Statements::Explicit);
        let events = rows.query(
            "SELECT uid, sum(added), sum(1 - added)
             FROM {rows} r, LATERAL (VALUES (born, 1), (died, 0)) event (uid, added) GROUP BY uid",
        );
        let counts = |(uid, added, removed): (Uid, i64, i64)| {
            (uid, Counts { added: added.unsigned_abs(), removed: removed.unsigned_abs() })
        };
        Ok(events.all(tx).await?.into_iter().map(counts).collect())
    }

    /// A condition on a row whose subject's types are in `described`. The instances are listed,
    /// which makes it a hash look-up whatever the planner believes.
    async fn condition(&self, tx: &mut Tx, described: &Relation) -> Result<String> {
        let mut instances = Vec::new();
        if !self.classes.is_empty() {
            instances = self
                .instances(described, &self.classes)
                .query("SELECT subject FROM {rows} r")
                .values(tx)
                .await?;
        }
        let (graph, properties, instances) =
            (self.graph, array(&self.properties), array(&instances));
        Ok(format!(
            "(graph = {graph} OR predicate = ANY ({properties}) OR subject = ANY ({instances}))"
        ))
    }

    fn instances(&self, rows: &Relation, classes: &[TermId]) -> Relation {
        rows.filter(format_args!("predicate = {} AND object = ANY ({})", self.is_a, array(classes)))
    }

    /// Those subjects of `candidates` that are notes: each as `note`, after its statement.
    fn notes(&self, candidates: &Relation) -> Relation {
        if self.note_classes.is_empty() {
            return Relation::void()
                .derive(format_args!("SELECT *, 0 AS note FROM {} r", Relation::void()));
        }
        let notes = sql(include_str!("../../sql/notes.sql"))
            .with("type", self.is_a)
            .with("classes", array(&self.note_classes));
        let places = ["subject", "predicate", "object", "graph"].into_iter().zip(self.places);
        let notes = places.fold(notes, |notes, (place, property)| notes.with(place, property));
        self.rows.derive(notes.with("candidates", candidates).with("rows", &self.rows))
    }

    fn all_notes(&self) -> Relation {
        self.notes(&self.instances(&self.rows, &self.note_classes))
    }

    async fn notes_on(&self, tx: &mut Tx, pattern: &Pattern) -> Result<Vec<TermId>> {
        let notes = match &pattern.subject {
            Some(subject) => {
                let id = dictionary::find(tx, subject.into()).await?.unwrap_or(ABSENT);
                self.notes(
                    &self
                        .rows
                        .filter(format_args!("(object, predicate) = ({id}, {})", self.places[0])),
                )
            }
            None => self.all_notes(),
        };
        let matches = term_condition(tx, pattern).await?;
        note_ids(tx, &notes.filter(matches)).await
    }

    /// A condition on the statement `r`: an aggregate over the rows that it has.
    fn own_rows(&self, aggregate: &str) -> String {
        format!(
            "(SELECT {aggregate} FROM {} m
              WHERE (m.subject, m.predicate, m.object, m.graph) = (r.subject, r.predicate, r.object, r.graph))",
            self.rows
        )
    }

    /// These subjects, the notes on their statements, and so on.
    async fn with_their_notes(
        &self,
        tx: &mut Tx,
        mut subjects: Vec<TermId>,
    ) -> Result<Vec<TermId>> {
        let mut visited = 0;
        while visited < subjects.len() {
            let (latest, known) = (array(&subjects[visited..]), array(&subjects));
            let naming = format!(
                "predicate = {} AND object = ANY ({latest}) AND subject <> ALL ({known})",
                self.places[0]
            );
            visited = subjects.len();
            subjects.extend(note_ids(tx, &self.notes(&self.rows.filter(naming))).await?);
        }
        Ok(subjects)
    }
}

impl Relation {
    /// The rows of a difference that neither of its states takes for meta-information.
    pub(crate) async fn without_meta_of(&self, tx: &mut Tx, states: [&View; 2]) -> Result<Self> {
        let rows = states
            .map(|state| format!("SELECT subject, predicate, object FROM {} r", state.visible()));
        Meta::declared_in(tx, Self::new(rows.join(" UNION ALL "))).await?.strip(tx, self).await
    }

    /// The rows outside the graph for meta-information, unless `incoming` has some in it.
    pub(crate) async fn sparing_meta_graph(self, tx: &mut Tx, incoming: &[IdQuad]) -> Result<Self> {
        Ok(match dictionary::find(tx, META_GRAPH.into()).await? {
            Some(meta) if incoming.iter().all(|quad| quad.graph != meta) => {
                self.filter(format_args!("graph <> {meta}"))
            }
            _ => self,
        })
    }

    /// Whether a term stands in any place of a row.
    pub(crate) async fn mentions(&self, tx: &mut Tx, term: TermRef<'_>) -> Result<bool> {
        let Some(id) = dictionary::find(tx, term).await? else { return Ok(false) };
        let places = ["subject", "object", "predicate", "graph"]
            .map(|place| format!("EXISTS (SELECT FROM {self} r WHERE {place} = {id})"));
        sql(format!("SELECT {}", places.join(" OR "))).value(tx).await
    }
}

/// The repository's secret part of the names of notes.
pub(crate) async fn salt(tx: &mut Tx) -> Result<Uuid> {
    sql("SELECT salt FROM repo.branches WHERE name = 'main'").value(tx).await
}

/// Whether the dictionary has the term that every note needs.
pub(crate) async fn may_have_notes(tx: &mut Tx) -> Result<bool> {
    Ok(dictionary::find(tx, STATEMENT_META_INFO.into()).await?.is_some())
}

/// A condition on any row of any branch: that it describes a note on a statement that matches.
pub(super) async fn about_matches(tx: &mut Tx, pattern: &Pattern) -> Result<String> {
    let meta = Meta::declared_in(tx, Relation::new("SELECT * FROM repo.statements")).await?;
    let notes = meta.notes_on(tx, pattern).await?;
    Ok(format!("subject = ANY ({})", array(&meta.with_their_notes(tx, notes).await?)))
}

/// A condition on a branch's rows: that they are meta-information about a statement or a label that
/// only states before `first` have. `None` if there is none.
pub(super) async fn about_states_before(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
) -> Result<Option<String>> {
    let meta = Meta::declared_in(tx, branch.view(branch.head()).periods()).await?;
    let outdated = meta.all_notes().filter(meta.own_rows(&format!("max(died) <= {first}")));
    let mut subjects = note_ids(tx, &outdated).await?;
    let labels = labels::list(tx, branch).await?.into_iter().filter(|label| label.uid < first);
    let versions: Vec<_> = labels.map(|label| version(&label.name)).collect();
    subjects.extend(
        look_up(tx, versions.iter().map(Into::into)).await?.into_iter().filter(|id| *id != ABSENT),
    );
    let of_them = format!("subject = ANY ({})", array(&meta.with_their_notes(tx, subjects).await?));
    let described = meta.rows.filter(&of_them);
    let condition =
        format!("{of_them} AND origin = 0 AND {}", meta.condition(tx, &described).await?);
    Ok((meta.rows.filter(&condition).count(tx).await? > 0).then_some(condition))
}

async fn note_ids(tx: &mut Tx, notes: &Relation) -> Result<Vec<TermId>> {
    notes.query("SELECT DISTINCT note FROM {rows} r").values(tx).await
}

async fn descendants(
    tx: &mut Tx,
    rows: &Relation,
    roots: &[TermId],
    by: TermId,
) -> Result<Vec<TermId>> {
    let roots: Vec<_> = roots.iter().copied().filter(|root| *root != ABSENT).collect();
    if roots.is_empty() || by == ABSENT {
        return Ok(roots);
    }
    sql(include_str!("../../sql/descendants.sql"))
        .with("rows", rows)
        .bind(roots)
        .bind(by)
        .values(tx)
        .await
}

async fn ids<const N: usize>(tx: &mut Tx, iris: [NamedNodeRef<'_>; N]) -> Result<[TermId; N]> {
    let ids = look_up(tx, iris).await?;
    Ok(std::array::from_fn(|index| ids[index]))
}

async fn look_up<'a>(
    tx: &mut Tx,
    iris: impl IntoIterator<Item = NamedNodeRef<'a>>,
) -> Result<Vec<TermId>> {
    let mut terms = TermSet::default();
    let provisional = iris.into_iter().map(|iri| terms.term(iri)).collect::<Result<Vec<_>>>()?;
    let ids = dictionary::store(tx, terms, |_| false).await?;
    Ok(provisional.into_iter().map(|id| ids.term(id).unwrap_or(ABSENT)).collect())
}

//! Terms to ids and back.
//!
//! No id is cached beyond a transaction, so erasing, rolling back or dropping cannot leave one stale.

use futures_util::TryStreamExt;
use oxrdf::vocab::xsd;
use oxrdf::{GraphName, NamedOrBlankNode, Quad, Term, TermRef};
use rustc_hash::FxHashMap;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};
use uuid::Uuid;

use super::codec::term_at;
use super::sql::{Sql, Tx, sql};
use super::statistics::estimated_rows;
use super::term_set::{Record, TermSet};
use crate::model::syntax::RDF;
use crate::model::{IdQuad, Number, TermId, ValueKind};
use crate::{Error, ErrorKind, Result};

/// How many terms, and how many bytes of them, one statement carries.
const CHUNK: usize = 50_000;
const CHUNK_BYTES: usize = 16 << 20;

/// Hashes with their ids, many to a value, which spares the driver a row for each.
const ENTRIES: &str = "coalesce(string_agg(uuid_send(hash) || int4send(id), ''), '')";

/// The stored id for each provisional id of a [`TermSet`].
pub(crate) struct Mapping(Vec<Option<TermId>>);

impl Mapping {
    pub(crate) fn term(&self, provisional: TermId) -> Option<TermId> {
        self.0.get(provisional.serial()).copied().flatten()
    }

    pub(crate) fn quad(&self, quad: IdQuad) -> Option<IdQuad> {
        let [subject, predicate, object, graph] = quad.terms().map(|term| self.term(term));
        Some([subject?, predicate?, object?, graph?].into())
    }

    /// The id of a term that [`store`] was asked to store.
    pub(crate) fn stored(&self, provisional: TermId) -> Result<TermId> {
        self.term(provisional).ok_or_else(lost_term)
    }
}

pub(crate) async fn find(tx: &mut Tx, term: TermRef<'_>) -> Result<Option<TermId>> {
    let query = sql("SELECT id FROM repo.terms WHERE hash = $1").bind(Record::from(term).hash());
    Ok(query.prepared().values(tx).await?.pop())
}

/// The id of each of a few terms, if it has one.
pub(crate) async fn find_all(tx: &mut Tx, terms: &[Term]) -> Result<Vec<Option<TermId>>> {
    let query = sql("SELECT (SELECT id FROM repo.terms WHERE hash = given.hash)
                     FROM unnest((SELECT $1)) WITH ORDINALITY AS given (hash, place) ORDER BY place");
    let hashes: Vec<_> = terms.iter().map(|term| Record::from(term.as_ref()).hash()).collect();
    query.bind(hashes).prepared().values(tx).await
}

/// Whether there are durations, which have no total order.
pub(crate) async fn has_durations(tx: &mut Tx) -> Result<bool> {
    let query =
        format!("SELECT min(kind) = {0} FROM repo.terms WHERE kind >= {0}", ValueKind::Duration);
    Ok(sql(query).prepared().value::<Option<bool>>(tx).await? == Some(true))
}

/// Whether there are floating-point numbers, whose sums are rounded.
pub(crate) async fn has_floats(tx: &mut Tx) -> Result<bool> {
    let query = format!(
        "SELECT min(kind) IS NOT NULL FROM repo.terms WHERE datatype IN ('{}', '{}')",
        xsd::FLOAT.as_str(),
        xsd::DOUBLE.as_str()
    );
    sql(query).prepared().value(tx).await
}

async fn look_up(tx: &mut Tx, terms: &TermSet) -> Result<Mapping> {
    let mut mapping = Mapping(vec![None; terms.len() + 1]);
    mapping.0[0] = Some(TermId::DEFAULT_GRAPH);
    if terms.len() > CHUNK && terms.len() as u64 > estimated_rows(tx, "terms").await? / 10 {
        // Reading the whole dictionary is cheaper than so many probes.
        let query = sql(format!("SELECT {ENTRIES} FROM repo.terms GROUP BY id >> 14"));
        mapping.read(tx, query, terms.ids()).await?;
        return Ok(mapping);
    }
    let mut hashes: Vec<Uuid> = terms.ids().keys().copied().collect();
    hashes.sort_unstable();
    for chunk in hashes.chunks(CHUNK) {
        resolve(tx, chunk, terms.ids(), &mut mapping).await?;
    }
    Ok(mapping)
}

/// Looks terms up, and stores those that are new and `wanted`.
pub(crate) async fn store(
    tx: &mut Tx,
    terms: TermSet,
    wanted: impl Fn(TermId) -> bool,
) -> Result<Mapping> {
    let mut mapping = look_up(tx, &terms).await?;
    if terms.ids().values().all(|id| mapping.term(*id).is_some() || !wanted(*id)) {
        return Ok(mapping);
    }
    let mut chunk = Vec::new();
    let mut bytes = 0;
    for entry in terms.into_records()? {
        let (id, record) = entry?;
        if mapping.term(id).is_none() && wanted(id) {
            bytes += record.text().len();
            chunk.push((id, record));
        }
        if chunk.len() == CHUNK || bytes > CHUNK_BYTES {
            insert(tx, &std::mem::take(&mut chunk), &mut mapping).await?;
            bytes = 0;
        }
    }
    if !chunk.is_empty() {
        insert(tx, &chunk, &mut mapping).await?;
    }
    Ok(mapping)
}

async fn resolve(
    tx: &mut Tx,
    hashes: &[Uuid],
    provisional: &FxHashMap<Uuid, TermId>,
    mapping: &mut Mapping,
) -> Result<()> {
    let query = sql(format!(
        "SELECT {ENTRIES} FROM unnest((SELECT $1)) AS given (hash),
         LATERAL (SELECT id FROM repo.terms WHERE hash = given.hash OFFSET 0) t"
    ));
    mapping.read(tx, query.prepared_for(hashes.len()).bind(hashes), provisional).await
}

async fn insert(tx: &mut Tx, terms: &[(TermId, Record<'_>)], mapping: &mut Mapping) -> Result<()> {
    let records = || terms.iter().map(|(_, record)| record);
    let hashes: Vec<Uuid> = records().map(Record::hash).collect();
    let provisional = hashes.iter().copied().zip(terms.iter().map(|(id, _)| *id)).collect();
    let values: Vec<_> = records().map(Record::meaning).collect();
    let inserted: Vec<(Uuid, TermId)> = sql(include_str!("../../sql/insert_terms.sql"))
        .bind(terms.iter().map(|(id, _)| *id).collect::<Vec<_>>())
        .bind(&hashes)
        .bind(records().map(|record| record.text().into_owned()).collect::<Vec<_>>())
        .bind(records().map(Record::datatype).collect::<Vec<_>>())
        .bind(records().map(Record::language).collect::<Vec<_>>())
        .bind(records().map(Record::exact).collect::<Vec<_>>())
        .bind(values.iter().map(|value| value.kind as i16).collect::<Vec<_>>())
        .bind(
            values
                .iter()
                .map(|value| value.number.as_ref().map(Number::as_str))
                .collect::<Vec<_>>(),
        )
        .prepared()
        .all(tx)
        .await?;
    let is_complete = inserted.len() == terms.len();
    mapping.note(inserted, &provisional);
    if !is_complete {
        // A writer on another branch stored the rest in the meantime.
        resolve(tx, &hashes, &provisional, mapping).await?;
    }
    Ok(())
}

impl Mapping {
    /// Notes what a query for [`ENTRIES`] finds.
    async fn read(
        &mut self,
        tx: &mut Tx,
        query: Sql,
        provisional: &FxHashMap<Uuid, TermId>,
    ) -> Result<()> {
        let entry = |&[hash @ .., a, b, c, d]: &[u8; 20]| {
            (Uuid::from_bytes(hash), TermId(i32::from_be_bytes([a, b, c, d])))
        };
        let mut packs = query.stream::<(Vec<u8>,)>(tx);
        while let Some((bytes,)) = packs.try_next().await? {
            self.note(bytes.as_chunks().0.iter().map(entry), provisional);
        }
        Ok(())
    }

    fn note(
        &mut self,
        found: impl IntoIterator<Item = (Uuid, TermId)>,
        provisional: &FxHashMap<Uuid, TermId>,
    ) {
        for (hash, id) in found {
            if let Some(provisional) = provisional.get(&hash) {
                self.0[provisional.serial()] = Some(id);
            }
        }
    }
}

/// The terms behind some ids.
pub(crate) struct Terms(FxHashMap<TermId, Term>);

impl Terms {
    pub(crate) async fn load(tx: &mut Tx, ids: impl IntoIterator<Item = TermId>) -> Result<Self> {
        let mut ids: Vec<_> = ids.into_iter().collect();
        ids.sort_unstable();
        ids.dedup();
        let query =
            sql("SELECT id, value, datatype, language, exact FROM repo.terms WHERE id = ANY ($1)");
        let terms = query.bind(ids).stream(tx).map_ok(|Entry(id, term)| (id, term));
        terms.try_collect().await.map(Self)
    }

    pub(crate) fn term(&self, id: TermId) -> Result<Term> {
        self.0.get(&id).cloned().ok_or_else(lost_term)
    }

    pub(crate) fn node(&self, id: TermId) -> Result<NamedOrBlankNode> {
        self.term(id)?.try_into().map_err(|_| lost_term())
    }

    pub(crate) fn quad(&self, quad: IdQuad) -> Result<Quad> {
        Ok(Quad {
            subject: self.node(quad.subject)?,
            predicate: self.term(quad.predicate)?.try_into().map_err(|_| lost_term())?,
            object: self.term(quad.object)?,
            graph_name: match quad.graph {
                TermId::DEFAULT_GRAPH => GraphName::DefaultGraph,
                name => self.node(name)?.into(),
            },
        })
    }
}

struct Entry(TermId, Term);

impl FromRow<'_, PgRow> for Entry {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self(row.try_get(0)?, term_at(row, 0)?))
    }
}

/// The ids of `rdf:_1`, `rdf:_2` and so on.
pub(crate) async fn membership_properties(tx: &mut Tx) -> Result<Vec<TermId>> {
    let query = format!(
        "SELECT id FROM repo.terms
         WHERE starts_with(value, '{RDF}_') AND value ~ '^[^#]*#_[1-9][0-9]*$' AND id + 0 BETWEEN 1 AND {}",
        TermId::LITERALS
    );
    sql(query).values(tx).await
}

/// Deletes the terms that nothing uses, and counts them. Needs exclusive access.
pub(crate) async fn free_unused(tx: &mut Tx) -> Result<u64> {
    super::setups::free_unused(tx).await?;
    super::contexts::free_unused(tx).await?;
    sql(include_str!("../../sql/free_terms.sql")).execute(tx).await
}

fn lost_term() -> Error {
    Error::new(ErrorKind::Database, "a statement refers to a term that is not in the dictionary")
        .with_hint("run `kcs verify`")
}

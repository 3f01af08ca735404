//! Contexts to ids and back. As with terms, no id is cached beyond a transaction.

use futures_util::TryStreamExt;
use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::sql::{Tx, sql};
use super::{dimensions, worlds};
use crate::context::{Context, Dimensions, Point, Specifiers};
use crate::{Error, ErrorKind, Result};

/// How many boxes one statement carries, but for those of its last context.
const CHUNK: usize = 50_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ContextId(pub(super) i32);

impl ContextId {
    pub(super) const EVERYWHERE: Self = Self(0);
}

/// What a row holds of its context. The default is for every world.
#[derive(Default)]
pub(super) struct Stored {
    pub(super) id: ContextId,
    pub(super) span: Vec<u8>,
}

/// A context as the tables hold it.
#[derive(PartialEq)]
struct Record {
    hash: Uuid,
    specifier: String,
    span: Vec<u8>,
    /// The first and the last points of each box, as array literals. Sorted.
    boxes: Vec<(String, String)>,
}

impl Record {
    fn new(context: &Context, dimensions: &Dimensions) -> Result<Self> {
        let (mut span, mut boxes) = (Vec::new(), Vec::new());
        for sides in context.boxes() {
            let mut ends = Vec::new();
            for side in &sides {
                let (position, (first, last)) =
                    (dimensions.position(side.dimension())?, side.points().into_inner());
                ends.resize(ends.len().max(position + 1), None);
                ends[position] = Some([first, last]);
                if context.size() == 1 && sides.len() == 1 {
                    span = worlds::span(position, first, last);
                }
            }
            boxes.push((array(&ends, 0), array(&ends, 1)));
        }
        boxes.sort_unstable();
        let specifier = context.to_string();
        let hash = Uuid::from_slice(&Sha256::digest(&specifier)[..16]).map_err(Error::invalid)?;
        Ok(Self { hash, specifier, span, boxes })
    }
}

fn array(ends: &[Option<[Point; 2]>], end: usize) -> String {
    let item = |ends: &Option<[Point; 2]>| ends.map_or("NULL".into(), |ends| ends[end].to_string());
    format!("{{{}}}", ends.iter().map(item).collect::<Vec<_>>().join(","))
}

/// Looks contexts up, and stores those that are new. None may be empty.
pub(super) async fn store<'a>(
    tx: &mut Tx,
    contexts: FxHashSet<&'a Context>,
) -> Result<FxHashMap<&'a Context, Stored>> {
    let (everywhere, contexts): (Vec<_>, Vec<_>) =
        contexts.into_iter().partition(|context| context.is_everywhere());
    let mut stored: FxHashMap<_, _> =
        everywhere.into_iter().map(|context| (context, Stored::default())).collect();
    if contexts.is_empty() {
        return Ok(stored);
    }
    let dimensions = dimensions::load(tx).await?;
    let mut records = Vec::new();
    for context in contexts {
        records.push((Record::new(context, &dimensions)?, context));
    }
    records.sort_unstable_by_key(|(record, _)| record.hash);
    let mut records = records.into_iter().peekable();
    while records.peek().is_some() {
        let (mut chunk, mut boxes) = (Vec::new(), 0);
        while let Some(entry) = records.next_if(|_| boxes < CHUNK) {
            boxes += entry.0.boxes.len();
            chunk.push(entry);
        }
        let mut ids = find(tx, &chunk).await?;
        if ids.len() < chunk.len() {
            let all = chunk.iter().map(|(record, _)| record);
            let new: Vec<_> = all.filter(|record| !ids.contains_key(&record.hash)).collect();
            insert(tx, &new).await?;
            ids = find(tx, &chunk).await?;
        }
        for (Record { hash, span, .. }, context) in chunk {
            stored.insert(context, Stored { id: *ids.get(&hash).ok_or_else(lost)?, span });
        }
    }
    Ok(stored)
}

async fn find(tx: &mut Tx, records: &[(Record, &Context)]) -> Result<FxHashMap<Uuid, ContextId>> {
    let query = "SELECT c.* FROM unnest($1) given,
                 LATERAL (SELECT hash, id FROM repo.contexts WHERE hash = given OFFSET 0) c";
    let hashes: Vec<_> = records.iter().map(|(record, _)| record.hash).collect();
    sql(query).bind(hashes).stream::<(Uuid, ContextId)>(tx).try_collect().await
}

async fn insert(tx: &mut Tx, records: &[&Record]) -> Result<()> {
    let (hashes, specifiers, spans): (Vec<_>, Vec<_>, Vec<_>) =
        records.iter().map(|one| (one.hash, one.specifier.as_str(), one.span.as_slice())).collect();
    let (mut owners, mut firsts, mut lasts) = (Vec::new(), Vec::new(), Vec::new());
    for record in records {
        for (first, last) in &record.boxes {
            owners.push(record.hash);
            firsts.push(first.as_str());
            lasts.push(last.as_str());
        }
    }
    let insert = sql(include_str!("../../sql/insert_contexts.sql"));
    let insert = insert.bind(hashes).bind(specifiers).bind(spans);
    insert.bind(owners).bind(firsts).bind(lasts).execute(tx).await.map(drop)
}

/// Some stored contexts, by id.
pub(super) struct Loaded(FxHashMap<ContextId, Context>);

impl Loaded {
    /// Asks nothing if all are the context of every world.
    pub(super) async fn new(tx: &mut Tx, ids: FxHashSet<ContextId>) -> Result<Self> {
        let ids: Vec<_> = ids.into_iter().filter(|id| *id != ContextId::EVERYWHERE).collect();
        let mut loaded = FxHashMap::default();
        if !ids.is_empty() {
            let dimensions = dimensions::load(tx).await?;
            let query = "SELECT c.* FROM unnest($1) given,
                         LATERAL (SELECT id, specifier FROM repo.contexts WHERE id = given OFFSET 0) c";
            for (id, specifier) in sql(query).bind(ids).all::<(ContextId, String)>(tx).await? {
                loaded.insert(id, dimensions.context(&specifier)?);
            }
        }
        Ok(Self(loaded))
    }

    pub(super) fn get(&self, id: ContextId) -> Result<Context> {
        if id == ContextId::EVERYWHERE {
            return Ok(Context::EVERYWHERE);
        }
        self.0.get(&id).cloned().ok_or_else(lost)
    }

    pub(super) fn union(&self, ids: &[ContextId]) -> Result<Context> {
        Context::union_of(ids.iter().map(|id| self.get(*id)).collect::<Result<Vec<_>>>()?)
    }
}

/// Puts each context in place of its id.
pub(super) async fn attach<T>(tx: &mut Tx, rows: Vec<(T, ContextId)>) -> Result<Vec<(T, Context)>> {
    let ids = rows.iter().map(|(_, id)| *id).collect();
    let loaded = Loaded::new(tx, ids).await?;
    rows.into_iter().map(|(row, id)| Ok((row, loaded.get(id)?))).collect()
}

/// Reads the contexts that a stream's rows bring along as text.
#[derive(Default)]
pub(super) struct Reader {
    dimensions: Dimensions,
    known: Specifiers,
}

impl Reader {
    pub(super) async fn new(tx: &mut Tx) -> Result<Self> {
        Ok(Self { dimensions: dimensions::load(tx).await?, ..Self::default() })
    }

    /// An expression for the specifiers of an array of ids.
    pub(super) fn specifiers(ids: &str) -> String {
        format!(
            "ARRAY(SELECT CASE given WHEN 0 THEN '[]' ELSE (SELECT specifier FROM repo.contexts WHERE id = given) END
                   FROM unnest({ids}) given)"
        )
    }

    pub(super) fn read(&mut self, specifier: Option<String>) -> Result<Context> {
        self.known.read(&self.dimensions, &specifier.ok_or_else(lost)?)
    }
}

/// The contexts whose hash, span, boxes or kind of id are not those of their specifier.
pub(super) async fn damaged(tx: &mut Tx) -> Result<Vec<ContextId>> {
    type Row = (ContextId, Uuid, String, Vec<u8>, Vec<String>, Vec<String>);
    let (dimensions, mut damaged) = (dimensions::load(tx).await?, Vec::new());
    let query = "SELECT id, hash, specifier, span,
                        array_remove(array_agg(first::text), NULL), array_remove(array_agg(last::text), NULL)
                 FROM repo.contexts LEFT JOIN repo.boxes ON context = id GROUP BY id";
    let mut rows = sql(query).stream::<Row>(tx);
    while let Some((id, hash, specifier, span, firsts, lasts)) = rows.try_next().await? {
        let expected = dimensions.context(&specifier).and_then(|it| Record::new(&it, &dimensions));
        let mut boxes: Vec<_> = firsts.into_iter().zip(lasts).collect();
        boxes.sort_unstable();
        if span.is_empty() != (id.0 < 0)
            || expected.ok() != Some(Record { hash, specifier, span, boxes })
        {
            damaged.push(id);
        }
    }
    Ok(damaged)
}

/// Needs exclusive access.
pub(super) async fn free_unused(tx: &mut Tx) -> Result<()> {
    tx.run(include_str!("../../sql/free_contexts.sql")).await
}

fn lost() -> Error {
    Error::new(ErrorKind::Database, "a statement refers to a context that is not stored")
        .with_hint("run `kcs verify`")
}

//! Reading many statements. Their ids and their terms come apart, and most terms only once and in
//! order, which is far less work than a join that spells every statement out.

use std::ops::Range;
use std::vec;

use futures_util::future::join;
use oxrdf::{GraphNameRef, NamedOrBlankNodeRef, QuadRef, TermRef};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Relation;
use super::dictionary::Terms;
use super::reads::{PACKED, unpack};
use super::sql::{Tx, sql};
use super::statistics::estimated_rows;
use super::term_set::Record;
use crate::Result;
use crate::model::{IdQuad, TermId};

/// For how many statements terms are fetched at a time.
const PAGE: usize = 8192;

/// The same, for those with a long term.
const UNUSUAL_PAGE: usize = 16;

/// How many neighbouring ids make a block. To fetch one whole costs as much as a few dozen look-ups.
const BLOCK: i32 = 256;

/// How many blocks a page fetches at most. It looks up its other terms one by one.
const BLOCKS_A_PAGE: usize = 256;

/// Blocks are fetched until they take about this many bytes.
const MOST_KEPT: usize = 384 << 20;

/// The statements of a relation, in no order. A transaction can have one.
#[derive(Default)]
pub(crate) struct Scan {
    /// About how many terms the dictionary has.
    terms: u64,
    /// Whether there are more statements than that, so that much of each block will be needed.
    is_dense: bool,
    fetched: vec::IntoIter<IdQuad>,
    /// The statements whose terms are at hand.
    page: Vec<IdQuad>,
    /// The blocks whose terms are `kept`.
    blocks: FxHashSet<i32>,
    kept: Texts,
    /// The page's other terms.
    passing: Texts,
    /// The statements with a term that `page_terms.sql` leaves out.
    unusual: Vec<IdQuad>,
}

impl Scan {
    pub(crate) async fn open(tx: &mut Tx, rows: &Relation) -> Result<Self> {
        let packs = rows.query(&format!(
            "SELECT pack, sum(length(pack) / 16) OVER () FROM ({PACKED}) packs (pack)"
        ));
        let declare = format!("DECLARE scan NO SCROLL CURSOR FOR {packs}");
        tx.run(&format!("SET LOCAL cursor_tuple_fraction = 1; {declare}")).await?;
        // The look-up of terms stays prepared, so its plan must suit a dictionary that has grown.
        tx.run("SET LOCAL enable_seqscan = off").await?;
        Ok(Self { terms: estimated_rows(tx, "terms").await?, ..Self::default() })
    }

    /// Hands some more statements to `sink`, and tells whether there may be others.
    pub(crate) async fn advance(
        &mut self,
        tx: &mut Tx,
        mut sink: impl FnMut(QuadRef<'_>) -> Result<()>,
    ) -> Result<bool> {
        if !self.unusual.is_empty() {
            let some = self.unusual.split_off(self.unusual.len().saturating_sub(UNUSUAL_PAGE));
            let terms =
                Terms::load(tx, some.iter().flat_map(|quad| quad.terms()).collect::<Vec<_>>())
                    .await?;
            some.into_iter().try_for_each(|quad| sink(terms.quad(quad)?.as_ref()))?;
            return Ok(true);
        }
        if self.fetched.len() == 0
            && let Some((pack, statements)) =
                sql("FETCH 1 FROM scan").optional::<(Vec<u8>, i64)>(tx).await?
        {
            self.is_dense = statements.unsigned_abs() > self.terms;
            self.fetched = unpack(&pack).collect::<Vec<_>>().into_iter();
        }
        let next: Vec<_> = self.fetched.by_ref().take(PAGE).collect();
        let ranges = self.choose_ranges(&next);
        // PostgreSQL looks up the next page's terms while this page is handed over.
        let (found, handed) = join(fetch(tx, ranges), async { self.hand_over(&mut sink) }).await;
        handed?;
        self.passing = Texts::default();
        for (id, text) in found? {
            let is_kept = self.blocks.contains(&block(id));
            if is_kept { &mut self.kept } else { &mut self.passing }.insert(id, &text);
        }
        self.page = next;
        Ok(!(self.page.is_empty() && self.unusual.is_empty()))
    }

    /// The first and last ids of what has to be fetched for a page.
    fn choose_ranges(&mut self, page: &[IdQuad]) -> (Vec<i32>, Vec<i32>) {
        let ids = page.iter().flat_map(|quad| quad.terms());
        let mut wanted: Vec<_> = ids.filter(|id| !self.blocks.contains(&block(*id))).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let blocks = if self.is_dense && self.kept.size() < MOST_KEPT { BLOCKS_A_PAGE } else { 0 };
        let mut ranges = (Vec::new(), Vec::new());
        for (place, ids) in wanted.chunk_by(|a, b| block(*a) == block(*b)).enumerate() {
            if place < blocks {
                let first = block(ids[0]);
                self.blocks.insert(first);
                ranges.extend([(first, first + (BLOCK - 1))]);
            } else {
                ranges.extend(ids.iter().map(|id| (id.0, id.0)));
            }
        }
        ranges
    }

    fn hand_over(&mut self, sink: &mut impl FnMut(QuadRef<'_>) -> Result<()>) -> Result<()> {
        // In a loop of their own, the look-ups wait for memory together and not in turn.
        let text = |id| self.kept.get(id).or_else(|| self.passing.get(id));
        let texts: Vec<_> = self.page.iter().map(|ids| ids.terms().map(text)).collect();
        for (ids, texts) in self.page.iter().zip(texts) {
            match quad(*ids, texts) {
                Some(quad) => sink(quad)?,
                None => self.unusual.push(*ids),
            }
        }
        Ok(())
    }
}

fn quad(ids: IdQuad, texts: [Option<&str>; 4]) -> Option<QuadRef<'_>> {
    let [subject, predicate, object, graph] = texts.map(|text| Record::term(text?));
    let node = |term| match term {
        TermRef::NamedNode(iri) => Some(NamedOrBlankNodeRef::from(iri)),
        TermRef::BlankNode(node) => Some(node.into()),
        TermRef::Literal(_) => None,
    };
    let TermRef::NamedNode(predicate) = predicate? else { return None };
    let graph_name = match ids.graph {
        TermId::DEFAULT_GRAPH => GraphNameRef::DefaultGraph,
        _ => node(graph?)?.into(),
    };
    Some(QuadRef { subject: node(subject?)?, predicate, object: object?, graph_name })
}

/// Terms as `page_terms.sql` gives them, in one piece of memory.
#[derive(Default)]
struct Texts {
    text: String,
    places: FxHashMap<TermId, Range<usize>>,
}

impl Texts {
    fn insert(&mut self, id: TermId, text: &str) {
        self.places.insert(id, self.text.len()..self.text.len() + text.len());
        self.text.push_str(text);
    }

    fn get(&self, id: TermId) -> Option<&str> {
        self.text.get(self.places.get(&id)?.clone())
    }

    fn size(&self) -> usize {
        self.text.len() + self.places.capacity() * size_of::<(TermId, Range<usize>)>()
    }
}

async fn fetch(
    tx: &mut Tx,
    (firsts, lasts): (Vec<i32>, Vec<i32>),
) -> Result<Vec<(TermId, String)>> {
    if firsts.is_empty() {
        return Ok(Vec::new());
    }
    let query = sql(include_str!("../../sql/page_terms.sql")).bind(firsts).bind(lasts);
    let (ids, texts): (Option<Vec<_>>, Option<Vec<_>>) = query.prepared().one(tx).await?;
    Ok(ids.into_iter().flatten().zip(texts.into_iter().flatten()).collect())
}

/// The first id of a term's block.
fn block(id: TermId) -> i32 {
    id.0 - id.0.rem_euclid(BLOCK)
}

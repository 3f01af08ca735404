//! Reading many statements as text. Their ids and their terms come apart, and most terms are read
//! and spelled only once, which is far less work than a join that spells every statement out.

use std::vec;

use futures_util::future::join;

use super::Relation;
use super::dictionary::Terms;
use super::reads::{PACKED, unpack};
use super::sql::{Tx, sql};
use super::statistics::estimated_rows;
use super::texts::{BLOCK, Found, Spell, Texts, block_of};
use crate::Result;
use crate::model::{IdQuad, TermId};

/// For how many statements terms are fetched at a time.
const PAGE: usize = 8192;

/// The same, for those with a long term.
const UNUSUAL_PAGE: usize = 16;

/// How many blocks a page fetches at most. It looks up its other terms one by one.
const BLOCKS_A_PAGE: usize = 256;

/// Blocks are fetched until they take about this many bytes.
const MOST_KEPT: usize = 384 << 20;

/// The statements of a relation, in no order. A transaction can have one.
pub(crate) struct Scan {
    /// About how many terms the dictionary has.
    terms: u64,
    /// Whether there are more statements than that, so that much of each block will be needed.
    is_dense: bool,
    fetched: vec::IntoIter<IdQuad>,
    /// The statements to hand over next, and the terms that were fetched for them.
    page: (Vec<IdQuad>, Found),
    texts: Texts,
    /// The statements with a term that `page_terms.sql` leaves out.
    unusual: Vec<IdQuad>,
}

impl Scan {
    pub(crate) async fn open(tx: &mut Tx, rows: &Relation, spell: Spell) -> Result<Self> {
        let packs = rows.query(&format!(
            "SELECT pack, sum(length(pack) / 16) OVER () FROM ({PACKED}) packs (pack)"
        ));
        let declare = format!("DECLARE scan NO SCROLL CURSOR FOR {packs}");
        tx.run(&format!("SET LOCAL cursor_tuple_fraction = 1; {declare}")).await?;
        // The look-up of terms stays prepared, so its plan must suit a dictionary that has grown.
        tx.run("SET LOCAL enable_seqscan = off").await?;
        Ok(Self {
            terms: estimated_rows(tx, "terms").await?,
            is_dense: false,
            fetched: vec::IntoIter::default(),
            page: Default::default(),
            texts: Texts::new(spell),
            unusual: Vec::new(),
        })
    }

    /// Hands some more statements to `sink`, and tells whether there may be others. Each is the
    /// texts of its terms, and that of the default graph is empty.
    pub(crate) async fn advance(
        &mut self,
        tx: &mut Tx,
        mut sink: impl FnMut([&str; 4]),
    ) -> Result<bool> {
        if !self.unusual.is_empty() {
            return self.hand_over_unusual(tx, sink).await.map(|()| true);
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
        let (found, ()) =
            join(fetch(tx, ranges.bounds()), async { self.hand_over(&mut sink) }).await;
        self.texts.keep(ranges.blocks);
        self.page = (next, found?);
        Ok(!(self.page.0.is_empty() && self.unusual.is_empty()))
    }

    /// What has to be fetched for a page.
    fn choose_ranges(&self, page: &[IdQuad]) -> Ranges {
        let ids = page.iter().flat_map(|quad| quad.terms());
        let is_wanted = |id: &TermId| *id != TermId::DEFAULT_GRAPH && !self.texts.keeps(*id);
        let mut wanted: Vec<_> = ids.filter(is_wanted).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let most = if self.is_dense && self.texts.size() < MOST_KEPT { BLOCKS_A_PAGE } else { 0 };
        let mut by_block = wanted.chunk_by(|a, b| block_of(*a) == block_of(*b));
        let blocks = by_block.by_ref().take(most).map(|ids| block_of(ids[0])).collect();
        Ranges { blocks, others: by_block.flatten().copied().collect() }
    }

    fn hand_over(&mut self, sink: &mut impl FnMut([&str; 4])) {
        let (quads, found) = std::mem::take(&mut self.page);
        self.texts.receive(&found);
        let texts = self.texts.of(quads.iter().flat_map(|quad| quad.terms()));
        for (quad, texts) in quads.iter().zip(texts.as_chunks().0) {
            let is_at_hand =
                |(id, text): (TermId, &&str)| id == TermId::DEFAULT_GRAPH || !text.is_empty();
            if quad.terms().into_iter().zip(texts).all(is_at_hand) {
                sink(*texts);
            } else {
                self.unusual.push(*quad);
            }
        }
    }

    async fn hand_over_unusual(
        &mut self,
        tx: &mut Tx,
        mut sink: impl FnMut([&str; 4]),
    ) -> Result<()> {
        let quads = self.unusual.split_off(self.unusual.len().saturating_sub(UNUSUAL_PAGE));
        let ids: Vec<_> = quads.iter().flat_map(|quad| quad.terms()).collect();
        let terms = Terms::load(tx, ids).await?;
        for quad in quads {
            let mut texts = [const { String::new() }; 4];
            for (id, text) in quad.terms().into_iter().zip(&mut texts) {
                if id != TermId::DEFAULT_GRAPH {
                    (self.texts.spell)(terms.term(id)?.as_ref(), text);
                }
            }
            sink(texts.each_ref().map(String::as_str));
        }
        Ok(())
    }
}

/// Whole blocks, by their first ids, and single terms.
struct Ranges {
    blocks: Vec<i32>,
    others: Vec<TermId>,
}

impl Ranges {
    /// The first ids, and the last.
    fn bounds(&self) -> (Vec<i32>, Vec<i32>) {
        let blocks = self.blocks.iter().map(|first| (*first, first + i32::from(BLOCK - 1)));
        blocks.chain(self.others.iter().map(|id| (id.0, id.0))).unzip()
    }
}

async fn fetch(tx: &mut Tx, (firsts, lasts): (Vec<i32>, Vec<i32>)) -> Result<Found> {
    if firsts.is_empty() {
        return Ok(Found::default());
    }
    let query = sql(include_str!("../../sql/page_terms.sql")).bind(firsts).bind(lasts);
    query.prepared().optional(tx).await.map(Option::unwrap_or_default)
}

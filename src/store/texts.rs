//! The spelled terms that a [`Scan`](super::Scan) has at hand.

use std::ops::Range;

use oxrdf::TermRef;
use rustc_hash::FxHashMap;

use super::codec;
use crate::model::TermId;

/// How many neighbouring ids make a block. To fetch one whole costs as much as a few dozen look-ups.
pub(super) const BLOCK: u16 = 256;

/// Appends the text of a term.
pub(super) type Spell = fn(TermRef<'_>, &mut String);

/// The columns of `page_terms.sql`.
pub(super) type Found = (Vec<u8>, String, String);

/// The terms of the blocks that are kept, and the others of one page.
pub(super) struct Texts {
    pub(super) spell: Spell,
    text: String,
    /// Where the last term of a block ends in `text`.
    kept: usize,
    /// Where each of a block's terms is in `text`. Neighbours are often wanted together.
    blocks: FxHashMap<i32, Box<[Range<usize>]>>,
    passing: FxHashMap<TermId, Range<usize>>,
}

impl Texts {
    pub(super) fn new(spell: Spell) -> Self {
        let (text, kept, blocks, passing) = Default::default();
        Self { spell, text, kept, blocks, passing }
    }

    pub(super) fn keep(&mut self, blocks: Vec<i32>) {
        self.blocks
            .extend(blocks.into_iter().map(|first| (first, vec![0..0; BLOCK.into()].into())));
    }

    pub(super) fn keeps(&self, id: TermId) -> bool {
        self.blocks.contains_key(&block_of(id))
    }

    /// Takes in the terms of a page, and forgets those of the last that are not kept. Those to keep
    /// should come first, since any text before theirs stays too.
    pub(super) fn receive(&mut self, found: &Found) {
        self.passing.clear();
        self.text.truncate(self.kept);
        for (id, term) in terms(found) {
            let start = self.text.len();
            (self.spell)(term, &mut self.text);
            let range = start..self.text.len();
            if let Some(block) = self.blocks.get_mut(&block_of(id)) {
                self.kept = range.end;
                block[place_in_block(id)] = range;
            } else {
                self.passing.insert(id, range);
            }
        }
    }

    /// The text of each term, which is empty if it is not at hand.
    pub(super) fn of(&self, ids: impl Iterator<Item = TermId>) -> Vec<&str> {
        let entry = |id| match self.blocks.get(&block_of(id)) {
            Some(block) => &block[place_in_block(id)],
            None => self.passing.get(&id).unwrap_or(&(0..0)),
        };
        // In short loops of their own, the look-ups wait for memory together and not in turn.
        let entries: Vec<_> = ids.map(entry).collect();
        let ranges: Vec<_> = entries.into_iter().cloned().collect();
        ranges.into_iter().map(|range| self.text.get(range).unwrap_or_default()).collect()
    }

    pub(super) fn size(&self) -> usize {
        self.text.len() + self.blocks.len() * usize::from(BLOCK) * size_of::<Range<usize>>()
    }
}

fn terms((entries, values, suffixes): &Found) -> impl Iterator<Item = (TermId, TermRef<'_>)> {
    let (mut values, mut suffixes) = (values.as_str(), suffixes.as_str());
    entries.as_chunks().0.iter().map_while(move |&[id @ .., v0, v1, s0, s1]: &[u8; 8]| {
        let id = TermId(i32::from_be_bytes(id));
        let (value, suffix) = (take(&mut values, [v0, v1])?, take(&mut suffixes, [s0, s1])?);
        let language = suffix.strip_prefix('@');
        let datatype = Some(suffix).filter(|suffix| language.is_none() && !suffix.is_empty());
        Some((id, codec::term(id.kind(), value, datatype, language)))
    })
}

fn take<'a>(text: &mut &'a str, length: [u8; 2]) -> Option<&'a str> {
    let (first, rest) = text.split_at_checked(u16::from_be_bytes(length).into())?;
    *text = rest;
    Some(first)
}

/// The first id of a term's block.
pub(super) fn block_of(id: TermId) -> i32 {
    id.0 - id.0.rem_euclid(BLOCK.into())
}

fn place_in_block(id: TermId) -> usize {
    id.0.rem_euclid(BLOCK.into()).unsigned_abs() as usize
}

//! Terms on their way into the dictionary.

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::ops::Range;

use oxrdf::{GraphNameRef, QuadRef, TermRef};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};
use tempfile::SpooledTempFile;
use uuid::Uuid;

use super::codec;
use crate::error::spool_error;
use crate::model::{IdQuad, TermId, TermKind, Value, term_parts};
use crate::{Error, Result};

/// How much text is held in memory before it goes to a temporary file.
const IN_MEMORY: usize = 8 << 20;

/// A term as the dictionary holds it.
pub(super) struct Record<'a> {
    pub(super) kind: TermKind,
    value: Cow<'a, str>,
    datatype: Cow<'a, str>,
    language: Cow<'a, str>,
}

impl<'a> From<TermRef<'a>> for Record<'a> {
    fn from(term: TermRef<'a>) -> Self {
        let (kind, value, datatype, language) = term_parts(term);
        let language = language.to_ascii_lowercase().into();
        Self { kind, value: value.into(), datatype: datatype.into(), language }
    }
}

impl Record<'_> {
    /// The term that has this [`spelling`](Self::spelling).
    pub(super) fn term(spelling: &str) -> Option<TermRef<'_>> {
        let (datatype, rest) = spelling.get(1..)?.split_once(' ')?;
        let (language, value) = rest.split_once(' ')?;
        Some(codec::term(kind_of(spelling), value, filled(datatype), filled(language)))
    }

    /// The dictionary's key. The schema documents the recipe, so SQL can follow it too.
    pub(super) fn hash(&self) -> Uuid {
        hash(&self.spelling())
    }

    pub(super) fn meaning(&self) -> Value {
        Value::new(self.kind, &self.value, &self.datatype)
    }

    /// The value as `text` can hold it.
    pub(super) fn text(&self) -> Cow<'_, str> {
        if self.exact().is_some() {
            self.value.replace('\0', "\u{FFFD}").into()
        } else {
            (&*self.value).into()
        }
    }

    /// The value, if `text` cannot hold it.
    pub(super) fn exact(&self) -> Option<&[u8]> {
        self.value.contains('\0').then(|| self.value.as_bytes())
    }

    pub(super) fn datatype(&self) -> Option<&str> {
        filled(&self.datatype)
    }

    pub(super) fn language(&self) -> Option<&str> {
        filled(&self.language)
    }

    fn spelling(&self) -> [&str; 6] {
        let tag = match self.kind {
            TermKind::Blank => "b",
            TermKind::Iri => "i",
            TermKind::Literal => "l",
        };
        [tag, &self.datatype, " ", &self.language, " ", &self.value]
    }

    fn read(spool: &mut impl Read, buffer: &mut Vec<u8>) -> io::Result<Record<'static>> {
        let mut length = [0; size_of::<usize>()];
        spool.read_exact(&mut length)?;
        buffer.resize(usize::from_ne_bytes(length), 0);
        spool.read_exact(buffer)?;
        let record = str::from_utf8(buffer).ok().and_then(Record::term).map(Record::from);
        let Record { kind, value, datatype, language } =
            record.ok_or(io::ErrorKind::InvalidData)?;
        let [value, datatype, language] =
            [value, datatype, language].map(|it| it.into_owned().into());
        Ok(Record { kind, value, datatype, language })
    }
}

fn filled(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

fn kind_of(spelling: &str) -> TermKind {
    match spelling.bytes().next() {
        Some(b'b') => TermKind::Blank,
        Some(b'i') => TermKind::Iri,
        _ => TermKind::Literal,
    }
}

fn hash(spelling: &[&str]) -> Uuid {
    let digest = spelling.iter().fold(Sha256::new(), Sha256::chain_update).finalize();
    Uuid::from_bytes(std::array::from_fn(|index| digest[index]))
}

/// Terms in one piece of memory, for a [`TermSet`] on another thread.
#[derive(Default)]
pub(crate) struct Spellings {
    text: String,
    places: Vec<Range<usize>>,
}

impl Spellings {
    /// Returns an id whose serial number is the term's place here.
    pub(crate) fn push(&mut self, term: TermRef<'_>) -> TermId {
        let (record, start) = (Record::from(term), self.text.len());
        self.text.extend(record.spelling());
        self.places.push(start..self.text.len());
        TermId::new(record.kind, i32::try_from(self.places.len()).unwrap_or_default())
    }

    pub(crate) fn size(&self) -> usize {
        self.text.len()
    }

    fn iter(&self) -> impl Iterator<Item = &str> {
        self.places.iter().map(|place| &self.text[place.clone()])
    }
}

/// Gives terms provisional ids, without a database. Only their hashes stay in memory.
pub(crate) struct TermSet {
    ids: FxHashMap<Uuid, TermId>,
    spool: BufWriter<SpooledTempFile>,
}

impl Default for TermSet {
    fn default() -> Self {
        Self { ids: FxHashMap::default(), spool: BufWriter::new(SpooledTempFile::new(IN_MEMORY)) }
    }
}

impl TermSet {
    pub(crate) fn term<'a>(&mut self, term: impl Into<TermRef<'a>>) -> Result<TermId> {
        let record = Record::from(term.into());
        self.insert(record.hash(), &record.spelling())
    }

    /// The id of each of many terms.
    pub(crate) fn all(&mut self, terms: &Spellings) -> Result<Vec<TermId>> {
        let hashes: Vec<_> = terms.iter().map(|spelling| hash(&[spelling])).collect();
        // In a loop of their own, the look-ups wait for memory together and not in turn.
        let known: Vec<_> = hashes.iter().map(|hash| self.ids.get(hash).copied()).collect();
        let id = |((spelling, hash), known): (_, Option<_>)| {
            known.map_or_else(|| self.insert(hash, &[spelling]), Ok)
        };
        terms.iter().zip(hashes).zip(known).map(id).collect()
    }

    fn insert(&mut self, hash: Uuid, spelling: &[&str]) -> Result<TermId> {
        let serial = i32::try_from(self.ids.len() + 1).unwrap_or(i32::MAX);
        match self.ids.entry(hash) {
            Entry::Occupied(known) => Ok(*known.get()),
            Entry::Vacant(_) if serial >= TermId::LITERALS => {
                Err(Error::limit("there are too many terms"))
            }
            Entry::Vacant(new) => {
                let length = spelling.iter().map(|part| part.len()).sum::<usize>().to_ne_bytes();
                let parts = spelling.iter().map(|part| part.as_bytes());
                for part in std::iter::once(length.as_slice()).chain(parts) {
                    self.spool.write_all(part).map_err(spool_error)?;
                }
                Ok(*new.insert(TermId::new(kind_of(spelling[0]), serial)))
            }
        }
    }

    pub(crate) fn find<'a>(&self, term: impl Into<TermRef<'a>>) -> Option<TermId> {
        self.ids.get(&Record::from(term.into()).hash()).copied()
    }

    pub(crate) fn graph(&mut self, graph: GraphNameRef<'_>) -> Result<TermId> {
        match graph {
            GraphNameRef::NamedNode(iri) => self.term(iri),
            GraphNameRef::BlankNode(node) => self.term(node),
            GraphNameRef::DefaultGraph => Ok(TermId::DEFAULT_GRAPH),
        }
    }

    pub(crate) fn quad(&mut self, quad: QuadRef<'_>) -> Result<IdQuad> {
        Ok(IdQuad {
            subject: self.term(quad.subject)?,
            predicate: self.term(quad.predicate)?,
            object: self.term(quad.object)?,
            graph: self.graph(quad.graph_name)?,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn ids(&self) -> &FxHashMap<Uuid, TermId> {
        &self.ids
    }

    /// The terms with their provisional ids, in the order of those.
    pub(super) fn into_records(
        self,
    ) -> Result<impl Iterator<Item = Result<(TermId, Record<'static>)>>> {
        let count = self.len();
        let mut file =
            self.spool.into_inner().map_err(|failed| spool_error(failed.into_error()))?;
        file.rewind().map_err(spool_error)?;
        let (mut spool, mut buffer) = (BufReader::new(file), Vec::new());
        Ok((1..).take(count).map(move |serial| {
            let record = Record::read(&mut spool, &mut buffer).map_err(spool_error)?;
            Ok((TermId::new(record.kind, serial), record))
        }))
    }
}

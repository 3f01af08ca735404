//! Terms on their way into the dictionary.

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use oxrdf::{BlankNode, GraphNameRef, Literal, NamedNode, QuadRef, Term, TermRef};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};
use tempfile::SpooledTempFile;
use uuid::Uuid;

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
    /// The dictionary's key. The schema documents the recipe, so SQL can follow it too.
    pub(super) fn hash(&self) -> Uuid {
        let mut hasher = Sha256::new_with_prefix([self.tag()]);
        for part in [&*self.datatype, " ", &self.language, " ", &self.value] {
            hasher.update(part);
        }
        let digest = hasher.finalize();
        Uuid::from_bytes(std::array::from_fn(|index| digest[index]))
    }

    /// The term that is spelled so for its hash.
    pub(super) fn term(spelling: &str) -> Option<Term> {
        let (tag, rest) = spelling.split_at_checked(1)?;
        let (datatype, rest) = rest.split_once(' ')?;
        let (language, value) = rest.split_once(' ')?;
        Some(match (tag, datatype, language) {
            ("b", ..) => BlankNode::new_unchecked(value).into(),
            ("i", ..) => NamedNode::new_unchecked(value).into(),
            (_, "", "") => Literal::new_simple_literal(value).into(),
            (_, "", _) => Literal::new_language_tagged_literal_unchecked(value, language).into(),
            _ => Literal::new_typed_literal(value, NamedNode::new_unchecked(datatype)).into(),
        })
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
        Some(&*self.datatype).filter(|text| !text.is_empty())
    }

    pub(super) fn language(&self) -> Option<&str> {
        Some(&*self.language).filter(|text| !text.is_empty())
    }

    fn tag(&self) -> u8 {
        match self.kind {
            TermKind::Blank => b'b',
            TermKind::Iri => b'i',
            TermKind::Literal => b'l',
        }
    }

    fn write(&self, spool: &mut impl Write) -> io::Result<()> {
        spool.write_all(&[self.tag()])?;
        for part in [&self.value, &self.datatype, &self.language] {
            spool.write_all(&part.len().to_ne_bytes())?;
            spool.write_all(part.as_bytes())?;
        }
        Ok(())
    }

    fn read(spool: &mut impl Read) -> io::Result<Self> {
        let mut tag = [0];
        spool.read_exact(&mut tag)?;
        let mut part = || {
            let mut length = [0; size_of::<usize>()];
            spool.read_exact(&mut length)?;
            let mut bytes = vec![0; usize::from_ne_bytes(length)];
            spool.read_exact(&mut bytes)?;
            String::from_utf8(bytes).map(Cow::Owned).map_err(io::Error::other)
        };
        let kind = match &tag {
            b"b" => TermKind::Blank,
            b"i" => TermKind::Iri,
            _ => TermKind::Literal,
        };
        Ok(Self { kind, value: part()?, datatype: part()?, language: part()? })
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
        let serial = i32::try_from(self.ids.len() + 1).unwrap_or(i32::MAX);
        match self.ids.entry(record.hash()) {
            Entry::Occupied(known) => Ok(*known.get()),
            Entry::Vacant(_) if serial >= TermId::LITERALS => {
                Err(Error::limit("there are too many terms"))
            }
            Entry::Vacant(new) => {
                record.write(&mut self.spool).map_err(spool_error)?;
                Ok(*new.insert(TermId::new(record.kind, serial)))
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
        let mut spool = BufReader::new(file);
        Ok((1..).take(count).map(move |serial| {
            let record = Record::read(&mut spool).map_err(spool_error)?;
            Ok((TermId::new(record.kind, serial), record))
        }))
    }
}

fn spool_error(cause: io::Error) -> Error {
    Error::from(cause)
        .in_file("a temporary file")
        .with_hint("set TMPDIR to a folder with free space")
}

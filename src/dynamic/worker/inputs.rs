//! What has been computed, in the forms in which programs look it up.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use xee_xpath::Sequence;
use xee_xpath::function::Array;
use xot::Node as Xml;

use super::compile::{Input, Source};
use super::definitions::{Definitions, Valued};
use super::fault::Outcome;
use super::machine::Machine;

/// A source at one place.
pub(super) type Cell = (Source, usize);

/// The number of a cell, by which a program asks for it.
pub(super) type Ticket = usize;

pub(super) struct Inputs<'a> {
    definitions: &'a Definitions,
    cells: IndexMap<Cell, Option<Sequence>>,
    /// Each address that was asked for, with its root or the reason why it has none.
    addresses: IndexMap<String, Result<Xml, String>>,
    pages: FxHashMap<Valued, Pages>,
    /// The inputs that are maps.
    maps: FxHashMap<Input, Sequence>,
}

impl<'a> Inputs<'a> {
    pub(super) fn new(definitions: &'a Definitions) -> Self {
        Self {
            definitions,
            cells: IndexMap::new(),
            addresses: IndexMap::new(),
            pages: FxHashMap::default(),
            maps: FxHashMap::default(),
        }
    }

    pub(super) fn ticket(&mut self, cell: Cell) -> Ticket {
        let entry = self.cells.entry(cell);
        let ticket = entry.index();
        entry.or_default();
        ticket
    }

    /// The cell of a ticket, if that has yet to be computed.
    pub(super) fn pending(&self, ticket: Ticket) -> Option<Cell> {
        self.cells.get_index(ticket).filter(|(_, value)| value.is_none()).map(|(cell, _)| *cell)
    }

    pub(super) fn value(&self, cell: Cell) -> Option<&Sequence> {
        self.cells.get(&cell)?.as_ref()
    }

    pub(super) fn store(&mut self, cell: Cell, value: Sequence) {
        if let (Source::Value(valued), subject) = cell
            && let Some(pages) = self.pages.get_mut(&valued)
        {
            pages.set(subject, boxed(value.clone()));
        }
        self.cells.insert(cell, Some(value));
    }

    pub(super) fn address(&self, address: &str) -> Option<&Result<Xml, String>> {
        self.addresses.get(address)
    }

    pub(super) fn store_address(&mut self, address: String, document: Result<Xml, String>) {
        self.addresses.insert(address, document);
        self.maps.retain(|input, _| *input == Input::Subjects);
    }

    /// The value of an input, for a program that runs at this place.
    pub(super) fn bind(
        &mut self,
        input: Input,
        place: usize,
        machine: &mut Machine,
    ) -> Outcome<Sequence> {
        if let Some(map) = self.maps.get(&input) {
            return Ok(map.clone());
        }
        let subjects = self.definitions.subjects();
        let pairs = match input {
            Input::This => {
                return Ok(description(self.definitions, place, machine)
                    .map(Sequence::from)
                    .unwrap_or_default());
            }
            Input::Model => return Ok(machine.documents[0].root.into()),
            Input::Casts => return Ok(machine.casts.clone()),
            Input::Cell(source, fixed) => return Ok(self.entry((source, fixed.unwrap_or(place)))),
            Input::ByDocument(source) => {
                return Ok(array(
                    (0..machine.documents.len())
                        .map(|number| self.entry((source, number)))
                        .collect(),
                ));
            }
            Input::BySubject(valued) => return Ok(self.by_subject(valued)),
            Input::Documents => {
                machine.roots.iter().map(|(root, at)| ((*root).into(), number(*at))).collect()
            }
            Input::Subjects => subjects
                .enumerate()
                .filter_map(|(at, subject)| {
                    Some((machine.description(subject)?.into(), number(at)))
                })
                .collect(),
            Input::Addresses => {
                let root = |document: &Result<Xml, String>| {
                    document.as_ref().map(|root| (*root).into()).unwrap_or_default()
                };
                self.addresses
                    .iter()
                    .map(|(address, document)| (address.into(), root(document)))
                    .collect()
            }
        };
        let map = machine.map(pairs)?;
        Ok(self.maps.entry(input).or_insert(map).clone())
    }

    /// A cell as `kcsx:known` takes it.
    fn entry(&mut self, cell: Cell) -> Sequence {
        let ticket = self.ticket(cell);
        self.cells[ticket].clone().map_or_else(|| number(ticket), boxed)
    }

    fn by_subject(&mut self, valued: Valued) -> Sequence {
        if !self.pages.contains_key(&valued) {
            let mut entries = vec![boxed(Sequence::default()); self.definitions.subjects().len()];
            for &subject in self.definitions.of(valued).keys() {
                entries[subject] = self.entry((Source::Value(valued), subject));
            }
            self.pages.insert(valued, Pages::new(entries));
        }
        self.pages.get_mut(&valued).map(Pages::array).unwrap_or_default()
    }
}

/// The description of the subject with this number.
pub(super) fn description(
    definitions: &Definitions,
    subject: usize,
    machine: &Machine,
) -> Option<Xml> {
    machine.description(definitions.subject(subject)?.0)
}

/// An array of arrays. XPath's arrays cannot be changed, and this way a change copies one page.
struct Pages {
    entries: Vec<Sequence>,
    /// `None` where an entry has changed.
    arrays: Vec<Option<Sequence>>,
    whole: Option<Sequence>,
}

impl Pages {
    /// `kcsx:of-subjects` agrees.
    const SIZE: usize = 256;

    fn new(entries: Vec<Sequence>) -> Self {
        Self { arrays: vec![None; entries.len().div_ceil(Self::SIZE)], entries, whole: None }
    }

    fn set(&mut self, index: usize, entry: Sequence) {
        self.entries[index] = entry;
        self.arrays[index / Self::SIZE] = None;
        self.whole = None;
    }

    fn array(&mut self) -> Sequence {
        let pages = self.arrays.iter_mut().zip(self.entries.chunks(Self::SIZE));
        let pages = pages
            .map(|(page, entries)| page.get_or_insert_with(|| array(entries.to_vec())).clone());
        self.whole.get_or_insert_with(|| array(pages.collect())).clone()
    }
}

fn array(members: Vec<Sequence>) -> Sequence {
    Array::from(members).into()
}

fn boxed(value: Sequence) -> Sequence {
    array(vec![value])
}

fn number(number: usize) -> Sequence {
    i64::try_from(number).map(Sequence::from).unwrap_or_default()
}

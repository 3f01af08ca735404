//! Catalogs: OASIS XML as Protégé writes it, or lines of an IRI and a location.

use std::cell::Cell;
use std::io::{BufRead, BufReader};
use std::path::Path;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use url::Url;

use super::decode::Text;
use super::xml_input::PlainXml;
use super::{Source, sniff};
use crate::model::Catalog;
use crate::{Error, Result};

impl Catalog {
    /// Reads Protégé's `catalog-v001.xml`, or a text file with an IRI and its location on each
    /// line. Relative locations start from the file's folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (path, source) = (std::path::absolute(&path)?, Source::file(path)?);
        let line = Cell::new(0);
        let run = || {
            let text = Text::new(source.bytes, None)?;
            if sniff::is_xml(&String::from_utf8_lossy(text.start())) {
                from_xml(BufReader::new(PlainXml::new(text, &line)), &path)
            } else {
                from_lines(text, path.parent().unwrap_or(&path), &line)
            }
        };
        run().map_err(|error| error.at_line(line.get().max(1)).in_file(&source.name))
    }
}

fn from_lines(text: impl BufRead, folder: &Path, number: &Cell<u64>) -> Result<Catalog> {
    let mut catalog = Catalog::default();
    for line in text.lines() {
        number.set(number.get() + 1);
        let line = line?;
        let line = line.trim();
        if !line.is_empty() && !line.starts_with('#') {
            let (iri, location) = line
                .split_once(char::is_whitespace)
                .or_else(|| line.rsplit_once('='))
                .ok_or_else(|| Error::invalid("expected an IRI, a space and a location"))?;
            catalog.insert(
                iri.trim_matches(['<', '>']),
                location.trim_start_matches([' ', '\t', '=']),
                folder,
            )?;
        }
    }
    Ok(catalog)
}

fn from_xml(xml: impl BufRead, path: &Path) -> Result<Catalog> {
    let own = Url::from_file_path(path).map_err(|()| Error::invalid("its path is not absolute"))?;
    let (mut catalog, mut reader, mut buffer) =
        (Catalog::default(), Reader::from_reader(xml), Vec::new());
    // The base of each open element.
    let mut bases = Vec::<Url>::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(Error::invalid)? {
            Event::Start(tag) if bases.is_empty() && tag.local_name().as_ref() != b"catalog" => {
                return Err(Error::invalid("this is XML, but not a catalog"));
            }
            Event::Start(tag) => {
                let resolve =
                    |base: &Url, name| base.join(&attribute(&tag, name)?).map_err(Error::invalid);
                let base = resolve(bases.last().unwrap_or(&own), "xml:base")?;
                let entry = match tag.local_name().as_ref() {
                    b"uri" => Some((attribute(&tag, "name")?, "uri")),
                    b"rewriteURI" => {
                        Some((attribute(&tag, "uriStartString")? + "*", "rewritePrefix"))
                    }
                    _ => None,
                };
                // The first entry for an IRI counts. Protégé marks those that it could not decide on.
                if let Some((iri, place)) = entry
                    && !catalog.0.contains_key(&iri)
                    && !iri.starts_with("duplicate:")
                    && !iri.starts_with("shadowed:")
                {
                    catalog.insert(&iri, resolve(&base, place)?.as_str(), path)?;
                }
                bases.push(base);
            }
            Event::End(_) => drop(bases.pop()),
            Event::Eof => return Ok(catalog),
            _ => {}
        }
    }
}

/// Empty if it is missing.
fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<String> {
    let attribute = tag.try_get_attribute(name).map_err(Error::invalid)?;
    attribute.map_or(Ok(String::new()), |attribute| {
        Ok(attribute.unescape_value().map_err(Error::invalid)?.into_owned())
    })
}

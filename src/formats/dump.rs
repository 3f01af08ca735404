//! The framing of a dump.
//!
//! After `MAGIC` come frames. Each is a length, that many bytes of fields, and the SHA-256 of the
//! previous frame's checksum and those bytes. A field is a length and UTF-8 text. Lengths are four
//! bytes, most significant first. A frame with no fields ends the dump. So each frame is checked
//! before it is used, and one that is lost, repeated or moved is noticed.

use std::io::{self, Read};

use sha2::{Digest, Sha256};

use super::{Source, decode};
use crate::{Error, ErrorKind, Result};

const MAGIC: &[u8] = b"kcs dump\n";

/// Far above what is written: a megabyte of rows, and one more with the longest term.
const LONGEST_FRAME: u32 = 256 << 20;

type Checksum = [u8; 32];

fn checksum(previous: &Checksum, payload: &[u8]) -> Checksum {
    Sha256::new_with_prefix(previous).chain_update(payload).finalize().into()
}

#[derive(Default)]
pub(crate) struct Writer {
    previous: Checksum,
}

impl Writer {
    /// The next frame's bytes. The last frame is that of no fields.
    pub(crate) fn frame(&mut self, fields: &[String]) -> Result<Vec<u8>> {
        let length =
            |bytes: &[u8]| u32::try_from(bytes.len()).map(u32::to_be_bytes).map_err(Error::limit);
        let mut payload = Vec::new();
        for field in fields {
            payload.extend(length(field.as_bytes())?);
            payload.extend(field.as_bytes());
        }
        let start = if self.previous == Checksum::default() { MAGIC } else { &[] };
        self.previous = checksum(&self.previous, &payload);
        Ok([start, &length(&payload)?, &payload, &self.previous].concat())
    }
}

/// Hands the fields of each frame but the last to `sink`.
pub(crate) fn read(source: Source, mut sink: impl FnMut(Vec<String>) -> Result<()>) -> Result<()> {
    let run = || {
        let mut input = decode::unzip(source.bytes)?;
        let mut magic = Vec::new();
        (&mut input).take(MAGIC.len() as u64).read_to_end(&mut magic)?;
        if magic != MAGIC {
            return Err(Error::invalid("this is not a kcs dump")
                .with_hint("RDF files are read by `kcs import`"));
        }
        let mut reader =
            Reader { input, previous: Checksum::default(), offset: MAGIC.len() as u64 };
        loop {
            match reader.frame()? {
                fields if !fields.is_empty() => sink(fields)?,
                _ if reader.input.read(&mut [0])? == 0 => return Ok(()),
                _ => return Err(reader.fault("goes on after its end")),
            }
        }
    };
    run().map_err(|error| error.in_file(&source.name))
}

struct Reader<R> {
    input: R,
    previous: Checksum,
    /// Where the frame being read starts.
    offset: u64,
}

impl<R: Read> Reader<R> {
    fn frame(&mut self) -> Result<Vec<String>> {
        let length = u32::from_be_bytes(self.array()?);
        if length > LONGEST_FRAME {
            return Err(self.fault("is damaged"));
        }
        let mut payload = Vec::new();
        (&mut self.input).take(length.into()).read_to_end(&mut payload)?;
        self.previous = checksum(&self.previous, &payload);
        let is_intact = self.array()? == self.previous;
        let fields =
            split(&payload).filter(|_| is_intact).ok_or_else(|| self.fault("is damaged"))?;
        self.offset += u64::from(length) + 36;
        Ok(fields)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        match self.input.read_exact(&mut bytes) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                Err(self.fault("is cut short"))
            }
            result => Ok(result.map(|()| bytes)?),
        }
    }

    fn fault(&self, what: &str) -> Error {
        Error::new(ErrorKind::Invalid, format!("the dump {what}, after byte {}", self.offset))
            .with_hint("nothing was restored; use another copy, or dump again")
    }
}

fn split(mut payload: &[u8]) -> Option<Vec<String>> {
    let mut fields = Vec::new();
    while !payload.is_empty() {
        let (length, rest) = payload.split_first_chunk()?;
        let (field, rest) = rest.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        fields.push(str::from_utf8(field).ok()?.to_owned());
        payload = rest;
    }
    Some(fields)
}

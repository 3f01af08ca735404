//! From bytes as people save them to UTF-8.

use std::io::{self, BufRead, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::{line_breaks, sniff};
use crate::{Error, Result};

/// How many bytes are read at a time, and looked at to recognise anything.
const WINDOW: usize = 64 << 10;

/// A document as UTF-8: unzipped, decoded, and without a byte-order mark.
///
/// ASCII reads the same in every 8-bit encoding, so the choice among those waits for the first
/// other byte. That lets the bytes overrule an XML declaration that an editor left behind.
pub(super) struct Text {
    bytes: Box<dyn Read + Send>,
    /// Bytes read but not decoded.
    raw: Vec<u8>,
    decoder: Option<Decoder>,
    fallback: Fallback,
    decoded: Cursor<Vec<u8>>,
    /// The line that the next decoded byte will be on.
    line: u64,
    finished: bool,
    /// Set when the encoding had to be guessed.
    pub(super) warning: Option<String>,
}

/// What to read bytes as when they are not UTF-8.
#[derive(Clone, Copy)]
enum Fallback {
    /// Nothing: only XML has a tradition of other encodings.
    None,
    Declared(&'static Encoding),
    Guess,
}

impl Text {
    pub(super) fn new(
        bytes: Box<dyn Read + Send>,
        encoding: Option<&'static Encoding>,
    ) -> Result<Self> {
        let (mut bytes, mut raw) = (unzip(bytes)?, Vec::new());
        top_up(&mut bytes, &mut raw)?;
        sniff::refuse_binary(&raw)?;
        let encoding = match Encoding::for_bom(&raw) {
            Some((marked, length)) => {
                raw.drain(..length);
                Some(marked)
            }
            None => encoding.or(match raw[..] {
                [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
                [0, 1..=255, 0, ..] => Some(UTF_16BE),
                _ => None,
            }),
        };
        let mut text = Self {
            fallback: Fallback::for_start(&raw),
            decoder: encoding.map(Encoding::new_decoder_without_bom_handling),
            bytes,
            raw,
            decoded: Cursor::default(),
            line: 1,
            finished: false,
            warning: None,
        };
        while text.start().len() < WINDOW && !text.finished {
            text.decode_more()?;
        }
        Ok(text)
    }

    /// The start of the document, if nothing has been read yet.
    pub(super) fn start(&self) -> &[u8] {
        self.decoded.get_ref()
    }

    fn decode_more(&mut self) -> Result<()> {
        let last = top_up(&mut self.bytes, &mut self.raw).map_err(|e| e.at_line(self.line))?;
        if self.decoder.is_none() && self.raw.first().is_some_and(|byte| !byte.is_ascii()) {
            self.decoder = Some(self.choose_encoding(last).new_decoder_without_bom_handling());
        }
        let output = self.decoded.get_mut();
        let start = output.len();
        let mut malformed = None;
        if let Some(decoder) = &mut self.decoder {
            output.resize(start + 3 * self.raw.len() + 16, 0);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(&self.raw, &mut output[start..], last);
            output.truncate(start + written);
            self.raw.drain(..read);
            if let DecoderResult::Malformed(..) = result {
                malformed = Some(decoder.encoding().name());
            }
        } else {
            output.extend(self.raw.drain(..Encoding::ascii_valid_up_to(&self.raw)));
        }
        self.line += line_breaks(&output[start..]);
        self.finished = last && self.raw.is_empty();
        malformed.map_or(Ok(()), |encoding| {
            Err(Error::invalid(format!("the text is not valid {encoding}"))
                .at_line(self.line)
                .with_hint("save it as UTF-8, or name its encoding, as in --encoding windows-1252"))
        })
    }

    /// Decides on the window that starts at the first byte outside ASCII.
    fn choose_encoding(&mut self, last: bool) -> &'static Encoding {
        let is_utf8 = match str::from_utf8(&self.raw) {
            Ok(_) => true,
            Err(fault) => fault.error_len().is_none() && !last,
        };
        // Some good UTF-8 beside the bad means a damaged file, which a guess would garble.
        let has_utf8 = || self.raw.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        match self.fallback {
            Fallback::Declared(encoding) if !is_utf8 => encoding,
            Fallback::Guess if !is_utf8 && !has_utf8() => {
                self.warning = Some(format!(
                    "line {} is not UTF-8, so the file was read as windows-1252; \
                     use --encoding if that is wrong",
                    self.line
                ));
                WINDOWS_1252
            }
            _ => UTF_8,
        }
    }
}

impl Fallback {
    fn for_start(start: &[u8]) -> Self {
        let start = String::from_utf8_lossy(start);
        if !sniff::is_xml(&start) {
            return Self::None;
        }
        let declared = || {
            let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
            let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
            Encoding::for_label_no_replacement(label.as_bytes())
        };
        declared()
            .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
            .map_or(Self::Guess, Self::Declared)
    }
}

/// Fills the window, and tells whether the input has ended.
fn top_up(bytes: &mut impl Read, window: &mut Vec<u8>) -> Result<bool> {
    let wanted = WINDOW - window.len();
    Ok(bytes.take(wanted as u64).read_to_end(window)? < wanted)
}

impl BufRead for Text {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.decoded.fill_buf()?.is_empty() && !self.finished {
            self.decoded.get_mut().clear();
            self.decoded.set_position(0);
            self.decode_more()?;
        }
        self.decoded.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.decoded.consume(amount);
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.decoded.read(buffer)
    }
}

/// The bytes, decompressed if they are gzipped.
pub(super) fn unzip(mut bytes: Box<dyn Read + Send>) -> Result<Box<dyn Read + Send>> {
    let mut start = Vec::new();
    (&mut bytes).take(2).read_to_end(&mut start)?;
    let is_gzipped = start == b"\x1f\x8b";
    let whole = Cursor::new(start).chain(bytes);
    Ok(if is_gzipped { Box::new(Gunzip(MultiGzDecoder::new(whole))) } else { Box::new(whole) })
}

/// Says that a failure is gzip's, which its own messages do not.
struct Gunzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|cause| {
            Error::invalid(format!("the gzip data is cut short or damaged ({cause})")).into()
        })
    }
}

//! Places in a document.

use crate::Error;

/// A line and a character of it, each counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::formats) struct Position {
    pub(in crate::formats) line: u64,
    pub(in crate::formats) column: u64,
}

impl Default for Position {
    fn default() -> Self {
        Self { line: 1, column: 1 }
    }
}

impl Position {
    /// Where some UTF-8 ends that starts here.
    pub(super) fn after(self, text: impl AsRef<[u8]>) -> Self {
        text.as_ref().iter().fold(self, |place, byte| match byte {
            b'\n' => Self { line: place.line + 1, column: 1 },
            0x80..0xC0 => place,
            _ => Self { column: place.column + 1, ..place },
        })
    }
}

impl Error {
    /// Says where it is, unless that has been said.
    pub(in crate::formats) fn at_position(self, place: Position) -> Self {
        if self.line().is_some() { self } else { self.at_line(place.line).at_column(place.column) }
    }
}

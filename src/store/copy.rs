//! PostgreSQL's binary `COPY` framing.

use sqlx::PgConnection;
use sqlx::postgres::PgCopyIn;

use super::Tx;
use super::failure::explain;
use crate::model::{Digits, Number};
use crate::{Error, Result};

pub(super) struct Copy<'a> {
    sink: PgCopyIn<&'a mut PgConnection>,
    buffer: Vec<u8>,
}

impl<'a> Copy<'a> {
    pub(super) async fn begin(tx: &'a mut Tx, table: &str) -> Result<Self> {
        let sink = tx.copy_in(&format!("COPY {table} FROM STDIN (FORMAT binary)")).await?;
        Ok(Self { sink, buffer: b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0".to_vec() })
    }

    pub(super) async fn row(&mut self, fields: &[Option<&[u8]>]) -> Result<()> {
        self.buffer.extend(i16::try_from(fields.len()).map_err(Error::limit)?.to_be_bytes());
        for field in fields {
            let length = field.map_or(Ok(-1), |bytes| i32::try_from(bytes.len()));
            self.buffer.extend(length.map_err(Error::limit)?.to_be_bytes());
            self.buffer.extend_from_slice(field.unwrap_or_default());
        }
        if self.buffer.len() >= 64 << 10 {
            self.sink.send(self.buffer.as_slice()).await.map_err(explain)?;
            self.buffer.clear();
        }
        Ok(())
    }

    pub(super) async fn finish(mut self) -> Result<()> {
        self.buffer.extend((-1_i16).to_be_bytes());
        self.sink.send(self.buffer).await.map_err(explain)?;
        self.sink.finish().await.map(drop).map_err(explain)
    }
}

/// A number as a binary `numeric`: four header words, and then digits to the base 10,000.
pub(super) fn numeric(number: &Number) -> Vec<u8> {
    let Some(Digits { mut digits, exponent }) = number.digits() else {
        return vec![0, 0, 0, 0, if number.is_negative() { 0xF0 } else { 0xD0 }, 0, 0, 0];
    };
    let length = |digits: &[u8]| i16::try_from(digits.len()).unwrap_or(i16::MAX);
    let scale = (length(&digits) - exponent).max(0);
    let padding = (-exponent).rem_euclid(4);
    digits.splice(..0, (0..padding).map(|_| 0));
    digits.resize(digits.len().next_multiple_of(4), 0);
    let sign = if number.is_negative() { 0x4000 } else { 0 };
    let header = [length(&digits) / 4, (exponent + padding) / 4 - 1, sign, scale];
    let groups = digits
        .chunks(4)
        .map(|group| group.iter().fold(0, |sum, digit| sum * 10 + i16::from(*digit)));
    header.into_iter().chain(groups).flat_map(i16::to_be_bytes).collect()
}

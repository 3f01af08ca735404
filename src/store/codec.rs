//! How our values travel to PostgreSQL and back.

use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, Term, TermRef};
use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgArgumentBuffer, PgHasArrayType, PgRow, PgTypeInfo, PgValueRef};
use sqlx::{Decode, Encode, FromRow, Postgres, Row, Type};

use super::BranchId;
use super::contexts::ContextId;
use super::setups::{OntologyId, SetupId};
use crate::model::{
    AuditAction, BranchName, IdQuad, LabelName, Origin, Profile, TermId, TermKind, Uid, UpdateKind,
};

/// Stores a type as another, given a conversion each way.
macro_rules! stored_as {
    ($type:ty, $stored:ty, |$value:ident| $encode:expr, |$column:ident| $decode:expr) => {
        #[doc(hidden)]
        impl Type<Postgres> for $type {
            fn type_info() -> PgTypeInfo {
                <$stored as Type<Postgres>>::type_info()
            }
        }

        #[doc(hidden)]
        impl PgHasArrayType for $type {
            fn array_type_info() -> PgTypeInfo {
                <$stored>::array_type_info()
            }
        }

        #[doc(hidden)]
        impl Encode<'_, Postgres> for $type {
            fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
                let $value = self;
                <$stored as Encode<Postgres>>::encode($encode, buffer)
            }
        }

        #[doc(hidden)]
        impl Decode<'_, Postgres> for $type {
            fn decode(value: PgValueRef<'_>) -> Result<Self, BoxDynError> {
                let $column = <$stored as Decode<Postgres>>::decode(value)?;
                Ok($decode)
            }
        }
    };
}

macro_rules! stored_as_text {
    ($($type:ty),+) => {
        $(stored_as!($type, &str, |value| value.as_str(), |text| text.parse()?);)+
    };
}

stored_as_text!(AuditAction, LabelName, Profile, UpdateKind);
stored_as!(BranchName, &str, |name| name.as_str(), |text| BranchName::stored(text));
stored_as!(SetupId, i32, |id| id.0, |number| SetupId(number));
stored_as!(OntologyId, i32, |id| id.0, |number| OntologyId(number));
stored_as!(ContextId, i32, |id| id.0, |number| ContextId(number));
stored_as!(TermId, i32, |id| id.0, |number| TermId(number));
stored_as!(BranchId, i32, |id| id.0, |number| BranchId(number));
stored_as!(Uid, i32, |uid| uid.get().try_into()?, |number| Uid::new(number.try_into()?));
stored_as!(Origin, i16, |origin| origin_code(*origin), |code| {
    *Origin::ALL.iter().find(|origin| origin_code(**origin) == code).ok_or("unknown origin")?
});

pub(super) fn origin_code(origin: Origin) -> i16 {
    match origin {
        Origin::Explicit => 0,
        Origin::Inferred => 1,
        Origin::Imported => 2,
    }
}

impl FromRow<'_, PgRow> for IdQuad {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok([row.try_get(0)?, row.try_get(1)?, row.try_get(2)?, row.try_get(3)?].into())
    }
}

/// Reads a term from five columns: id, value, datatype, language and exact.
pub(super) fn term_at(row: &PgRow, first: usize) -> sqlx::Result<Term> {
    let (id, value): (TermId, _) = (row.try_get(first)?, row.try_get(first + 1)?);
    if id.kind() != TermKind::Literal {
        return Ok(term(id.kind(), value, None, None).into_owned());
    }
    let exact = row.try_get::<Option<&[u8]>, _>(first + 4)?.map(String::from_utf8_lossy);
    let value = exact.as_deref().unwrap_or(value);
    Ok(term(id.kind(), value, row.try_get(first + 2)?, row.try_get(first + 3)?).into_owned())
}

/// The term that has these columns.
pub(super) fn term<'a>(
    kind: TermKind,
    value: &'a str,
    datatype: Option<&'a str>,
    language: Option<&'a str>,
) -> TermRef<'a> {
    match (kind, datatype, language) {
        (TermKind::Blank, ..) => BlankNodeRef::new_unchecked(value).into(),
        (TermKind::Iri, ..) => NamedNodeRef::new_unchecked(value).into(),
        (_, _, Some(language)) => {
            LiteralRef::new_language_tagged_literal_unchecked(value, language).into()
        }
        (_, Some(datatype), None) => {
            LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(datatype)).into()
        }
        (_, None, None) => LiteralRef::new_simple_literal(value).into(),
    }
}

//! A term taken apart, with an SQL expression for each column that the dictionary has for it.

use std::fmt::{Display, Write};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{NamedNodeRef, TermRef};

use super::{Column, MOST_JOINED, Shape, all, list};
use crate::model::vocabulary::AT;
use crate::model::{Value, ValueKind, term_parts};

const NO_TEXT: &str = "NULL::text";

/// The rows of the dictionary that an expression reads: the column that holds each one's id, by alias.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lookups(pub(super) IndexMap<String, Column>);

impl Lookups {
    pub(crate) fn of<'a>(fields: impl IntoIterator<Item = &'a Fields>) -> Self {
        Self(fields.into_iter().flat_map(|fields| fields.lookups.0.clone()).collect())
    }

    /// Whether they are few enough for one join.
    pub(crate) fn can_be_joined(&self) -> bool {
        self.0.len() <= MOST_JOINED
    }

    /// An expression that reads them, made to stand anywhere. It is null if one is unbound.
    pub(super) fn around(&self, expression: &str) -> String {
        if self.0.is_empty() {
            format!("({expression})")
        } else {
            format!("(SELECT {expression} {})", self.source())
        }
    }

    /// A condition that reads them, in a form that PostgreSQL can make a join of.
    pub(super) fn satisfy(&self, condition: &str) -> String {
        if self.0.is_empty() {
            format!("({condition})")
        } else {
            format!("EXISTS (SELECT {} AND {condition})", self.source())
        }
    }

    fn source(&self) -> String {
        let tables = list(self.0.keys().map(|alias| format!("repo.terms {alias}")));
        format!(
            "FROM {tables} WHERE {}",
            all(self.0.iter().map(|(alias, id)| format!("{alias}.id = {}", id.sql)))
        )
    }
}

/// Where there is no term, because of an error or an unbound variable, `kind` and `value` are null.
#[derive(Clone, Debug)]
pub(crate) struct Fields {
    pub(crate) kind: String,
    pub(crate) value: String,
    pub(crate) datatype: String,
    pub(crate) language: String,
    pub(crate) exact: String,
    pub(crate) number: String,
    /// Its kind, if that can only be one.
    pub(crate) known: Option<ValueKind>,
    pub(crate) is_certain: bool,
    pub(crate) is_node: bool,
    pub(crate) lookups: Lookups,
}

impl Fields {
    pub(crate) fn of(column: &Column) -> Self {
        let mut lookups = Lookups::default();
        let row = match column.shape {
            Shape::State => {
                let fields = Self::iri(format_args!("'{AT}' || {}", column.sql));
                return if column.is_certain { fields } else { fields.when(column.is_bound()) };
            }
            Shape::Record => format!("({})", column.sql),
            Shape::Stored => {
                let alias = alias_for(&column.sql);
                lookups.0.insert(alias.clone(), column.clone());
                alias
            }
        };
        let [kind, value, datatype, language, exact, number] =
            ["kind", "value", "datatype", "language", "exact", "number"]
                .map(|field| format!("{row}.{field}"));
        let Column { is_certain, is_node, .. } = *column;
        Self {
            kind,
            value,
            datatype,
            language,
            exact,
            number,
            known: None,
            is_certain,
            is_node,
            lookups,
        }
    }

    pub(crate) fn constant(term: TermRef<'_>) -> Self {
        let (_, value, datatype, language) = term_parts(term);
        let Value { kind, number } = Value::from(term);
        let optional = |part: &str| if part.is_empty() { NO_TEXT.to_owned() } else { text(part) };
        let mut fields = Self::new(kind, text(&value.replace('\0', "\u{FFFD}")));
        (fields.datatype, fields.language) =
            (optional(datatype), optional(&language.to_ascii_lowercase()));
        if value.contains('\0') {
            fields.exact = bytes(value);
        }
        if let Some(number) = number {
            fields.number = format!("'{}'::numeric", number.as_str());
        }
        fields
    }

    pub(crate) fn blank(label: impl Display) -> Self {
        Self::new(ValueKind::Blank, label)
    }

    pub(crate) fn iri(value: impl Display) -> Self {
        Self::new(ValueKind::Iri, value)
    }

    pub(crate) fn string(value: impl Display) -> Self {
        Self::new(ValueKind::Text, value)
    }

    pub(crate) fn integer(number: impl Display) -> Self {
        Self::typed(ValueKind::Number, xsd::INTEGER, format_args!("({number})::text"), &number)
    }

    pub(crate) fn boolean(condition: &str) -> Self {
        let number = format_args!("({condition})::integer");
        Self::typed(ValueKind::Boolean, xsd::BOOLEAN, format_args!("({condition})::text"), number)
            .when(format_args!("({condition}) IS NOT NULL"))
    }

    pub(crate) fn date_time(time: &str) -> Self {
        let value = format!("to_json({time} AT TIME ZONE 'UTC') #>> '{{}}' || 'Z'");
        Self::typed(
            ValueKind::DateTime,
            xsd::DATE_TIME,
            value,
            format_args!("extract(epoch FROM {time})"),
        )
    }

    /// The same where a condition holds, and no term elsewhere.
    pub(crate) fn when(mut self, condition: impl Display) -> Self {
        for field in [&mut self.kind, &mut self.value, &mut self.exact, &mut self.number] {
            if !field.starts_with("NULL") {
                *field = format!("CASE WHEN {condition} THEN {field} END");
            }
        }
        Self { is_certain: false, ..self }
    }

    /// `STR`
    pub(crate) fn lexical_form(&self) -> Self {
        let fields = Self { exact: self.exact.clone(), ..Self::string(&self.value) };
        self.derive(fields, format_args!("{} > {}", self.kind, ValueKind::Blank))
    }

    /// `LANG`
    pub(crate) fn language_tag(&self) -> Self {
        self.derive(
            Self::string(format_args!("coalesce({}, '')", self.language)),
            self.is_literal(),
        )
    }

    /// `DATATYPE`
    pub(crate) fn datatype_iri(&self) -> Self {
        let (Self { datatype, language, .. }, plain, tagged) =
            (self, xsd::STRING.as_str(), rdf::LANG_STRING.as_str());
        let iri = format!(
            "coalesce({datatype}, CASE WHEN {language} IS NULL THEN '{plain}' ELSE '{tagged}' END)"
        );
        self.derive(Self::iri(iri), self.is_literal())
    }

    /// `STRLEN`
    pub(crate) fn length(&self) -> Self {
        self.derive(Self::integer(format_args!("length({})", self.value)), self.is(ValueKind::Text))
    }

    pub(crate) fn is(&self, kind: ValueKind) -> String {
        format!("{} = {kind}", self.kind)
    }

    pub(crate) fn is_literal(&self) -> String {
        format!("{} > {}", self.kind, ValueKind::Iri)
    }

    /// Its text in UTF-8, whose bytes sort as its code points do.
    pub(crate) fn bytes(&self) -> String {
        format!("coalesce({}, textsend({}))", self.exact, self.value)
    }

    /// The bytes that its hash is made of.
    pub(super) fn spelling(&self) -> String {
        let Self { kind, datatype, language, .. } = self;
        let tag = format!("CASE {kind} WHEN 0 THEN 'b' WHEN 1 THEN 'i' ELSE 'l' END");
        format!("textsend(concat({tag}, {datatype}, ' ', {language}, ' ')) || {}", self.bytes())
    }

    pub(crate) fn column(&self) -> Column {
        let Self { kind, value, datatype, language, exact, number, is_certain, is_node, .. } = self;
        let mut record = format!(
            "ROW(NULL, {kind}, NULL, {value}, {datatype}, {language}, {exact}, {number})::repo.terms"
        );
        if !is_certain {
            record = format!("CASE WHEN {kind} IS NOT NULL THEN {record} END");
        }
        Column {
            sql: self.lookups.around(&record),
            shape: Shape::Record,
            is_certain: *is_certain,
            is_node: *is_node,
        }
    }

    /// How much SQL it is.
    pub(crate) fn size(&self) -> usize {
        self.kind.len()
            + self.value.len()
            + self.lookups.0.values().map(|id| id.sql.len()).sum::<usize>()
    }

    fn new(kind: ValueKind, value: impl Display) -> Self {
        Self {
            kind: format!("{kind}::smallint"),
            value: format!("({value})"),
            datatype: NO_TEXT.to_owned(),
            language: NO_TEXT.to_owned(),
            exact: "NULL::bytea".to_owned(),
            number: "NULL::numeric".to_owned(),
            known: Some(kind),
            is_certain: true,
            is_node: matches!(kind, ValueKind::Blank | ValueKind::Iri),
            lookups: Lookups::default(),
        }
    }

    fn typed(
        kind: ValueKind,
        datatype: NamedNodeRef<'_>,
        value: impl Display,
        number: impl Display,
    ) -> Self {
        Self {
            datatype: text(datatype.as_str()),
            number: format!("({number})::numeric"),
            ..Self::new(kind, value)
        }
    }

    fn derive(&self, result: Self, applies: impl Display) -> Self {
        Self { lookups: self.lookups.clone(), ..result.when(applies) }
    }
}

/// Any text without U+0000, as an expression. Only what cannot mean anything is left readable.
pub(crate) fn text(text: &str) -> String {
    let is_harmless = |c: u8| c.is_ascii_alphanumeric() || b" #+,-./:=?@_~".contains(&c);
    if text.bytes().all(is_harmless) && !text.contains("repo.") {
        format!("'{text}'::text")
    } else {
        format!("convert_from({}, 'UTF8')", bytes(text))
    }
}

fn bytes(text: &str) -> String {
    let mut hex = String::with_capacity(2 * text.len());
    for byte in text.bytes() {
        let _ = write!(hex, "{byte:02x}");
    }
    format!("decode('{hex}', 'hex')")
}

/// The same id always gets the same alias, so one look-up serves all that an expression reads of it.
fn alias_for(id: &str) -> String {
    if id.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'.') {
        id.replace('.', "_")
    } else {
        format!("t{:x}", BuildHasherDefault::<DefaultHasher>::default().hash_one(id))
    }
}

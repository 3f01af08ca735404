//! The parameters of a URL or a form, read by name and described for OpenAPI.

use chrono::{DateTime, Utc};
use url::form_urlencoded;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{ObjectBuilder, Required, Type};

use super::problem::{Problem, Result};
use crate::access::Effect;
use crate::error::excerpt;
use crate::time::parse_time;
use crate::{
    DiffFormat, Error, Format, ImportMode, LabelName, Reification, Revision, Statements, Uid,
};

#[derive(Clone, Debug, Default)]
pub(super) struct Parameters(Vec<(String, String)>);

impl Parameters {
    /// Takes in those of a query string or a form.
    pub(super) fn extend(&mut self, encoded: &str) -> Result<()> {
        // The parser would put U+FFFD in their place, and an update would store that.
        if percent_encoding::percent_decode_str(encoded).decode_utf8().is_err() {
            return Err(Problem::invalid("the parameters are not percent-encoded UTF-8"));
        }
        self.0.extend(form_urlencoded::parse(encoded.as_bytes()).into_owned());
        Ok(())
    }

    pub(super) fn push(&mut self, name: &str, value: String) {
        self.0.push((name.to_owned(), value));
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.all(name).next().is_some()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub(super) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.iter().filter(move |(other, _)| *other == name).map(|(_, value)| value)
    }

    /// The value of one that may be given once.
    pub(super) fn get<T: Value>(&self, name: &str) -> Result<Option<T>> {
        let mut values = self.all(name);
        let (first, second) = (values.next(), values.next());
        if second.is_some() {
            return Err(Problem::invalid(format!("the parameter '{name}' is given twice")));
        }
        let placed = |error: Error| error.in_file(&format!("the parameter '{name}'"));
        Ok(first.map(T::read).transpose().map_err(placed)?)
    }

    /// Refuses any other: a mistyped `dry_run` must not be a real run.
    pub(super) fn require_among(&self, known: &[&str]) -> Result<()> {
        let Some((unknown, _)) = self.iter().find(|(name, _)| !known.contains(name)) else {
            return Ok(());
        };
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        Err(Problem::invalid(format!("there is no parameter '{}'", excerpt(unknown)))
            .with_hint(format!("this route takes {known}")))
    }

    /// As a query string, with one left out.
    pub(super) fn without(&self, unwanted: &str) -> String {
        let kept = self.iter().filter(|(name, _)| *name != unwanted);
        form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).finish()
    }

    /// As a query string, with some set anew.
    pub(super) fn with(&self, changed: &[(&str, String)]) -> String {
        let kept = self.iter().filter(|(name, _)| changed.iter().all(|(other, _)| name != other));
        form_urlencoded::Serializer::new(String::new())
            .extend_pairs(kept)
            .extend_pairs(changed)
            .finish()
    }
}

/// What a parameter can be read as.
pub(super) trait Value: Sized {
    fn read(text: &str) -> crate::Result<Self>;

    fn schema() -> ObjectBuilder {
        ObjectBuilder::new().schema_type(Type::String)
    }
}

impl Value for String {
    fn read(text: &str) -> crate::Result<Self> {
        Ok(text.to_owned())
    }
}

/// A name with no value stands for true.
impl Value for bool {
    fn read(text: &str) -> crate::Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "" | "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(Error::invalid(format!("'{}' is neither true nor false", excerpt(text)))),
        }
    }

    fn schema() -> ObjectBuilder {
        ObjectBuilder::new().schema_type(Type::Boolean)
    }
}

impl Value for u32 {
    fn read(text: &str) -> crate::Result<Self> {
        text.parse().map_err(|_| Error::invalid(format!("'{}' is not a count", excerpt(text))))
    }

    fn schema() -> ObjectBuilder {
        ObjectBuilder::new().schema_type(Type::Integer)
    }
}

impl Value for Uid {
    fn read(text: &str) -> crate::Result<Self> {
        text.parse()
    }

    fn schema() -> ObjectBuilder {
        u32::schema()
    }
}

impl Value for DateTime<Utc> {
    fn read(text: &str) -> crate::Result<Self> {
        parse_time(text)
    }
}

macro_rules! parsed {
    ($($name:ty),+; $($keyword:ty),+) => {
        $(impl Value for $name {
            fn read(text: &str) -> crate::Result<Self> {
                text.parse()
            }
        })+
        $(impl Value for $keyword {
            fn read(text: &str) -> crate::Result<Self> {
                text.parse()
            }

            fn schema() -> ObjectBuilder {
                String::schema().enum_values(Some(Self::ALL.iter().map(|word| word.as_str())))
            }
        })+
    };
}

parsed!(LabelName, Revision; DiffFormat, Effect, Format, ImportMode, Reification, Statements);

/// Parameters that go together.
pub(super) trait Group: Sized {
    fn read(parameters: &Parameters) -> Result<Self>;
}

/// Declares a [`Group`]. Each parameter is optional, and its comment describes it in OpenAPI.
macro_rules! parameters {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $group:ident { $($(#[doc = $about:literal])+ $name:ident: $type:ty,)+ }
    ) => {
        $(#[$attribute])*
        $visibility struct $group {
            $($(#[doc = $about])+ $visibility $name: Option<$type>,)+
        }

        impl $crate::server::parameters::Group for $group {
            fn read(
                parameters: &$crate::server::parameters::Parameters,
            ) -> $crate::server::problem::Result<Self> {
                Ok(Self { $($name: parameters.get(stringify!($name))?,)+ })
            }
        }

        impl utoipa::IntoParams for $group {
            fn into_params(
                _: impl Fn() -> Option<utoipa::openapi::path::ParameterIn>,
            ) -> Vec<utoipa::openapi::path::Parameter> {
                use $crate::server::parameters::describe;
                vec![$(describe::<$type>(stringify!($name), concat!($($about),+)),)+]
            }
        }
    };
}

pub(super) use parameters;

pub(super) fn describe<T: Value>(name: &str, about: &str) -> Parameter {
    ParameterBuilder::new()
        .name(name)
        .parameter_in(ParameterIn::Query)
        .required(Required::False)
        .description(Some(about.trim()))
        .schema(Some(T::schema()))
        .build()
}

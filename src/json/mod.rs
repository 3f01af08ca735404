//! The JSON that `--json` prints and `/api` answers with. Terms are strings in N-Triples syntax.

mod access;
mod dynamic;
mod history;
mod locks;
mod proof;
mod statements;
mod writes;

pub(crate) use access::*;
pub(crate) use dynamic::*;
pub(crate) use history::*;
pub(crate) use locks::*;
pub(crate) use proof::*;
use serde::Serialize;
use serde_json::Value;
pub(crate) use statements::*;
pub(crate) use writes::*;

/// Declares JSON objects, each field once: as a type with its schema, and `of` to fill it.
macro_rules! shape {
    ($(
        $(#[$about:meta])*
        $shape:ident($($argument:ident: $given:ty),*) {
            $($(#[$about_field:meta])* $field:ident: $type:ty = $value:expr,)+
        }
    )+) => {$(
        $(#[$about])*
        #[derive(serde::Serialize)]
        #[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
        #[allow(clippy::struct_field_names)]
        pub(crate) struct $shape {
            $($(#[$about_field])* $field: $type,)+
        }

        impl $shape {
            pub(crate) fn of($($argument: $given),*) -> Self {
                Self { $($field: $value,)+ }
            }
        }
    )+};
}

use shape;

/// The fields of both objects.
pub(crate) fn merged(object: impl Serialize, more: impl Serialize) -> Value {
    let mut object = value(object);
    if let (Value::Object(fields), Value::Object(more)) = (&mut object, value(more)) {
        fields.extend(more);
    }
    object
}

/// Only a map whose keys are not text could fail, and no shape has one.
pub(crate) fn value(shape: impl Serialize) -> Value {
    serde_json::to_value(shape).unwrap_or_default()
}

//! The JSON that `--json` prints and `/api` answers with. Terms are strings in N-Triples syntax.
//!
//! The JSON is stable. These functions are here for the `kcs` binary, and are not.

mod access;
mod dynamic;
mod history;
mod locks;
mod proof;
mod statements;
mod writes;

pub use access::*;
pub use dynamic::*;
pub use history::*;
pub use locks::*;
pub use proof::*;
use serde::Serialize;
use serde_json::Value;
pub use statements::*;
pub use writes::*;

/// Declares JSON objects, each field once: as a type with its schema, and a function that fills it.
macro_rules! shape {
    ($(
        $(#[$about:meta])*
        $shape:ident = $function:ident($($argument:ident: $given:ty),*) {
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

        $(#[$about])*
        pub fn $function($($argument: $given),*) -> serde_json::Value {
            $crate::json::value($shape::of($($argument),*))
        }
    )+};
}

use shape;

/// The fields of both objects.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut object, more) {
        fields.extend(more);
    }
    object
}

/// Only a map whose keys are not text could fail, and no shape has one.
fn value(shape: impl Serialize) -> Value {
    serde_json::to_value(shape).unwrap_or_default()
}

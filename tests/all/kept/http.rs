//! The routes, parameters and JSON fields of `/api`, most of which `--json` prints too.

use serde_json::Value;

use super::assert_kept;
use crate::server::Site;

#[tokio::test(flavor = "multi_thread")]
async fn the_api_keeps_its_routes_parameters_and_fields() {
    let document = Site::new().await.anonymously("GET /api/openapi.json").ok().json();
    let mut found = Vec::new();
    for (path, methods) in members(&document["paths"]) {
        for (method, operation) in members(methods) {
            let route = format!("{} {path}", method.to_uppercase());
            let options = items(&operation["parameters"]).filter(|it| it["in"] != "path");
            found.extend(options.map(|it| format!("{route} takes {}", text(&it["name"]))));
            let replies = members(&operation["responses"]).filter(|(key, _)| *key != "default");
            for (status, reply) in replies {
                let body = &reply["content"]["application/json"]["schema"];
                found.push(format!("{route} gives {status} {}", kind(body)).trim_end().to_owned());
            }
        }
    }
    for (name, schema) in members(&document["components"]["schemas"]) {
        for part in items(&schema["allOf"]).chain([schema]) {
            found.extend(part.get("$ref").map(|_| format!("{name} includes {}", kind(part))));
            let fields = members(&part["properties"]);
            found.extend(fields.map(|(field, schema)| format!("{name}.{field}: {}", kind(schema))));
        }
    }
    assert_kept("http", found);
}

/// A schema in short, such as `string|null` or `[Change]`.
fn kind(schema: &Value) -> String {
    let parts: Vec<_> = match (&schema["$ref"], &schema["type"]) {
        (Value::String(path), _) => return path.replace("#/components/schemas/", ""),
        _ if schema["items"].is_object() => return format!("[{}]", kind(&schema["items"])),
        (_, Value::String(name)) => return name.clone(),
        (_, Value::Array(names)) => names.iter().map(text).collect(),
        _ => items(&schema["oneOf"]).map(kind).collect(),
    };
    parts.join("|")
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn text(string: &Value) -> String {
    string.as_str().unwrap().to_owned()
}

//! The names and types in an output, without its values.

use quick_xml::events::Event;
use serde_json::Value;

/// Tables and sentences are for people, so they have no shape to keep.
pub fn of_output(text: &str) -> Vec<String> {
    let first = text.lines().next().unwrap_or_default();
    match serde_json::from_str::<Value>(text) {
        Ok(document) if document.get("openapi").is_some() => of_routes(&document),
        Ok(value) => of_json(".", &value),
        _ if first.starts_with("<?xml") => of_xml(text),
        _ if first.starts_with("event:") => of_events(text),
        _ if first.starts_with("# HELP") => of_metrics(text),
        _ if first.contains(',') && !first.contains(' ') => columns(first.split(',')),
        _ => Vec::new(),
    }
}

pub fn columns(names: impl IntoIterator<Item = impl std::fmt::Display>) -> Vec<String> {
    (1..).zip(names).map(|(place, name)| format!("column {place:02} {name}")).collect()
}

fn of_json(path: &str, value: &Value) -> Vec<String> {
    let parts: Vec<String> = match value {
        Value::Null => Vec::new(),
        Value::Bool(_) => vec![format!("{path}: boolean")],
        Value::Number(_) => vec![format!("{path}: number")],
        Value::String(_) => vec![format!("{path}: string")],
        Value::Array(all) => all.iter().flat_map(|it| of_json(&format!("{path}[]"), it)).collect(),
        Value::Object(all) => {
            let path = path.trim_end_matches('.');
            all.iter().flat_map(|(key, it)| of_json(&format!("{path}.{key}"), it)).collect()
        }
    };
    if parts.is_empty() { vec![path.to_owned()] } else { parts }
}

fn of_xml(text: &str) -> Vec<String> {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut path, mut found) = (Vec::new(), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(element) => {
                path.push(element.name().0.to_owned());
                found.push(path.join("/"));
                let keys = element.attributes().map(|it| it.unwrap().key.0);
                found.extend(keys.map(|key| format!("{}@{key}", path.join("/"))));
            }
            Event::End(_) => drop(path.pop()),
            Event::Eof => return found,
            _ => {}
        }
    }
}

fn of_events(text: &str) -> Vec<String> {
    let events =
        text.split("\n\n").filter_map(|it| it.strip_prefix("event: ")?.split_once("\ndata: "));
    let shape = |(name, data)| of_json(&format!(".{name}"), &serde_json::from_str(data).unwrap());
    events.flat_map(shape).collect()
}

fn of_metrics(text: &str) -> Vec<String> {
    let lines = text.lines().filter(|line| !line.starts_with("# HELP"));
    let name = |line: &str| match line.strip_prefix("# ") {
        Some(declared) => declared.to_owned(),
        None => line.split([' ', '=']).next().unwrap().to_owned(),
    };
    lines.map(name).collect()
}

fn of_routes(document: &Value) -> Vec<String> {
    let mut found = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let route = format!("{method} {path}");
            found.push(format!("{route} needs {}", operation["x-role"]));
            for parameter in operation["parameters"].as_array().unwrap() {
                let name = format!("{route} ?{}", parameter["name"].as_str().unwrap());
                found.extend(of_schema(document, &name, &parameter["schema"], true));
            }
            let body = |part: &Value| part["content"]["application/json"]["schema"].clone();
            let (takes, gives) = (&operation["requestBody"], &operation["responses"]["200"]);
            found.extend(of_schema(document, &format!("{route} < "), &body(takes), true));
            found.extend(of_schema(document, &format!("{route} > "), &body(gives), false));
        }
    }
    found
}

/// What a request must hold is one fact, so that a new demand shows as a loss.
fn of_schema(document: &Value, path: &str, schema: &Value, is_request: bool) -> Vec<String> {
    let within = |path: &str, schema| of_schema(document, path, schema, is_request);
    let list = |key| match schema.get(key) {
        Some(Value::Array(values)) => values.iter().collect(),
        other => Vec::from_iter(other),
    };
    let mut found = Vec::new();
    if let Some(reference) = schema["$ref"].as_str() {
        found.extend(within(path, document.pointer(&reference[1..]).unwrap()));
    }
    let values = ["type", "enum", "const"].into_iter().flat_map(list);
    let values =
        values.filter(|it| is_request || !matches!(it.as_str(), Some("null" | "object" | "array")));
    found.extend(values.map(|value| format!("{path}: {value}")));
    if let Some(required) = schema.get("required").filter(|_| is_request) {
        found.push(format!("{path} requires {required}"));
    }
    found.extend(["oneOf", "anyOf"].into_iter().flat_map(list).flat_map(|it| within(path, it)));
    found.extend(list("items").into_iter().flat_map(|it| within(&format!("{path}[]"), it)));
    for (key, property) in schema["properties"].as_object().into_iter().flatten() {
        found.extend(within(&format!("{path}.{key}"), property));
    }
    found
}

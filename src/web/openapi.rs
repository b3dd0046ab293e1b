//! The OpenAPI document, made from the table of routes and the types that they take and give.

use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::Failure;
use super::route::{Content, Route};

pub fn document(routes: &[Route]) -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut schemas = settings.into_generator();
    let mut paths = json!({});
    for route in routes {
        paths[route.path][route.method.as_str().to_lowercase()] = operation(route, &mut schemas);
    }
    json!({
        "openapi": "3.1.0",
        "info": { "title": "playout", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": {
            "schemas": schemas.take_definitions(true),
            "securitySchemes": {
                "token": { "type": "http", "scheme": "bearer" },
                "cookie": { "type": "apiKey", "in": "cookie", "name": "playout_sign_in" },
            },
        },
    })
}

fn operation(route: &Route, schemas: &mut SchemaGenerator) -> Value {
    let in_path =
        route.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters: Vec<Value> = in_path.map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } })).collect();
    let query = route.query.map(|schema| schema(schemas).to_value()).unwrap_or_default();
    let in_query = query["properties"].as_object().into_iter().flatten();
    parameters.extend(
        in_query.map(|(name, schema)| json!({ "name": name, "in": "query", "schema": schema })),
    );
    let failure = Content::Json(SchemaGenerator::subschema_for::<Failure>);
    let mut operation = json!({
        "summary": route.summary,
        "parameters": parameters,
        "security": if route.role.is_some() { json!([{ "token": [] }, { "cookie": [] }]) } else { json!([]) },
        "x-role": route.role,
        "responses": {
            "200": { "description": "Done", "content": content(&route.gives, schemas) },
            "default": { "description": "Not done", "content": content(&failure, schemas) },
        },
    });
    if let Some(takes) = &route.takes {
        operation["requestBody"] = json!({ "required": true, "content": content(takes, schemas) });
    }
    operation
}

fn content(content: &Content, schemas: &mut SchemaGenerator) -> Value {
    match content {
        Content::Json(schema) => json!({ "application/json": { "schema": schema(schemas) } }),
        Content::Other(media_type) => json!({ *media_type: {} }),
    }
}

//! One route: its handler, the role that it needs, and what it takes and gives.

use axum::extract::DefaultBodyLimit;
use axum::handler::Handler;
use axum::http::Method;
use axum::routing::{self, MethodFilter, MethodRouter};
use schemars::{JsonSchema, Schema, SchemaGenerator};

use super::Shared;
use crate::access::Role::{self};
use crate::formats;

pub type SchemaOf = fn(&mut SchemaGenerator) -> Schema;

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    /// None if it answers without credentials.
    pub role: Option<Role>,
    pub summary: &'static str,
    pub query: Option<SchemaOf>,
    pub takes: Option<Content>,
    pub gives: Content,
    pub handler: MethodRouter<Shared>,
}

pub enum Content {
    Json(SchemaOf),
    Other(&'static str),
}

pub fn route<H: Handler<T, Shared>, T: 'static>(
    method: Method,
    path: &'static str,
    role: impl Into<Option<Role>>,
    handler: H,
    summary: &'static str,
) -> Route {
    let handler =
        routing::on(MethodFilter::try_from(method.clone()).unwrap_or(MethodFilter::GET), handler);
    Route {
        method,
        path,
        role: role.into(),
        summary,
        query: None,
        takes: None,
        gives: Content::Other("text/plain"),
        handler,
    }
}

impl Route {
    pub fn query<T: JsonSchema>(self) -> Self {
        Self { query: Some(T::json_schema), ..self }
    }

    pub fn takes<T: JsonSchema>(self) -> Self {
        Self { takes: Some(Content::Json(SchemaGenerator::subschema_for::<T>)), ..self }
    }

    pub fn takes_file(self) -> Self {
        let handler = self.handler.layer(DefaultBodyLimit::max(
            usize::try_from(formats::MOST_BYTES).unwrap_or(usize::MAX),
        ));
        Self { takes: Some(Content::Other("application/octet-stream")), handler, ..self }
    }

    pub fn gives<T: JsonSchema>(self) -> Self {
        Self { gives: Content::Json(SchemaGenerator::subschema_for::<T>), ..self }
    }
}

//! An operator's requests.

use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use playout_engine::Name;
use playout_engine::messages::{Accepted, Request as Order};
use playout_engine::station::PlayerId;
use schemars::JsonSchema;
use serde::Deserialize;

use super::parse;
use crate::access::Account;
use crate::control::{Request, Response};
use crate::web::{App, Failure, Shared};

type Answer = Result<Json<Accepted>, Failure>;
pub type ItemOrder = fn(Name, String) -> Order;

pub const TAKE: ItemOrder = |channel, item| Order::Take { channel, item };
pub const HOLD: ItemOrder = |channel, item| Order::Hold { channel, item };
pub const RELEASE: ItemOrder = |channel, item| Order::Release { channel, item };
pub const FREE: ItemOrder = |channel, item| Order::Free { channel, item };
pub const SKIP: ItemOrder = |channel, item| Order::Skip { channel, item };
pub const RECUE: ItemOrder = |channel, item| Order::Recue { channel, item };

#[derive(Deserialize, JsonSchema)]
pub struct NamedItem {
    /// The item's ID, or its `key`.
    #[serde(alias = "item", alias = "id")]
    item_id: String,
}

#[derive(Deserialize, JsonSchema)]
pub struct NamedSource {
    source: Name,
}

#[derive(Deserialize, JsonSchema)]
pub struct Service {
    in_service: bool,
}

impl App {
    async fn order(&self, account: &Account, order: Order) -> Answer {
        let unavailable = |error: String| Failure::new(StatusCode::SERVICE_UNAVAILABLE, error);
        match self.links.control.send(Request::Operate(order), account.title()).recv().await {
            Some(Response::Operated(outcome)) => Ok(Json(outcome?)),
            Some(Response::Refused(reason)) => Err(unavailable(reason)),
            _ => Err(unavailable("playout is stopping".to_owned())),
        }
    }
}

pub async fn on_item(
    order: ItemOrder,
    State(app): State<Shared>,
    Extension(account): Extension<Account>,
    Path(name): Path<String>,
    body: Bytes,
) -> Answer {
    let (channel, NamedItem { item_id }) = (app.channel(&name)?, parse(&body)?);
    app.order(&account, order(channel, item_id)).await
}

pub async fn break_away(
    State(app): State<Shared>,
    Extension(account): Extension<Account>,
    Path(name): Path<String>,
    body: Bytes,
) -> Answer {
    let (channel, NamedSource { source }) = (app.channel(&name)?, parse(&body)?);
    app.order(&account, Order::BreakAway { channel, source }).await
}

pub async fn come_back(
    State(app): State<Shared>,
    Extension(account): Extension<Account>,
    Path(name): Path<String>,
) -> Answer {
    app.order(&account, Order::Return { channel: app.channel(&name)? }).await
}

pub async fn service(
    State(app): State<Shared>,
    Extension(account): Extension<Account>,
    Path((device, number)): Path<(Name, u8)>,
    body: Bytes,
) -> Answer {
    let Service { in_service } = parse(&body)?;
    app.order(&account, Order::Service { player: PlayerId { device, number }, in_service }).await
}

pub async fn acknowledge(
    State(app): State<Shared>,
    Extension(account): Extension<Account>,
    Path(alarm_id): Path<u64>,
) -> Answer {
    app.order(&account, Order::Acknowledge { alarm_id }).await
}

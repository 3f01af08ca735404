//! Lists, a page at a time.

use axum::Json;
use futures_util::{Stream, TryStreamExt, stream};
use serde::Serialize;
use utoipa::ToSchema;

use crate::State;
use crate::server::call::Call;
use crate::server::parameters::parameters;
use crate::server::problem::{Problem, Result};

const USUAL: u32 = 1000;
const LONGEST: u32 = 10_000;

pub(super) type Paged<T> = Result<Json<Page<T>>>;

/// A part of a list.
#[derive(Serialize, ToSchema)]
pub(super) struct Page<T> {
    items: Vec<T>,
    /// The URL of the next page of the same state, or null on the last.
    next: Option<String>,
}

parameters! {
    pub(super) struct Paging {
        /// How many items make a page: 1,000 by default, and at most 10,000.
        limit: u32,
        /// How many items to skip.
        offset: u32,
    }
}

/// The part of a list that a request asks for.
pub(super) struct Window<'a> {
    call: &'a Call,
    offset: u32,
    limit: u32,
    /// Parameters that keep the next page in the state of this one.
    pins: Vec<(&'static str, String)>,
}

impl<'a> Window<'a> {
    pub(super) fn of(call: &'a Call) -> Result<Self> {
        let Paging { limit, offset } = call.read()?;
        match limit.unwrap_or(USUAL) {
            limit @ 1..=LONGEST => {
                Ok(Self { call, offset: offset.unwrap_or(0), limit, pins: Vec::new() })
            }
            _ => Err(Problem::invalid(format!("the limit must be from 1 to {LONGEST}"))),
        }
    }

    pub(super) fn pin(mut self, parameter: &'static str, state: &State) -> Self {
        self.pins.push((parameter, format!("{}@{}", state.branch(), state.uid())));
        self
    }

    /// How many items it takes to fill the page, and to tell whether there is another.
    pub(super) fn reach(&self) -> u32 {
        self.offset.saturating_add(self.limit + 1)
    }

    pub(super) async fn fill<T, S>(
        mut self,
        mut list: impl Stream<Item = crate::Result<T>> + Unpin,
        shape: impl Fn(&T) -> S,
    ) -> Paged<S> {
        let (mut items, mut seen) = (Vec::new(), 0);
        while let Some(item) = list.try_next().await? {
            seen += 1;
            if seen == self.reach() {
                self.pins.push(("offset", (seen - 1).to_string()));
                let query = self.call.parameters.with(&self.pins);
                let next = format!("{}{}?{query}", self.call.base(), self.call.uri.path());
                return Ok(Json(Page { items, next: Some(next) }));
            }
            items.extend((seen > self.offset).then(|| shape(&item)));
        }
        Ok(Json(Page { items, next: None }))
    }
}

/// The page that a request asks for, of a list in memory.
pub(super) async fn page<T, S>(call: &Call, list: Vec<T>, shape: impl Fn(&T) -> S) -> Paged<S> {
    Window::of(call)?.fill(stream::iter(list.into_iter().map(Ok)), shape).await
}

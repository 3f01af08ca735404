//! The open transactions, and the requests that drive them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use axum::extract::Request;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use sha2::{Digest, Sha256};
use tokio::sync::Mutex as Exclusive;
use tokio::time::sleep;
use uuid::Uuid;

use super::editing::Edits;
use super::reading::Reading;
use super::sparql;
use super::transaction::{LINGER, Transaction};
use crate::WriteOptions;
use crate::access::Role;
use crate::error::excerpt;
use crate::server::app::{App, locked};
use crate::server::media::TEXT;
use crate::server::problem::{Problem, Result};
use crate::server::streaming::typed;
use crate::server::target::{Reader, Target};
use crate::when::When;

const MOST: usize = 256;
const MOST_OF_ONE_USER: usize = 64;
/// The isolation levels that let a transaction commit after the head that it read has moved.
const WEAK: [&str; 4] = ["NONE", "READ_UNCOMMITTED", "READ_COMMITTED", "SNAPSHOT_READ"];
const STEP: &str = "a transaction that has begun";

/// A transaction answers only to its user, under the id that it was begun with.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    user: Uuid,
    id: String,
    transaction: String,
}

impl Key {
    fn of(target: &Target, transaction: &str) -> Self {
        let id = target.segment("id").to_owned();
        Self { user: target.user.id, id, transaction: transaction.to_owned() }
    }
}

type Shared = Arc<Exclusive<Transaction>>;

#[derive(Default)]
pub(in crate::server) struct Transactions(Mutex<HashMap<Key, Shared>>);

impl Transactions {
    pub(in crate::server) fn count(&self) -> usize {
        locked(&self.0).len()
    }

    fn insert(&self, key: Key, transaction: Transaction) -> Result<()> {
        let mut all = locked(&self.0);
        let own = all.keys().filter(|other| other.user == key.user).count();
        if all.len() >= MOST || own >= MOST_OF_ONE_USER {
            return Err(Problem::busy(format!(
                "at most {MOST} transactions can be open, and {MOST_OF_ONE_USER} of one user"
            )));
        }
        all.insert(key, Arc::new(Exclusive::new(transaction)));
        Ok(())
    }

    fn get(&self, key: &Key) -> Result<Shared> {
        locked(&self.0).get(key).cloned().ok_or_else(|| {
            Problem::not_found("there is no such transaction: it has ended or expired")
                .with_hint("one that is not committed stores nothing")
        })
    }

    fn remove(&self, key: &Key) {
        locked(&self.0).remove(key);
    }
}

/// Its `message`, `If-Match` and other terms of a write are those of the whole transaction.
pub(super) async fn begin(Reader(mut target): Reader, request: Request) -> Result<StatusCode> {
    let form = target.text(request).await?;
    target.parameters.extend(&form)?;
    refuse_state(&target)?;
    let is_weak = |(name, level): (&str, &str)| {
        name.to_lowercase().contains("isolation") && WEAK.iter().any(|weak| level.ends_with(weak))
    };
    let is_serializable = !target.parameters.iter().any(is_weak);
    let name = Uuid::new_v4().to_string();
    // With a key, a commit whose answer was lost can be sent again.
    let key = target.idempotency_key()?.is_none().then_some(&name);
    let options = target.terms()?.when(key, WriteOptions::idempotency_key);
    target.branch.at(&target.revision()?).await?;

    let key = Key::of(&target, &name);
    let transaction = Transaction::new(options, target.fingerprint.clone(), is_serializable);
    target.app.transactions.insert(key.clone(), transaction)?;
    tokio::spawn(expire(target.app.clone(), key));
    let url = format!("{}{}/{name}", target.base(), target.uri.path());
    target.add_header(header::LOCATION.as_str(), &url);
    Ok(StatusCode::CREATED)
}

/// Watches over a transaction until it ends, and ends it if it is idle for too long.
async fn expire(app: Arc<App>, key: Key) {
    while app.stopping.run_until_cancelled(sleep(LINGER / 2)).await.is_some() {
        let Ok(transaction) = app.transactions.get(&key) else { return };
        let idle = transaction.try_lock().map(|mut transaction| transaction.rest());
        if idle.is_ok_and(|idle| idle >= app.server.transaction_timeout) {
            break;
        }
    }
    app.transactions.remove(&key);
}

pub(super) async fn abort(Reader(target): Reader) -> Result<StatusCode> {
    let key = Key::of(&target, target.segment("transaction"));
    let transaction = target.app.transactions.get(&key)?;
    let _idle = transaction.lock().await;
    // A commit may have been under way.
    target.app.transactions.get(&key)?;
    target.app.transactions.remove(&key);
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn act(Reader(target): Reader, request: Request) -> Result {
    let (app, key) = (target.app.clone(), Key::of(&target, target.segment("transaction")));
    let action = target.parameters.get::<String>("action")?.unwrap_or_default().to_uppercase();
    let transaction = app.transactions.get(&key)?;
    let mut transaction = transaction.lock().await;
    // It may have ended while this request waited.
    app.transactions.get(&key)?;
    let response = Box::pin(perform(&action, &mut transaction, target, request)).await;
    transaction.touch();
    if response.is_ok() && matches!(action.as_str(), "COMMIT" | "ROLLBACK") {
        app.transactions.remove(&key);
    }
    response
}

async fn perform(
    action: &str,
    transaction: &mut Transaction,
    mut target: Target,
    request: Request,
) -> Result {
    refuse_state(&target)?;
    let writes = matches!(action, "ADD" | "DELETE" | "UPDATE");
    // The role may have been taken away since the edits were made.
    if writes || action != "ROLLBACK" && !transaction.is_empty() {
        target.require(Role::Writer)?;
        target.require_head()?;
    }
    match action {
        _ if writes => {
            // The path is left out, since a retry is another transaction.
            let query = target.uri.query().unwrap_or_default();
            target.fingerprint = Sha256::new_with_prefix(format!("{query}\n"));
            let edits = edits(action, &mut target, request).await?;
            // A form may have brought more parameters.
            refuse_state(&target)?;
            target.refuse_terms(STEP)?;
            transaction.edit(edits, target.fingerprint.clone().finalize().as_slice())?;
        }
        "GET" | "SIZE" | "QUERY" => {
            let reading = match action {
                "GET" => Reading::statements(&target)?,
                "SIZE" => Reading::size(&target)?,
                _ => {
                    sparql::receive(&mut target, request).await?;
                    Reading::query(&target)?
                }
            };
            refuse_state(&target)?;
            return transaction.read(target, reading).await;
        }
        "PING" => {
            return Ok(typed(TEXT, target.app.server.transaction_timeout.as_millis().to_string()));
        }
        "COMMIT" => {
            target.refuse_terms(STEP)?;
            transaction.commit(&target).await?;
        }
        "PREPARE" | "ROLLBACK" => {}
        other => {
            return Err(Problem::invalid(format!("there is no action '{}'", excerpt(other)))
                .with_hint("use ADD, DELETE, UPDATE, GET, SIZE, QUERY, PING, PREPARE or COMMIT"));
        }
    }
    let is_commit = matches!(action, "PREPARE" | "COMMIT");
    Ok(if is_commit { StatusCode::OK } else { StatusCode::NO_CONTENT }.into_response())
}

async fn edits(action: &str, target: &mut Target, request: Request) -> Result<Edits> {
    if action == "UPDATE" {
        sparql::receive(target, request).await?;
        target.refuse_world("a write")?;
        return sparql::checked_update(target).await;
    }
    let document = target.document(request).await?;
    match action {
        "ADD" => Edits::add(target, document).await,
        _ => Edits::remove(target, document).await,
    }
}

/// All of a transaction is about the one state that its path names.
fn refuse_state(target: &Target) -> Result<()> {
    if !target.parameters.has("at") && !target.headers.contains_key("accept-datetime") {
        return Ok(());
    }
    Err(Problem::invalid("a transaction takes neither 'at' nor Accept-Datetime")
        .with_hint("to read a past state, begin it at /repositories/REPO@REV/transactions"))
}

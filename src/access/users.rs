//! Users and their tokens, which span the repositories of a database.

use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use crate::error::excerpt;
use crate::model::syntax::is_unprintable;
use crate::{Error, Result};

const LONGEST_TEXT: usize = 256;

/// Someone who can use the server.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct User {
    /// What roles and rules refer to, so that a later user of the same name inherits nothing.
    pub(crate) id: Uuid,
    /// The name that their updates are recorded under.
    pub name: String,
    /// Whether they manage users and repositories, and are an admin of every repository.
    pub is_admin: bool,
    /// When they were added.
    pub created: DateTime<Utc>,
}

impl User {
    pub(crate) fn new(name: &str, is_admin: bool) -> Result<Self> {
        check_text("a user's name", name)?;
        // The log joins the users of an aggregate with commas.
        if name.is_empty() || name.trim() != name || name.contains(',') {
            return Err(Error::invalid(format!(
                "'{name}' cannot name a user: it is empty, or has a comma or a space at one end"
            )));
        }
        Ok(Self { id: Uuid::new_v4(), name: name.to_owned(), is_admin, created: Utc::now() })
    }
}

/// What is kept about a token. The token itself is not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token {
    /// What to revoke it by. It is no secret.
    pub id: String,
    /// Whom it stands for.
    pub user: String,
    /// What it is for.
    pub description: String,
    /// When it was made.
    pub created: DateTime<Utc>,
    /// When it stops working, if ever.
    pub expires: Option<DateTime<Utc>>,
}

/// The text of a token.
pub(crate) struct Secret<'a>(pub(crate) &'a str);

impl Secret<'_> {
    /// 244 bits from the operating system's generator, behind a mark that scanners can look for.
    pub(crate) fn generate() -> String {
        format!("kcs_{}{}", Uuid::new_v4().simple(), Uuid::new_v4().simple())
    }

    /// A token cannot be guessed, so it needs neither a salt nor a slow hash.
    pub(crate) fn hash(&self) -> [u8; 32] {
        Sha256::digest(self.0).into()
    }
}

/// Refuses a name or description that is long, or could drive a terminal.
pub(crate) fn check_text(what: &str, text: &str) -> Result<()> {
    if text.len() > LONGEST_TEXT {
        Err(Error::limit(format!("{what} is longer than the limit of {LONGEST_TEXT} bytes")))
    } else if text.contains(is_unprintable) {
        Err(Error::invalid(format!("{what} has a control character: {:?}", excerpt(text))))
    } else {
        Ok(())
    }
}

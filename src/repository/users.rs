//! The users of a database, and their tokens.

use chrono::{DateTime, Utc};

use super::Database;
use crate::access::{Secret, Token, User, check_text};
use crate::error::excerpt;
use crate::store::Pool;
use crate::store::access::users::{self, Users};
use crate::{Error, ErrorKind, Result};

impl Database {
    /// All users, by name.
    pub async fn users(&self) -> Result<Vec<User>> {
        all(&self.pool).await
    }

    /// Adds a user, who has no token and no role yet.
    pub async fn add_user(&self, name: &str, is_admin: bool) -> Result<User> {
        let (user, mut users) = (User::new(name, is_admin)?, Users::write(&self.pool).await?);
        if users.find(name).await?.is_some() {
            return Err(Error::new(ErrorKind::AlreadyExists, format!("the user '{name}' exists")));
        }
        users.save(&user).await?;
        users.commit().await.map(|()| user)
    }

    /// Sets whether a user manages users and repositories, and is an admin of every repository.
    pub async fn set_admin(&self, name: &str, is_admin: bool) -> Result<User> {
        let (mut users, user) = self.change_user(name).await?;
        let user = User { is_admin, ..user };
        users.save(&user).await?;
        users.commit().await.map(|()| user)
    }

    /// Removes a user with their tokens and roles. Their updates keep their name.
    pub async fn remove_user(&self, name: &str) -> Result<User> {
        let (mut users, user) = self.change_user(name).await?;
        users.remove(&user).await?;
        users.commit().await.map(|()| user)
    }

    /// Makes a token for a user, and returns its text too. Only a hash of that is stored.
    pub async fn issue_token(
        &self,
        user: &str,
        description: &str,
        expires: Option<DateTime<Utc>>,
    ) -> Result<(Token, String)> {
        check_text("a token's description", description)?;
        if expires.is_some_and(|time| time <= Utc::now()) {
            return Err(Error::invalid("the token would have expired already"));
        }
        let ((mut users, user), secret) = (self.change_user(user).await?, Secret::generate());
        let token = users.add_token(&user, &Secret(&secret), description, expires).await?;
        users.commit().await.map(|()| (token, secret))
    }

    /// The tokens that have not been revoked, by user and age.
    pub async fn tokens(&self) -> Result<Vec<Token>> {
        match Users::read(&self.pool).await? {
            Some(mut users) => users.tokens().await,
            None => Ok(Vec::new()),
        }
    }

    /// Revokes a token by its id. No server accepts it for a further request.
    pub async fn revoke_token(&self, id: &str) -> Result<()> {
        check_text("a token's id", id)?;
        let mut users = Users::write(&self.pool).await?;
        if users.remove_token(id).await? {
            return users.commit().await;
        }
        Err(Error::not_found("there is no token with that id").with_hint("see `kcs token list`"))
    }

    /// The user whom a token stands for, unless it is unknown, revoked or expired.
    pub async fn authenticate(&self, token: &str) -> Result<Option<User>> {
        users::bearer(&self.pool, &Secret(token)).await
    }

    async fn change_user(&self, name: &str) -> Result<(Users, User)> {
        check_text("a user's name", name)?;
        let mut users = Users::write(&self.pool).await?;
        let user = users.find(name).await?.ok_or_else(|| missing(name))?;
        Ok((users, user))
    }
}

pub(super) async fn all(pool: &Pool) -> Result<Vec<User>> {
    match Users::read(pool).await? {
        Some(mut users) => users.all().await,
        None => Ok(Vec::new()),
    }
}

pub(super) fn missing(name: &str) -> Error {
    Error::not_found(format!("there is no user '{}'", excerpt(name)))
        .with_hint("see `kcs user list`, or run `kcs user add`")
}

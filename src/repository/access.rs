//! A repository's roles and rules, and the repository as they leave it to one user.

use super::{Repository, WriteOptions, users};
use crate::access::{Effect, Grant, Rights, Role, Rule, Scope, User, check_text};
use crate::model::RepositoryName;
use crate::store::access::grants::{self, Standing};
use crate::store::{Access, Schema, Tx};
use crate::{Error, ErrorKind, Result};

impl Repository {
    /// The repository as the rules leave it to a user, and their role, which is for the caller to
    /// enforce. For a user without a role, there is no such repository.
    ///
    /// Its branches and states read as if what is hidden had never been there, and its writes fail
    /// with [`ErrorKind::Forbidden`] if they would change what is protected. It keeps to the rules of
    /// this moment, so open it anew for each piece of work.
    pub async fn open_for(&self, user: &User) -> Result<(Self, Role)> {
        let (role, rights) = standing(&self.schema, user).await?;
        Ok((self.restricted(rights), role))
    }

    /// The repository as these rights leave it.
    pub(super) fn restricted(&self, rights: Rights) -> Self {
        Self { schema: self.schema.bound_by(rights) }
    }

    /// Who has which role, by name.
    pub async fn grants(&self) -> Result<Vec<Grant>> {
        let users = users::all(self.schema.pool()).await?;
        grants::list(&mut self.schema.begin(Access::Read).await?, &users).await
    }

    /// Gives a user a role, in place of any that they had, and records who did.
    pub async fn grant(&self, user: &str, role: Role, by: &str) -> Result<Grant> {
        check_text("a user's name", by)?;
        let users = users::all(self.schema.pool()).await?;
        let mut tx = self.schema.begin(Access::Write).await?;
        let grant = grants::grant(&mut tx, named(&users, user)?, role, by).await?;
        tx.commit().await.map(|()| grant)
    }

    /// Takes a user's role away.
    pub async fn revoke(&self, user: &str) -> Result<()> {
        let users = users::all(self.schema.pool()).await?;
        let mut tx = self.schema.begin(Access::Write).await?;
        if grants::revoke(&mut tx, named(&users, user)?).await? {
            return tx.commit().await;
        }
        Err(Error::not_found(format!("'{user}' has no role in the repository '{}'", self.name())))
    }

    /// The rules that hide and protect statements.
    pub async fn access_rules(&self) -> Result<Vec<Rule>> {
        let users = users::all(self.schema.pool()).await?;
        grants::rules(&mut self.schema.begin(Access::Read).await?, &users).await
    }

    /// Stores a rule, in place of any with the same effect and scope. It waits for open writes.
    pub async fn set_access_rule(&self, rule: &Rule) -> Result<()> {
        let users = users::all(self.schema.pool()).await?;
        let ids = rule.exceptions.iter().map(|name| Ok(named(&users, name)?.id));
        let ids = ids.collect::<Result<Vec<_>>>()?;
        let mut tx = self.schema.begin(Access::Exclusive).await?;
        grants::set_rule(&mut tx, rule, &ids).await?;
        tx.commit().await
    }

    /// Removes the rule with this effect and scope.
    pub async fn remove_access_rule(&self, effect: Effect, scope: &Scope) -> Result<()> {
        let mut tx = self.schema.begin(Access::Exclusive).await?;
        if grants::remove_rule(&mut tx, effect, scope).await? {
            return tx.commit().await;
        }
        Err(Error::not_found(format!("there is no rule to {effect} {scope}"))
            .with_hint("see `kcs access list`"))
    }
}

impl WriteOptions {
    /// Refuses a part of a write that is for admins, if it is on behalf of someone else.
    pub(super) async fn require_admin(&self, tx: &mut Tx, deed: &str) -> Result<()> {
        let Some(user) = self.caller.as_ref().filter(|user| !user.is_admin) else { return Ok(()) };
        if grants::standing(tx, user).await?.role == Some(Role::Admin) {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Forbidden, format!("{deed} needs the role admin"))
            .with_hint("nothing was stored; once an admin has done that, send this again"))
    }

    /// Another repository, to import from. The user must be allowed to read all of it, since what
    /// is imported must not depend on who happened to make the update.
    pub(super) async fn reach(&self, from: &Schema, name: &RepositoryName) -> Result<Schema> {
        if self.caller.is_none() {
            from.require_unbound("import from another repository anonymously")?;
        }
        let other = from.sibling(name).await?;
        if let Some(user) = &self.caller
            && standing(&other, user).await?.1.hides_any()
        {
            let message = format!("'{}' may not read all of '{name}'", user.name);
            return Err(Error::new(ErrorKind::Forbidden, message));
        }
        Ok(other)
    }
}

async fn standing(schema: &Schema, user: &User) -> Result<(Role, Rights)> {
    let standing = grants::standing(&mut schema.begin(Access::Read).await?, user).await?;
    judge(schema, user, standing).await
}

/// What a user may do, given what a repository says about them.
pub(super) async fn judge(
    schema: &Schema,
    user: &User,
    standing: Standing,
) -> Result<(Role, Rights)> {
    let Standing { is_current, role, rights } = standing;
    if !is_current {
        // This says which format it has, and what to do.
        schema.exists().await?;
    }
    match if user.is_admin { Some(Role::Admin) } else { role } {
        Some(Role::Admin) => Ok((Role::Admin, Rights::default())),
        Some(role) => Ok((role, rights)),
        None => Err(schema.missing()),
    }
}

fn named<'a>(users: &'a [User], name: &str) -> Result<&'a User> {
    users.iter().find(|user| user.name == name).ok_or_else(|| users::missing(name))
}

//! A repository's roles and rules. They name users by id, since those are in another schema.

use chrono::{DateTime, Utc};
use oxrdf::NamedNode;
use uuid::Uuid;

use crate::access::{Effect, Grant, Rights, Role, Rule, Scope, User};
use crate::store::FORMAT;
use crate::store::sql::{Sql, Tx, sql};
use crate::{Error, Result};

/// What an index can hold.
const LONGEST_IRI: usize = 2000;

/// What a repository says about one user.
pub(crate) struct Standing {
    /// Whether the repository still has this version's format.
    pub(crate) is_current: bool,
    pub(crate) role: Option<Role>,
    pub(crate) rights: Rights,
}

/// A row of `standing.sql`.
pub(super) type Columns = (i32, Option<String>, Texts, Texts, Texts);

impl Standing {
    /// Selects that of the user whose id an expression gives.
    pub(super) fn select(user: &str) -> Sql {
        sql(include_str!("../../../sql/standing.sql")).with("user", user)
    }

    pub(super) fn read((format, role, effects, places, iris): Columns) -> Result<Self> {
        let [effects, places, iris] =
            [effects, places, iris].map(|texts| texts.into_iter().flatten());
        let mut rights = Rights::default();
        for ((effect, place), iri) in effects.zip(places).zip(iris) {
            rights.bind(effect.parse()?, scope(&place, iri));
        }
        let role = role.map(|role| role.parse()).transpose()?;
        Ok(Self { is_current: usize::try_from(format) == Ok(FORMAT), role, rights })
    }
}

pub(crate) async fn standing(tx: &mut Tx, user: &User) -> Result<Standing> {
    Standing::read(Standing::select("$1").bind(user.id).prepared().one(tx).await?)
}

type Texts = Option<Vec<String>>;

/// The roles of these users.
pub(crate) async fn list(tx: &mut Tx, users: &[User]) -> Result<Vec<Grant>> {
    let rows: Vec<(Uuid, String, String, DateTime<Utc>)> =
        sql("SELECT user_id, role, granted_by, granted FROM repo.roles").all(tx).await?;
    let held =
        users.iter().filter_map(|user| Some((user, rows.iter().find(|row| row.0 == user.id)?)));
    held.map(|(user, (_, role, granted_by, granted))| {
        let (user, granted_by) = (user.name.clone(), granted_by.clone());
        Ok(Grant { user, role: role.parse()?, granted_by, granted: *granted })
    })
    .collect()
}

pub(crate) async fn grant(tx: &mut Tx, user: &User, role: Role, by: &str) -> Result<Grant> {
    let insert = sql("INSERT INTO repo.roles (user_id, role, granted_by) VALUES ($1, $2, $3)
                      ON CONFLICT (user_id) DO UPDATE
                      SET role = excluded.role, granted_by = excluded.granted_by, granted = excluded.granted
                      RETURNING granted");
    let granted = insert.bind(user.id).bind(role.as_str()).bind(by).value(tx).await?;
    Ok(Grant { user: user.name.clone(), role, granted_by: by.to_owned(), granted })
}

/// Tells whether they had a role.
pub(crate) async fn revoke(tx: &mut Tx, user: &User) -> Result<bool> {
    Ok(sql("DELETE FROM repo.roles WHERE user_id = $1").bind(user.id).execute(tx).await? > 0)
}

/// The rules, with those of their exceptions that are among these users.
pub(crate) async fn rules(tx: &mut Tx, users: &[User]) -> Result<Vec<Rule>> {
    let query =
        sql("SELECT effect, place, iri, exceptions FROM repo.access_rules ORDER BY 1, 2, 3");
    let rows: Vec<(String, String, String, Vec<Uuid>)> = query.all(tx).await?;
    rows.into_iter()
        .map(|(effect, place, iri, exceptions)| {
            let names = users.iter().filter(|user| exceptions.contains(&user.id));
            Ok(Rule::new(effect.parse()?, scope(&place, iri)).except(names.map(|user| &user.name)))
        })
        .collect()
}

pub(crate) async fn set_rule(tx: &mut Tx, rule: &Rule, exceptions: &[Uuid]) -> Result<()> {
    let insert = sql("INSERT INTO repo.access_rules VALUES ($1, $2, $3, $4)
                      ON CONFLICT (effect, place, iri) DO UPDATE SET exceptions = excluded.exceptions");
    bind_rule(insert, rule.effect, &rule.scope)?.bind(exceptions).execute(tx).await.map(drop)
}

/// Tells whether there was such a rule.
pub(crate) async fn remove_rule(tx: &mut Tx, effect: Effect, scope: &Scope) -> Result<bool> {
    let delete = sql("DELETE FROM repo.access_rules WHERE (effect, place, iri) = ($1, $2, $3)");
    Ok(bind_rule(delete, effect, scope)?.execute(tx).await? > 0)
}

fn bind_rule(statement: Sql, effect: Effect, scope: &Scope) -> Result<Sql> {
    let (place, iri) = match scope {
        Scope::Graph(iri) => ("graph", iri.as_str()),
        Scope::DefaultGraph => ("graph", ""),
        Scope::Predicate(iri) => ("predicate", iri.as_str()),
    };
    if iri.len() > LONGEST_IRI {
        return Err(Error::limit(format!("a rule's IRI can have at most {LONGEST_IRI} bytes")));
    }
    Ok(statement.bind(effect.as_str()).bind(place).bind(iri))
}

fn scope(place: &str, iri: String) -> Scope {
    match place {
        "predicate" => Scope::Predicate(NamedNode::new_unchecked(iri)),
        _ if iri.is_empty() => Scope::DefaultGraph,
        _ => Scope::Graph(NamedNode::new_unchecked(iri)),
    }
}

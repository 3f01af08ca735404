//! Users, and what they may do.

use chrono::{DateTime, Utc};

use super::shape;
use crate::access::{self, Scope};

shape! {
    /// Someone who can use the server.
    User(user: &access::User) {
        name: String = user.name.clone(),
        /// Whether they manage users, and are an admin of every repository.
        admin: bool = user.is_admin,
        created: DateTime<Utc> = user.created,
    }

    /// What is kept about a token.
    Token(token: &access::Token) {
        id: String = token.id.clone(),
        user: String = token.user.clone(),
        description: String = token.description.clone(),
        created: DateTime<Utc> = token.created,
        expires: Option<DateTime<Utc>> = token.expires,
    }

    /// A new token.
    IssuedToken(token: &access::Token, secret: &str) {
        /// The token itself, which cannot be shown again.
        token: String = secret.to_owned(),
        #[serde(flatten)]
        about: Token = Token::of(token),
    }

    /// A user's role in a repository.
    Grant(grant: &access::Grant) {
        user: String = grant.user.clone(),
        /// `reader`, `writer` or `admin`.
        role: &'static str = grant.role.as_str(),
        granted_by: String = grant.granted_by.clone(),
        granted: DateTime<Utc> = grant.granted,
    }

    /// A rule that hides or protects a graph or a predicate.
    Rule(rule: &access::Rule) {
        /// `hide` or `protect`.
        effect: &'static str = rule.effect.as_str(),
        /// An IRI, or `default`.
        graph: Option<String> = match &rule.scope {
            Scope::Graph(iri) => Some(iri.to_string()),
            Scope::DefaultGraph => Some("default".to_owned()),
            Scope::Predicate(_) => None,
        },
        predicate: Option<String> = match &rule.scope {
            Scope::Predicate(iri) => Some(iri.to_string()),
            _ => None,
        },
        /// The users whom it does not bind, besides admins.
        except: Vec<String> = rule.exceptions.clone(),
    }
}

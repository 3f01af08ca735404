//! `user` and `token`

use chrono::{DateTime, Utc};
use clap::builder::BoolishValueParser;
use clap::{ArgAction, Subcommand};

use crate::cli::failure::Result;
use crate::cli::output::{NAME, UID, notify, row};
use crate::cli::session::Session;
use crate::json;
use crate::time::{parse_time, show_time};

#[derive(Subcommand)]
pub(in crate::cli) enum User {
    /// Add a user, who then needs a token and a role
    #[command(alias = "create")]
    Add {
        /// The name that their updates are recorded under
        name: String,
        /// Let them manage users, and make them an admin of every repository
        #[arg(long)]
        admin: bool,
    },
    /// Change a user
    Set {
        /// Their name
        name: String,
        /// Whether they manage users, and are an admin of every repository
        #[arg(long, required = true, value_name = "on|off", action = ArgAction::Set)]
        #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
        admin: bool,
    },
    /// List the users
    List,
    /// Remove a user with their tokens and roles; their updates keep their name
    Remove {
        /// Their name
        name: String,
    },
}

impl User {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let database = session.database().await?;
        let (start, users) = match self {
            Self::Add { name, admin } => ("Added ", vec![database.add_user(&name, admin).await?]),
            Self::Set { name, admin } => {
                ("Changed ", vec![database.set_admin(&name, admin).await?])
            }
            Self::List => ("", database.users().await?),
            Self::Remove { name } => ("Removed ", vec![database.remove_user(&name).await?]),
        };
        users.iter().try_for_each(|user| {
            let admin = if user.is_admin { ", an admin of the server" } else { "" };
            session.out.item(
                || json::User::of(user),
                |out| format!("{start}{}{admin}", out.paint(NAME, &user.name)),
            )
        })
    }
}

#[derive(Subcommand)]
pub(in crate::cli) enum Token {
    /// Make a token for a user, and print it this once
    #[command(alias = "add")]
    Create {
        /// The user
        #[arg(value_name = "USER")]
        name: String,
        /// Say what it is for
        #[arg(short = 'm', long, value_name = "TEXT", default_value = "")]
        #[arg(hide_default_value = true)]
        description: String,
        /// The ISO date or time at which it stops working [default: never]
        #[arg(long, value_name = "TIME", value_parser = parse_time)]
        expires: Option<DateTime<Utc>>,
    },
    /// List the tokens by their ids
    List {
        /// Only this user's
        #[arg(value_name = "USER")]
        name: Option<String>,
    },
    /// Revoke a token, on every server at once
    #[command(alias = "remove")]
    Revoke {
        /// Its id, as `kcs token list` shows it
        id: String,
    },
}

impl Token {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let database = session.database().await?;
        match self {
            Self::Create { name, description, expires } => {
                let (token, secret) = database.issue_token(&name, &description, expires).await?;
                if !session.out.is_json {
                    let id = &token.id;
                    notify("note", &format!("this token cannot be shown again; its id is {id}"));
                }
                session.out.item(|| json::IssuedToken::of(&token, &secret), |_| secret.clone())
            }
            Self::List { name } => {
                let mut tokens = database.tokens().await?;
                tokens.retain(|token| name.as_ref().is_none_or(|name| token.user == *name));
                tokens.iter().try_for_each(|token| {
                    let until = token.expires.map(|end| format!("until {}", show_time(end)));
                    session.out.item(
                        || json::Token::of(token),
                        |out| {
                            row([
                                out.paint(UID, &token.id),
                                show_time(token.created),
                                out.paint(NAME, &token.user),
                                until.unwrap_or_default(),
                                token.description.clone(),
                            ])
                        },
                    )
                })
            }
            Self::Revoke { id } => {
                database.revoke_token(&id).await?;
                session.out.item(|| serde_json::json!({ "id": id }), |_| format!("Revoked {id}"))
            }
        }
    }
}

//! `access`

use clap::{Args, Subcommand};

use crate::access::{Effect, Grant, Role, Rule, Scope};
use crate::cli::failure::Result;
use crate::cli::options::one_of;
use crate::cli::output::NAME;
use crate::cli::session::Session;
use crate::json;
use crate::model::syntax::printable;

#[derive(Subcommand)]
pub(in crate::cli) enum Access {
    /// Give a user a role, in place of any that they have
    Grant {
        /// The user
        #[arg(value_name = "USER")]
        name: String,
        /// The role
        #[arg(value_parser = one_of(Role::ALL, Role::as_str))]
        role: Role,
    },
    /// Take a user's role away
    Revoke {
        /// The user
        #[arg(value_name = "USER")]
        name: String,
    },
    /// Keep readers and writers from reading or changing a graph or a predicate
    Hide(Ruling),
    /// Keep writers from changing a graph or a predicate
    Protect(Ruling),
    /// Remove a rule that hides
    Unhide(Scoping),
    /// Remove a rule that protects
    Unprotect(Scoping),
    /// List the roles, and then the rules
    List,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub(in crate::cli) struct Scoping {
    /// The statements of this graph, or of `default`
    #[arg(short, long, value_name = "IRI")]
    graph: Option<String>,
    /// The statements with this predicate
    #[arg(short, long, value_name = "IRI")]
    predicate: Option<String>,
}

#[derive(Args)]
pub(in crate::cli) struct Ruling {
    #[command(flatten)]
    scoping: Scoping,
    /// Users whom it does not bind, besides admins. They replace those named before
    #[arg(long, value_name = "USER", value_delimiter = ',')]
    except: Vec<String>,
}

impl Access {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let repository = session.repository().await?;
        match self {
            Self::Grant { name, role } => {
                print_grant(&repository.grant(&name, role, &session.user()).await?, session)
            }
            Self::Revoke { name } => {
                repository.revoke(&name).await?;
                let text = format!("{name} has no role in {} now", repository.name());
                session.out.item(|| serde_json::json!({ "user": name, "role": null }), |_| text)
            }
            Self::Hide(ruling) => ruling.set(Effect::Hide, session).await,
            Self::Protect(ruling) => ruling.set(Effect::Protect, session).await,
            Self::Unhide(scoping) => scoping.lift(Effect::Hide, session).await,
            Self::Unprotect(scoping) => scoping.lift(Effect::Protect, session).await,
            Self::List => {
                repository
                    .grants()
                    .await?
                    .iter()
                    .try_for_each(|grant| print_grant(grant, session))?;
                let rules = repository.access_rules().await?;
                rules.iter().try_for_each(|rule| print_rule("Rule", rule, session))
            }
        }
    }
}

impl Scoping {
    async fn scope(&self, session: &mut Session) -> Result<Scope> {
        let prefixes = session.branch().await?.prefixes().await?;
        Ok(Scope::parse(self.graph.as_deref(), self.predicate.as_deref(), &prefixes)?)
    }

    async fn lift(self, effect: Effect, session: &mut Session) -> Result {
        let scope = self.scope(session).await?;
        session.repository().await?.remove_access_rule(effect, &scope).await?;
        print_rule("Removed the rule", &Rule::new(effect, scope), session)
    }
}

impl Ruling {
    async fn set(self, effect: Effect, session: &mut Session) -> Result {
        let rule = Rule::new(effect, self.scoping.scope(session).await?).except(self.except);
        session.repository().await?.set_access_rule(&rule).await?;
        print_rule("Rule", &rule, session)
    }
}

fn print_grant(grant: &Grant, session: &mut Session) -> Result {
    let (role, repository) = (grant.role, &session.globals.repo);
    session.out.item(
        || json::Grant::of(grant),
        |out| format!("{} has the role {role} in {repository}", out.paint(NAME, &grant.user)),
    )
}

fn print_rule(start: &str, rule: &Rule, session: &mut Session) -> Result {
    let except = if rule.exceptions.is_empty() { "" } else { ", except for " };
    let text =
        format!("{start}: {} {}{except}{}", rule.effect, rule.scope, rule.exceptions.join(", "));
    session.out.item(|| json::Rule::of(rule), |_| printable(&text).into_owned())
}

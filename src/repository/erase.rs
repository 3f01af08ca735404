//! Removing statements from all history.

use oxrdf::TermRef;

use super::import_walk::import_patterns;
use super::{Pruned, Repository, WriteOptions, replay};
use crate::model::{AuditAction, Losses, Pattern};
use crate::store::erasure::{self, Doomed};
use crate::store::{Tx, dictionary, setups};
use crate::{Error, Result};

/// What to erase.
#[derive(Clone, Debug)]
#[must_use]
pub struct Erasure {
    pattern: Pattern,
    redacts: bool,
}

/// The statements that match, whatever their origin.
impl From<Pattern> for Erasure {
    fn from(pattern: Pattern) -> Self {
        Self { pattern, redacts: false }
    }
}

impl Erasure {
    /// Also puts `[erased]` in place of the erased terms' text in messages and the audit log.
    pub fn redact(self, redacts: bool) -> Self {
        Self { redacts, ..self }
    }
}

impl Repository {
    /// Removes statements from every state of every branch, with their meta-information, what was
    /// inferred or imported only through them, and the terms that nothing else uses. The warnings say where their text can still be found.
    ///
    /// The options' message is the reason, and is required; an expected head is that of `main`. The
    /// audit log keeps who, when, why and how many, and not the pattern.
    pub async fn erase(
        &self,
        erasure: impl Into<Erasure>,
        options: WriteOptions,
    ) -> Result<Pruned> {
        let Erasure { pattern, redacts } = erasure.into();
        if pattern == Pattern::any().statements(pattern.statements) {
            return Err(Error::invalid(
                "erasing needs a subject, a predicate, an object or a graph",
            )
            .with_hint("to remove everything, drop the repository"));
        }
        if pattern.skips_meta {
            return Err(Error::invalid("erasing cannot spare meta-information"));
        }
        if options.message.trim().is_empty() {
            return Err(Error::invalid("erasing needs a reason"));
        }
        let (mut pruning, _) = self.main().begin_pruning(options).await?;
        let tx = &mut pruning.tx;
        let doomed = Doomed::matching(tx, &pattern).await?;
        let rows = doomed.rows();
        let terms = erasure::terms_of(tx, &rows).await?;
        let sources = setups::sources_of(tx, &pattern).await?.into_iter();
        let mut warnings: Vec<_> = sources
            .map(|source| {
                format!(
                    "some of it was imported from {source}, and comes back if that is read again"
                )
            })
            .collect();
        let of_imports = matches_imports(tx, &pattern).await?;
        let mut statements = doomed.erase(tx).await?;
        if statements > 0 {
            statements = statements.saturating_add_signed(replay::correct(tx, of_imports).await?);
        }
        if rows.exists(tx).await? {
            warnings.push(
                "some matching statements follow from others that stay, so they stay as inferred"
                    .to_owned(),
            );
        }
        pruning.note(
            AuditAction::Erase,
            "matching statements".to_owned(),
            Losses { statements, ..Losses::default() },
            None,
        );
        pruning.settle().await?;

        let tx = &mut pruning.tx;
        let ids: Vec<_> = terms.iter().map(|(id, _)| *id).collect();
        let (remaining, orphans) =
            (erasure::remaining(tx, &ids).await?, erasure::orphans(tx, &ids).await?);
        let gone: Vec<_> = terms
            .into_iter()
            .filter(|(id, _)| !remaining.contains(id))
            .map(|(_, text)| text)
            .collect();
        if redacts {
            erasure::redact(tx, &gone).await?;
        }
        warnings.extend(terms_in_use(tx, &pattern).await?);
        warnings.extend(orphans.iter().take(20).map(|label| {
            format!("the blank node _:{label} is still described; erase it as a subject too")
        }));
        warnings.extend(
            erasure::mentions(tx, &gone)
                .await?
                .iter()
                .map(|place| format!("erased text stays in {place}")),
        );
        pruning.warnings.append(&mut warnings);
        pruning.commit().await
    }
}

async fn matches_imports(tx: &mut Tx, pattern: &Pattern) -> Result<bool> {
    for pattern in import_patterns(pattern) {
        if Doomed::matching(tx, &pattern).await?.rows().exists(tx).await? {
            return Ok(true);
        }
    }
    Ok(false)
}

async fn terms_in_use(tx: &mut Tx, pattern: &Pattern) -> Result<Vec<String>> {
    let named: [(_, Option<TermRef<'_>>); 2] = [
        ("subject", pattern.subject.as_ref().map(Into::into)),
        ("object", pattern.object.as_ref().map(Into::into)),
    ];
    let mut warnings = Vec::new();
    for (place, term) in named {
        if let Some(term) = term
            && dictionary::find(tx, term).await?.is_some()
        {
            warnings.push(format!(
                "the {place} stays in the dictionary, because other statements use it"
            ));
        }
    }
    Ok(warnings)
}

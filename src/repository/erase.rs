//! Removing statements from all history, and checking that a repository is sound.

use oxrdf::TermRef;

use super::{Pruned, Repository, WriteOptions};
use crate::model::{AuditAction, Fault, Losses, Pattern};
use crate::store::{Access, Tx, dictionary, history, verify};
use crate::{Error, Result};

/// A shorter text turns up in messages by chance.
const SHORTEST_MENTION: usize = 4;

impl Repository {
    /// Removes the statements that match from every state of every branch, whatever their origin,
    /// and the terms that nothing else uses.
    ///
    /// The options' message is the reason, and is required. The audit log keeps who, when, why and
    /// how many, and not the pattern.
    pub async fn erase(&self, pattern: Pattern, options: WriteOptions) -> Result<Pruned> {
        if pattern == Pattern::any().statements(pattern.statements) {
            return Err(Error::invalid(
                "erasing needs a subject, a predicate, an object or a graph",
            )
            .with_hint("to remove everything, drop the repository"));
        }
        if options.message.trim().is_empty() {
            return Err(Error::invalid("erasing needs a reason"));
        }
        let (mut pruning, _) = self.main().begin_pruning(options).await?;
        let statements = history::erase(&mut pruning.tx, &pattern).await?;
        pruning.note(
            AuditAction::Erase,
            "matching statements".to_owned(),
            Losses { statements, ..Losses::default() },
            None,
        );
        pruning.sweep().await?;
        let named = [
            ("subject", pattern.subject.as_ref().map(Into::into)),
            ("object", pattern.object.as_ref().map(Into::into)),
        ];
        for (place, term) in named.into_iter().filter_map(|(place, term)| Some((place, term?))) {
            let warnings = remains(&mut pruning.tx, place, term, &pruning.options.message).await?;
            pruning.warnings.extend(warnings);
        }
        pruning.record().await
    }

    /// Checks the store's invariants, beside running writers. Lists up to 20 faults of each kind.
    pub async fn verify(&self) -> Result<Vec<Fault>> {
        verify::faults(&mut self.schema.begin(Access::Read).await?).await
    }
}

/// Where the text of a term of the pattern is still to be found.
async fn remains(tx: &mut Tx, place: &str, term: TermRef<'_>, reason: &str) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    if dictionary::find(tx, term).await?.is_some() {
        warnings.push(format!(
            "the {place} stays in the dictionary, because statements that do not match use it"
        ));
    }
    let text = match term {
        TermRef::NamedNode(iri) => iri.as_str(),
        TermRef::BlankNode(node) => node.as_str(),
        TermRef::Literal(literal) => literal.value(),
    };
    if text.len() >= SHORTEST_MENTION
        && (reason.contains(text) || history::mentions(tx, text).await? > 0)
    {
        warnings.push(format!("the {place}'s text stays in a message, reason, label or prefix"));
    }
    Ok(warnings)
}

//! Checking in files where there is more than one world.

use super::upload::Upload;
use super::{Batch, ImportMode};
use crate::Result;
use crate::context::{Context, subtract};
use crate::formats::blank;
use crate::model::{Action, IdChange, IdQuad, Statements};
use crate::task::blocking;

impl Batch {
    /// Adds the upload's statements in their worlds. An update also takes away whatever else the
    /// target has in the upload's scope, and nothing outside it.
    pub(super) async fn check_in_contexts(
        &mut self,
        mut upload: Upload,
        mode: ImportMode,
    ) -> Result<()> {
        let (contexts, scope) = (std::mem::take(&mut upload.contexts), upload.scope.clone());
        let (count, lacks_graphs) = (upload.blank_nodes, upload.lacks_graphs());
        let explicit = self.next.visible().of(Statements::Explicit);
        let (mut quads, target) = self.store_ground_terms(upload, explicit).await?;
        if count > 0 {
            let mut incoming = contexts.attach(&quads);
            incoming.retain(|(quad, _)| quad.has_blank_node());
            let stored = target.with_blank_nodes().ids_with_contexts(&mut self.tx).await?;
            let scope = scope.clone();
            let matching =
                blocking(move || blank::match_in_scope(&incoming, &stored, &scope)).await?;
            self.identify_blank_nodes(&mut quads, count, matching).await?;
        }
        let stored = match mode {
            ImportMode::Update => target.ids_with_contexts(&mut self.tx).await?,
            ImportMode::Accumulate | ImportMode::Reinit => Vec::new(),
        };
        let changes = blocking(move || changes(stored, &contexts.attach(&quads), &scope)).await?;
        if lacks_graphs {
            let removed = changes.iter().filter(|(action, ..)| *action == Action::Remove);
            self.warn_of_emptied_graphs(removed.map(|(_, quad, _)| quad));
        }
        self.apply_in(changes).await
    }
}

/// What makes the stored statements equal to the wanted ones within the scope.
fn changes(
    mut stored: Vec<(IdQuad, Context)>,
    wanted: &[(IdQuad, Context)],
    scope: &Context,
) -> Result<Vec<IdChange>> {
    for (_, context) in &mut stored {
        *context = context.intersection(scope)?;
    }
    let only = |action, one, other| -> Result<_> {
        Ok(subtract(one, other)?.into_iter().map(move |(quad, context)| (action, quad, context)))
    };
    Ok(only(Action::Remove, &stored, wanted)?.chain(only(Action::Add, wanted, &stored)?).collect())
}

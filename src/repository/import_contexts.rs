//! Checking in files where there is more than one world.

use super::upload::Upload;
use super::{Batch, ImportMode};
use crate::Result;
use crate::context::{Context, subtract};
use crate::formats::blank::Placement;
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
        let lacks_graphs = upload.lacks_graphs();
        let explicit = self.next.visible().of(Statements::Explicit);
        let (quads, target) = self.store_ground_terms(upload, explicit).await?;
        let (incoming, mut wanted): (Vec<_>, Vec<_>) =
            contexts.attach(&quads).into_iter().partition(|(quad, _)| quad.has_blank_node());
        drop((quads, contexts));
        if !incoming.is_empty() {
            let stored = target.with_blank_nodes().ids_with_contexts(&mut self.tx).await?;
            let (scope, accumulates) = (scope.clone(), mode != ImportMode::Update);
            let (rows, count, matching) =
                blocking(move || Placement::new(incoming, &stored, &scope, accumulates)?.finish())
                    .await?;
            let (mut quads, contexts): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
            self.identify_blank_nodes(&mut quads, count, matching).await?;
            wanted.extend(quads.into_iter().zip(contexts));
        }
        let stored = match mode {
            ImportMode::Update => target.ids_with_contexts(&mut self.tx).await?,
            ImportMode::Accumulate | ImportMode::Reinit => Vec::new(),
        };
        let changes = blocking(move || changes(stored, &wanted, &scope)).await?;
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

//! `log --graph`

use std::cmp::Reverse;
use std::collections::HashMap;

use futures_util::TryStreamExt;
use renderdag::{Ancestor, GraphRowRenderer, Renderer};
use uuid::Uuid;

use super::failure::Result;
use super::log;
use super::output::{NAME, UID, row};
use super::session::Session;
use crate::{BranchName, Update, json};

/// An update, however many branches have it.
struct Node {
    update: Update,
    parents: Vec<Uuid>,
    heads: Vec<BranchName>,
}

pub(super) async fn draw(limit: Option<u32>, session: &mut Session) -> Result {
    let repository = session.repository().await?;
    let mut logs = Vec::new();
    for branch in repository.branches().await? {
        // One more than is drawn, so that a line shows where history goes on.
        let log = repository
            .branch(&branch.name)
            .head()
            .await?
            .log(limit.map(|limit| limit.saturating_add(1)));
        logs.push((branch.name, log.try_collect().await?));
    }
    let mut renderer = GraphRowRenderer::new().output().with_min_row_height(1).build_box_drawing();
    for Node { update, parents, heads } in
        nodes(&logs).into_iter().take(limit.map_or(usize::MAX, |limit| limit as usize))
    {
        session.out.item(
            || json::merged(json::Update::of(&update), serde_json::json!({ "parents": parents.iter().map(Uuid::to_string).collect::<Vec<_>>() })),
            |out| {
                let heads: Vec<_> = heads.iter().map(|name| out.paint(NAME, format!("[{name}]"))).collect();
                let text = row([out.paint(UID, format!("{}@{}", update.branch, update.uid)), heads.join(" "), log::describe(&update, out)]);
                let parents = parents.iter().copied().map(Ancestor::Parent).collect();
                renderer.next_row(update.uuid, parents, "○".to_owned(), text).trim_end().to_owned()
            },
        )?;
    }
    Ok(())
}

/// The updates of all logs, each before its parents.
fn nodes(logs: &[(BranchName, Vec<Update>)]) -> Vec<Node> {
    let mut nodes = HashMap::<Uuid, Node>::new();
    for (name, log) in logs {
        for (index, update) in log.iter().enumerate() {
            let node = nodes.entry(update.uuid).or_insert_with(|| Node {
                update: update.clone(),
                parents: Vec::new(),
                heads: Vec::new(),
            });
            if node.parents.is_empty() {
                node.parents.extend(
                    log.get(index + 1)
                        .into_iter()
                        .chain(merged(update, logs))
                        .map(|parent| parent.uuid),
                );
            }
            node.heads.extend((index == 0).then(|| name.clone()));
        }
    }
    let mut nodes: Vec<_> = nodes.into_values().collect();
    nodes.sort_by_key(|node| Reverse((node.update.recorded, node.update.uid, node.update.uuid)));
    nodes
}

/// The update that a merge took in, unless it has been removed or its branch dropped.
fn merged<'a>(merge: &Update, logs: &'a [(BranchName, Vec<Update>)]) -> Option<&'a Update> {
    let source = merge.merged.as_ref()?;
    let (_, log) = logs.iter().find(|(name, _)| *name == source.branch)?;
    log.iter().find(|update| update.uid == source.uid && update.recorded < merge.recorded)
}

//! What each state derives, and the ontologies that it imports.

use std::collections::BTreeMap;

use super::branches::Lineage;
use super::sql::{Tx, sql};
use super::{Relation, View};
use crate::Result;
use crate::model::{Catalog, IdQuad, IdTriple, Pattern, Profile, Rules, Settings, Uid};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SetupId(pub(super) i32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct OntologyId(pub(super) i32);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Setup {
    pub(crate) settings: Settings,
    /// Sorted.
    pub(crate) ontologies: Vec<OntologyId>,
}

impl Setup {
    pub(crate) async fn of(tx: &mut Tx, branch: &Lineage, state: &View) -> Result<Self> {
        let id = of_state(tx, branch, state).await?;
        Self::load(tx, id).await
    }

    pub(crate) async fn load(tx: &mut Tx, id: Option<SetupId>) -> Result<Self> {
        let Some(id) = id else { return Ok(Self::default()) };
        let query = sql(
            "SELECT profile, rules, inference_limit, follows_imports, catalog, ontologies, is_union
                         FROM repo.setups WHERE id = $1",
        );
        let (profile, rules, limit, follows_imports, catalog, ontologies, union_default_graph): (
            Profile,
            Option<String>,
            i64,
            _,
            Vec<String>,
            _,
            _,
        ) = query.bind(id).prepared().one(tx).await?;
        let entries =
            catalog.as_chunks().0.iter().map(|[iri, location]| (iri.clone(), location.clone()));
        let (rules, catalog) = (rules.map(Rules), Catalog(entries.collect()));
        let settings = Settings {
            profile,
            rules,
            inference_limit: limit.cast_unsigned(),
            follows_imports,
            catalog,
            union_default_graph,
        };
        Ok(Self { settings, ontologies })
    }

    /// Makes this what a branch's next update has.
    pub(crate) async fn assign(&self, tx: &mut Tx, branch: &Lineage) -> Result<()> {
        let id = self.store(tx).await?;
        sql("UPDATE repo.branches SET setup = $2 WHERE id = $1")
            .bind(branch.id())
            .bind(id)
            .execute(tx)
            .await
            .map(drop)
    }

    /// Makes this what a past state of a branch had. Needs exclusive access.
    pub(crate) async fn reassign(&self, tx: &mut Tx, branch: &Lineage, uid: Uid) -> Result<()> {
        let edit = sql("WITH head AS (
                UPDATE repo.branches SET setup = $3
                WHERE id = $1 AND NOT EXISTS (SELECT FROM repo.updates WHERE branch = $1 AND uid > $2))
            UPDATE repo.updates SET setup = $3 WHERE branch = $1 AND uid = $2");
        edit.bind(branch.id()).bind(uid).bind(self.store(tx).await?).execute(tx).await.map(drop)
    }

    async fn store(&self, tx: &mut Tx) -> Result<Option<SetupId>> {
        if *self == Self::default() {
            return Ok(None);
        }
        let Settings {
            profile,
            rules,
            inference_limit,
            follows_imports,
            catalog,
            union_default_graph,
        } = &self.settings;
        sql("INSERT INTO repo.setups (profile, rules, inference_limit, follows_imports, catalog, ontologies, is_union)
             VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING id")
        .bind(profile)
        .bind(rules.as_ref().map(Rules::as_str))
        .bind(inference_limit.cast_signed())
        .bind(follows_imports)
        .bind(catalog.iter().flat_map(<[&str; 2]>::from).collect::<Vec<_>>())
        .bind(&self.ontologies)
        .bind(union_default_graph)
        .value(tx)
        .await
    }
}

/// The setup of a state. That of the empty state is the one that the branch began with.
pub(crate) async fn of_state(
    tx: &mut Tx,
    branch: &Lineage,
    state: &View,
) -> Result<Option<SetupId>> {
    if state.uid() == branch.head() {
        return Ok(branch.setup);
    }
    let query = sql(format!(
        "SELECT setup FROM repo.updates u WHERE {} AND uid <= $1 ORDER BY uid DESC LIMIT 1",
        state.unended().has_update()
    ));
    if let Some(setup) = query.bind(state.uid()).prepared().values(tx).await?.pop() {
        return Ok(setup);
    }
    Ok(history(tx, branch, Uid::ZERO).await?.first().and_then(|(_, setup)| *setup))
}

/// Each update of a branch after a state, with its setup.
pub(crate) async fn history(
    tx: &mut Tx,
    branch: &Lineage,
    after: Uid,
) -> Result<Vec<(Uid, Option<SetupId>)>> {
    let leads_to_head = branch.view(branch.head()).has_update();
    sql(format!(
        "SELECT uid, setup FROM repo.updates u WHERE {leads_to_head} AND uid > $1 ORDER BY uid"
    ))
    .bind(after)
    .all(tx)
    .await
}

/// By IRI, each of these ontologies with where it was read from.
pub(crate) async fn ontologies(
    tx: &mut Tx,
    ids: &[OntologyId],
) -> Result<BTreeMap<String, (OntologyId, String)>> {
    let rows = sql("SELECT iri, id, location FROM repo.ontologies WHERE id = ANY ($1)")
        .bind(ids)
        .all(tx)
        .await?;
    Ok(rows.into_iter().map(|(iri, id, location)| (iri, (id, location))).collect())
}

pub(crate) async fn add_ontology(
    tx: &mut Tx,
    iri: &str,
    location: &str,
    statements: &[IdQuad],
) -> Result<OntologyId> {
    let insert = sql("INSERT INTO repo.ontologies (iri, location) VALUES ($1, $2) RETURNING id");
    let id: OntologyId = insert.bind(iri).bind(location).value(tx).await?;
    let insert =
        sql("INSERT INTO repo.ontology_statements SELECT *, $5 FROM unnest($1, $2, $3, $4)");
    insert.bind_quads(statements).bind(id).execute(tx).await?;
    Ok(id)
}

/// All that these ontologies say.
pub(crate) fn statements_of(ids: &[OntologyId]) -> Relation {
    let ids: Vec<_> = ids.iter().map(|id| id.0.to_string()).collect();
    Relation::new(format_args!(
        "SELECT * FROM repo.ontology_statements WHERE ontology = ANY (ARRAY[{}]::integer[])",
        ids.join(", ")
    ))
}

/// Deletes the setups and ontologies that no state has. Needs exclusive access.
pub(super) async fn free_unused(tx: &mut Tx) -> Result<()> {
    tx.run(include_str!("../../sql/free_setups.sql")).await
}

/// The IRI of the first of these ontologies that says this.
pub(crate) async fn ontology_with(
    tx: &mut Tx,
    ids: &[OntologyId],
    triple: IdTriple,
) -> Result<String> {
    let query = "SELECT o.iri FROM {rows} r JOIN repo.ontologies o ON o.id = r.ontology ORDER BY o.id LIMIT 1";
    statements_of(ids).with_triples(&[triple]).query(query).value(tx).await
}

/// Where the ontologies that have a matching statement were read from.
pub(crate) async fn sources_of(tx: &mut Tx, pattern: &Pattern) -> Result<Vec<String>> {
    let matches = super::relation::term_condition(tx, pattern).await?;
    let query = format!(
        "SELECT DISTINCT location FROM repo.ontologies WHERE id IN (SELECT ontology FROM repo.ontology_statements WHERE {matches})"
    );
    sql(query).values(tx).await
}

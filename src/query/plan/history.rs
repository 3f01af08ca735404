//! The virtual graph `urn:kcs:history`. Each class of resource is a table, and each property a column.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::triples::{Slot, Triple};
use super::{Planner, Scope};
use crate::Result;
use crate::model::Uid;
use crate::model::vocabulary::{KCS, KCSX};
use crate::query::sql::{Alias, Column, Fields, Select};
use crate::store::{Relation, tracking};

struct Class {
    rows: Relation,
    resource: Column,
    name: NamedNode,
    /// A resource has one value or none for each.
    properties: Vec<(NamedNode, Column)>,
}

impl Planner<'_> {
    /// Patterns with the same subject read one row.
    pub(super) fn history(&mut self, triples: &[Triple], scope: &Scope) -> Result<Select> {
        let mut by_subject = IndexMap::<_, Vec<_>>::new();
        for [subject, predicate, object] in triples {
            by_subject.entry(subject).or_default().push((predicate, object));
        }
        by_subject.into_iter().try_fold(Select::default(), |all, (subject, pairs)| {
            let mut arms = Vec::new();
            for class in [lifetimes, updates, versions, branches, users] {
                let row = self.alias();
                arms.extend(self.instances(class(scope, row), row, subject, &pairs)?);
            }
            let all = all.join(Select::union(arms, self.alias()));
            Ok(self.with_room(all))
        })
    }

    /// The matches among a class's instances, unless there can be none.
    fn instances(
        &mut self,
        class: Class,
        row: Alias,
        subject: &Slot,
        pairs: &[(&Slot, &Slot)],
    ) -> Result<Option<Select>> {
        let Class { rows, resource, name, mut properties } = class;
        let mut select = self.fill(Select::table(rows, row), subject, resource)?;
        let name = Term::from(name);
        properties.push((rdf::TYPE.into_owned(), self.constant(&name)?));
        for (predicate, object) in pairs {
            let value = match (predicate, object) {
                (Slot::Term(Term::NamedNode(it)), Slot::Term(class))
                    if *it == rdf::TYPE && *class != name =>
                {
                    None
                }
                (Slot::Term(Term::NamedNode(it)), _) => properties
                    .iter()
                    .find(|(property, _)| property == it)
                    .map(|(_, value)| value.clone()),
                (Slot::Term(_), _) => None,
                (Slot::Variable(_), _) => {
                    let names = [self.hidden(), self.hidden()];
                    let pair = |(property, value): &(NamedNode, Column)| {
                        vec![Some(Column::constant(property.into(), None)), Some(value.clone())]
                    };
                    let mut each = Select::values(
                        &names,
                        &properties.iter().map(pair).collect::<Vec<_>>(),
                        self.alias(),
                    )
                    .lateral();
                    let [property, value] = names.map(|name| each.columns.shift_remove(&name));
                    select = select.join(each);
                    select = property
                        .into_iter()
                        .try_fold(select, |select, it| self.fill(select, predicate, it))?;
                    value
                }
            };
            let Some(value) = value else { return Ok(None) };
            select = self.fill(
                select.filter(value.is_bound()),
                object,
                Column { is_certain: true, ..value },
            )?;
        }
        Ok(Some(select))
    }
}

fn lifetimes(scope: &Scope, row: Alias) -> Class {
    let (snapshot, statements) = (&scope.source.snapshot, scope.source.statements);
    let key =
        ["subject", "predicate", "object", "graph", "born"].map(|column| format!("{row}.{column}"));
    let locker = tracking::locker(&snapshot.branch, row);
    Class {
        rows: snapshot.view.periods().of(statements).joined_up(),
        resource: Fields::blank(format_args!("concat_ws('_', 'life', {})", key.join(", ")))
            .column(),
        name: rdf::STATEMENT.into_owned(),
        properties: vec![
            (rdf::SUBJECT.into_owned(), Column::node(&key[0])),
            (rdf::PREDICATE.into_owned(), Column::node(&key[1])),
            (rdf::OBJECT.into_owned(), Column::stored(&key[2])),
            (kcsx("graph"), Column::node(format_args!("nullif({row}.graph, 0)")).optional()),
            (kcs("bornAt"), Column::state(&key[4])),
            (
                kcs("diedAt"),
                Column::state(format_args!("nullif({row}.died, {})", Uid::NEVER)).optional(),
            ),
            (
                kcsx("origin"),
                string(&format!("(ARRAY['explicit', 'inferred', 'imported'])[{row}.origin + 1]")),
            ),
            (
                kcs("lockedBy"),
                named("user", &locker).when(format_args!("{locker} IS NOT NULL")).column(),
            ),
        ],
    }
}

fn updates(scope: &Scope, row: Alias) -> Class {
    let integer = |column| (kcsx(column), Fields::integer(format_args!("{row}.{column}")).column());
    let merged = format!("{row}.merged");
    let mut properties = authorship(row, "time");
    properties.extend(["uid", "added", "removed"].map(integer));
    properties.extend([
        (kcsx("recorded"), Fields::date_time(&format!("{row}.recorded")).column()),
        (kcsx("kind"), string(&format!("{row}.kind"))),
        (kcsx("uuid"), Fields::iri(format_args!("'urn:uuid:' || {row}.uuid")).column()),
        (kcsx("madeOn"), named("branch", &format!("{row}.made_on")).column()),
        (
            kcsx("merged"),
            named("branch", &merged).when(format_args!("{merged} IS NOT NULL")).column(),
        ),
    ]);
    let rows = tracking::updates(&scope.source.snapshot.view);
    Class {
        rows,
        resource: Column::state(format_args!("{row}.uid")),
        name: kcs("Update"),
        properties,
    }
}

fn versions(scope: &Scope, row: Alias) -> Class {
    let (snapshot, name) = (&scope.source.snapshot, format!("{row}.name"));
    let mut properties = authorship(row, "created");
    properties.extend([
        (kcsx("name"), string(&name)),
        (kcsx("state"), Column::state(format_args!("{row}.uid"))),
    ]);
    let rows = tracking::labels(&snapshot.branch, &snapshot.view);
    Class { rows, resource: named("label", &name).column(), name: kcsx("Version"), properties }
}

fn branches(_: &Scope, row: Alias) -> Class {
    let (name, source) = (format!("{row}.name"), format!("{row}.source"));
    let if_forked = |fields: Fields| fields.when(format_args!("{source} IS NOT NULL")).column();
    let mut properties = authorship(row, "created");
    properties.extend([
        (kcsx("name"), string(&name)),
        (kcsx("head"), Fields::integer(format_args!("{row}.head")).column()),
        (kcsx("madeFrom"), if_forked(named("branch", &source))),
        (kcsx("fork"), if_forked(Fields::integer(format_args!("{row}.source_uid")))),
    ]);
    Class {
        rows: tracking::branches(),
        resource: named("branch", &name).column(),
        name: kcsx("Branch"),
        properties,
    }
}

fn users(scope: &Scope, row: Alias) -> Class {
    let (snapshot, name) = (&scope.source.snapshot, format!("{row}.user_name"));
    Class {
        rows: tracking::users(&snapshot.branch, &snapshot.view),
        resource: named("user", &name).column(),
        name: kcs("User"),
        properties: vec![(kcsx("name"), string(&name))],
    }
}

/// Who, when and why.
fn authorship(row: Alias, time: &str) -> Vec<(NamedNode, Column)> {
    let (user, message) = (format!("{row}.user_name"), format!("{row}.message"));
    vec![
        (kcsx("user"), named("user", &user).when(format_args!("{user} <> ''")).column()),
        (kcsx("time"), Fields::date_time(&format!("{row}.{time}")).column()),
        (kcsx("message"), Fields::string(&message).when(format_args!("{message} <> ''")).column()),
    ]
}

/// `<urn:kcs:KIND:NAME>`
fn named(kind: &str, name: &str) -> Fields {
    Fields::iri(format_args!("'{KCSX}{kind}:' || {}", tracking::escaped(name)))
}

fn string(text: &str) -> Column {
    Fields::string(text).column()
}

fn kcs(name: &str) -> NamedNode {
    NamedNode::new_unchecked([KCS, name].concat())
}

fn kcsx(name: &str) -> NamedNode {
    NamedNode::new_unchecked([KCSX, name].concat())
}

//! Renames a class, and reads its name before and after.

use futures_util::TryStreamExt;
use kcs::oxrdf::{Literal, NamedNode, Variable};
use kcs::{Database, Sparql, WriteOptions};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A `Database` is a pool. Make one, and clone it or its branches into your tasks.
    let database = Database::connect(&std::env::var("KCS_DATABASE_URL")?).await?;
    let zoo = database.repository(&"zoo".parse()?).await?.main();

    // Users' text goes in as a bound value, never into the request.
    let rename = Sparql::new(
        "DELETE { ?class rdfs:label ?old } INSERT { ?class rdfs:label ?new }
         WHERE { ?class rdfs:label ?old }",
    )
    .bind(Variable::new("class")?, NamedNode::new("http://zoo.example/Otter")?)
    .bind(Variable::new("new")?, Literal::new_language_tagged_literal("Otter", "en")?);

    // With `expect`, the update fails with `ErrorKind::Conflict` if another came first.
    let before = zoo.head().await?;
    let options = WriteOptions::by("editor").message("Fix a typo").expect(before.uid());
    zoo.update(rename, options).await?;

    // A `State` reads the same whatever is written later.
    for state in [before, zoo.head().await?] {
        let answer = state.query("SELECT ?name { zoo:Otter rdfs:label ?name }").await?;
        let mut solutions = answer.solutions()?;
        while let Some(solution) = solutions.try_next().await? {
            println!("{}: {}", state.uid(), solution["name"]);
        }
    }
    Ok(())
}

//! What users type as one argument.

use kcs::context::{Dimension, Dimensions};

use super::fuzz_text;
use crate::support::{Repo, prefixes, tester};

const DECLARATIONS: [&str; 4] = ["t integer", "day date", "at timestamp", "c {x, y, now, é-1.5}"];

fn dimensions() -> Dimensions {
    let mut dimensions = Dimensions::default();
    for declaration in DECLARATIONS {
        dimensions.add(declaration.parse().unwrap()).unwrap();
    }
    dimensions
}

#[tokio::test]
async fn declarations() {
    fuzz_text(500, &DECLARATIONS, async |text| {
        let dimension: Dimension = text.parse()?;
        let printed = format!("{dimension} {}", dimension.domain());
        assert_eq!(printed.parse::<Dimension>().unwrap(), dimension);
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn specifiers() {
    let samples = [
        "[c=x, t in {start..9, 12} | c not in {y, 'é-1.5'}, t>=20]",
        "day in [1990, UC), at < 2024-03-01T09:30:00.5+01:00",
        "[day != 2024-02 | at in {2020..now}, t <= -3 | t in {[1, 3), 5..7}]",
        "[-]",
    ];
    let dimensions = dimensions();
    fuzz_text(1000, &samples, async |text| {
        let context = dimensions.context(text)?;
        for context in [context.complement()?, context] {
            assert_eq!(dimensions.context(&context.to_string()).unwrap(), context);
        }
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn worlds() {
    let (dimensions, samples) =
        (dimensions(), ["t=25, c=x, day=*", "[at=2024-03-01T09:30Z, day=start]"]);
    fuzz_text(500, &samples, async |text| {
        let world = dimensions.world(text)?;
        assert_eq!(dimensions.world(&world.to_string()).unwrap(), world);
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn terms() {
    let samples =
        [":a", "<http://e/a%20b#c>", "urn:x:y", "_:b1", "-1.5e3", "'é\\n'@en-GB", "\"1\"^^xsd:int"];
    let prefixes = prefixes();
    fuzz_text(500, &samples, async |text| {
        let term = prefixes.parse_term(text)?;
        assert_eq!(prefixes.parse_term(&prefixes.show(&term)).unwrap(), term);
        Ok(())
    })
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn revisions() {
    let repo = Repo::new().await;
    repo.edit_with("", ":a :p 1 .", tester().label("v1.2".parse().unwrap())).await.unwrap();
    repo.forked("side", "head").await.edit("", ":a :p 2 .").await;
    let samples =
        ["head~1", "1", "side@2~2", "v1.2", "2999-03-01", "time:2999-03-01T09:30:00+01:00"];
    fuzz_text(60, &samples, async |text| {
        assert!(repo.at(&text.parse()?).await?.uid().get() <= 2);
        Ok(())
    })
    .await;
}

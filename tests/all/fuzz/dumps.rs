//! Dumps. Checksums stop nearly every mutant, so the fields are also mutated under new ones.

use futures_util::TryStreamExt;
use kcs::{ErrorKind, Export, Format, Pattern, Profile, Repository, Source};
use sha2::{Digest, Sha256};

use super::fuzz;
use crate::support::{Repo, tester};

const MAGIC: &[u8] = b"kcs dump\n";

/// What stands between fields, and between frames, in the text that is mutated.
const FIELD: u8 = 0x1f;
const FRAME: u8 = 0x1e;

fn take<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let length = u32::from_be_bytes(bytes.split_off(..4).unwrap().try_into().unwrap());
    bytes.split_off(..length as usize).unwrap()
}

fn sized(bytes: &[u8]) -> Vec<u8> {
    [&u32::try_from(bytes.len()).unwrap().to_be_bytes(), bytes].concat()
}

fn unframed(dump: &[u8]) -> Vec<u8> {
    let (mut rest, mut frames) = (&dump[MAGIC.len()..], Vec::new());
    while let mut payload @ [_, ..] = take(&mut rest) {
        let fields = std::iter::from_fn(|| (!payload.is_empty()).then(|| take(&mut payload)));
        frames.push(fields.collect::<Vec<_>>().join(&FIELD));
        rest = &rest[32..];
    }
    frames.join(&FRAME)
}

fn framed(text: &[u8]) -> Vec<u8> {
    let payload = |frame: &[u8]| frame.split(|byte| *byte == FIELD).flat_map(sized).collect();
    let (mut dump, mut checksum) = (MAGIC.to_vec(), [0; 32]);
    for payload in text.split(|byte| *byte == FRAME).map(payload).chain([Vec::new()]) {
        checksum = Sha256::new_with_prefix(checksum).chain_update(&payload).finalize().into();
        dump.extend(sized(&payload).into_iter().chain(checksum));
    }
    dump
}

async fn original() -> Repo {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    repo.update(":p rdfs:domain :C . :a :p 'é'@en, [ :p 1 ] .").await;
    repo.forked("side", "head").await.edit(":a :p 'é'@en .", "").await;
    let patch = "DM 't' 'integer' . CX 't in {1, 5}' . A <http://e/b> <http://e/p> 2 .";
    repo.patch(Source::bytes("patch", patch), tester()).await.unwrap();
    repo
}

async fn read_all(repository: &Repository) -> kcs::Result<()> {
    repository.verify().await?;
    let head = repository.main().head().await?;
    head.export(Export::new(Format::Mrdf)).try_collect::<String>().await?;
    head.history(Pattern::any()).try_collect::<Vec<_>>().await?;
    head.log(None).try_collect::<Vec<_>>().await.map(drop)
}

/// A dump that is refused leaves nothing. One that is restored may hold nonsense, which can be
/// reported and must not crash a reader.
async fn restore(beside: &Repo, dump: Vec<u8>) -> kcs::Result<()> {
    let (database, name) =
        (&beside.database, format!("{}_copy", beside.repository.name()).parse()?);
    let _ = database.drop_repository(&name).await;
    let restored = database.restore(&name, Source::bytes("mutant", dump)).await;
    assert_eq!(database.repositories().await?.contains(&name), restored.is_ok());
    let reading = read_all(&restored?).await;
    database.drop_repository(&name).await.and(reading)
}

#[tokio::test(flavor = "multi_thread")]
async fn bytes() {
    let repo = original().await;
    fuzz(1, &[repo.dump().await], async |bytes| restore(&repo, bytes.to_vec()).await).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn fields() {
    let repo = original().await;
    fuzz(2, &[unframed(&repo.dump().await)], async |text| {
        match restore(&repo, framed(text)).await {
            // The rows are PostgreSQL's own literals, and so for it to judge.
            Err(error) if error.kind() == ErrorKind::Database => Ok(()),
            other => other,
        }
    })
    .await;
}

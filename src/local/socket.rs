//! A path to the server's socket that fits in a socket address.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, symlink};
use std::path::{Path, PathBuf};

use nix::unistd::geteuid;
use sha2::{Digest, Sha256};

use super::{Result, at};

pub(super) const NAME: &str = ".s.PGSQL.5432";

/// The shortest limit on a socket's path among Unix systems.
const LONGEST: usize = 103;

/// The folder itself, or a link to it if its path is too long or would confuse a client.
pub(super) fn short_path(folder: &Path) -> Result<PathBuf> {
    if folder
        .to_str()
        .is_some_and(|text| text.len() + 1 + NAME.len() <= LONGEST && !text.contains(','))
    {
        return Ok(folder.to_owned());
    }
    let links = PathBuf::from(format!("/tmp/kcs-{}", geteuid()));
    let digest = Sha256::digest(folder.as_os_str().as_encoded_bytes());
    let link = links
        .join(format!("{:016x}", u64::from_be_bytes(std::array::from_fn(|index| digest[index]))));
    let make = || {
        DirBuilder::new().recursive(true).mode(0o700).create(&links)?;
        let about = fs::symlink_metadata(&links)?;
        if about.uid() != geteuid().as_raw() || !about.is_dir() || about.mode() & 0o022 != 0 {
            return Err(io::Error::other("another user can write to it"));
        }
        match symlink(folder, &link) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            other => other,
        }
    };
    make().map_err(at(&links))?;
    Ok(link)
}

//! Where a document goes. A file appears whole or not at all.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use futures_util::TryStreamExt;
use tempfile::TempPath;

use super::failure::Result;

pub(super) struct Destination {
    name: String,
    /// `None` for standard output.
    file: Option<File>,
    /// The draft that `file` is, and the path that it will take.
    draft: Option<(TempPath, PathBuf)>,
    is_gzipped: bool,
}

impl Destination {
    pub(super) fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != "-") else {
            return Ok(Self {
                name: "standard output".to_owned(),
                file: None,
                draft: None,
                is_gzipped: false,
            });
        };
        let name = path.display().to_string();
        let (file, draft) = create(path).map_err(|cause| named(&name, &cause))?;
        let is_gzipped =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        Ok(Self { name, file: Some(file), draft, is_gzipped })
    }

    pub(super) async fn fill(self, pieces: crate::Stream<'_, impl AsRef<[u8]>>) -> Result {
        let failed = |cause| named(&self.name, &cause);
        match &self.file {
            None => copy(pieces, io::stdout(), failed).await?,
            Some(file) if self.is_gzipped => {
                let mut encoder = GzEncoder::new(file, Compression::default());
                copy(pieces, &mut encoder, failed).await?;
                encoder.finish().map_err(failed)?;
            }
            Some(file) => copy(pieces, file, failed).await?,
        }
        if let (Some(file), Some((draft, path))) = (&self.file, self.draft) {
            file.sync_all().map_err(failed)?;
            draft.persist(path).map_err(|refusal| failed(refusal.error))?;
        }
        Ok(())
    }
}

fn create(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|about| !about.is_file())
        || path.starts_with("/dev/fd")
        || path == "/dev/stdout"
    {
        return Ok((File::options().append(true).open(path)?, None));
    }
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let permissions = existing
        .as_ref()
        .map_or_else(|| Permissions::from_mode(0o666), std::fs::Metadata::permissions);
    let folder = path.parent().unwrap_or(&path);
    folder.metadata()?;
    let (file, draft) = tempfile::Builder::new()
        .prefix(".kcs-")
        .permissions(permissions)
        .tempfile_in(folder)?
        .into_parts();
    if let Some(about) = existing {
        file.set_permissions(about.permissions())?;
    }
    Ok((file, Some((draft, path))))
}

async fn copy(
    mut pieces: crate::Stream<'_, impl AsRef<[u8]>>,
    mut writer: impl Write,
    failed: impl Fn(io::Error) -> io::Error,
) -> Result {
    while let Some(piece) = pieces.try_next().await? {
        writer.write_all(piece.as_ref()).map_err(&failed)?;
    }
    Ok(writer.flush().map_err(failed)?)
}

fn named(name: &str, cause: &io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("{name}: {cause}"))
}

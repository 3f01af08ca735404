//! Running PostgreSQL's programs, which refuse to run as root.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use nix::unistd::{User, dup, geteuid};

use super::{Error, Result, at};

pub(super) struct Runner {
    binaries: PathBuf,
    folder: PathBuf,
    log: PathBuf,
    /// The user and group to run as, if we are root.
    account: Option<(u32, u32)>,
}

impl Runner {
    /// Makes sure that `folder` exists, and belongs to the user whom the server will run as.
    pub(super) fn new(binaries: PathBuf, folder: PathBuf, log: PathBuf) -> Result<Self> {
        let prepare = || {
            DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
            let owner = fs::metadata(&folder)?;
            match (geteuid().is_root(), owner.uid()) {
                (false, _) => Ok(None),
                (true, 0) => {
                    let (user, group) = unprivileged_account()?;
                    chown(&folder, Some(user), Some(group))?;
                    Ok(Some((user, group)))
                }
                (true, user) => Ok(Some((user, owner.gid()))),
            }
        };
        let account = prepare().map_err(at(&folder))?;
        Ok(Self { binaries, folder, log, account })
    }

    /// Runs a program on the data folder of this name. Its output, and a server's, goes to the log.
    pub(super) fn run(&self, program: &str, data: &str, arguments: &[&str]) -> Result<()> {
        let log = || {
            OpenOptions::new()
                .create(true)
                .append(true)
                .mode(0o600)
                .open(&self.log)
                .map_err(at(&self.log))
        };
        let path = self.binaries.join(program);
        let mut command = Command::new(&path);
        command.args(arguments).current_dir("/").stdin(Stdio::null()).stdout(log()?).stderr(log()?);
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"PG"))
        {
            command.env_remove(name);
        }
        command
            .env("LC_ALL", "C")
            .env("PGDATA", self.folder.join(data))
            .env_remove("KCS_DATABASE_URL")
            .env_remove("KCS_REPLICA_URLS");
        // The server outlives us, and must not hold on to the locks and pipes of whoever ran us.
        close_fds::set_fds_cloexec(3, &[]);
        // Unlike the descriptors that Rust opens, a duplicate is inherited.
        let inherited = File::open(&self.folder)
            .and_then(|folder| Ok(dup(folder)?))
            .map_err(at(&self.folder))?;
        if let Some((user, group)) = self.account {
            command.uid(user).gid(group);
            // That user may not pass through root's private folders, but can be handed this one.
            let handed = PathBuf::from(format!("/proc/self/fd/{}", inherited.as_raw_fd()));
            if !is_reachable_by_all(&self.folder) && handed.exists() {
                command.env("PGDATA", handed.join(data));
            }
        }
        if command.status().map_err(at(&path))?.success() {
            Ok(())
        } else {
            Err(self.failure(format!("{program} failed: {}", self.log_tail())))
        }
    }

    pub(super) fn failure(&self, message: String) -> Error {
        Error { message, hint: format!("see {}", self.log.display()) }
    }

    /// The last complaint in the log, or else its last line.
    pub(super) fn log_tail(&self) -> String {
        let log = fs::read(&self.log).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let is_complaint =
            |line: &&str| ["FATAL", "PANIC", "error:"].iter().any(|mark| line.contains(mark));
        log.lines()
            .rev()
            .take(12)
            .find(is_complaint)
            .or(log.lines().last())
            .unwrap_or_default()
            .to_owned()
    }
}

fn unprivileged_account() -> io::Result<(u32, u32)> {
    let user =
        ["postgres", "nobody"].into_iter().find_map(|name| User::from_name(name).ok().flatten());
    user.map(|user| (user.uid.as_raw(), user.gid.as_raw())).ok_or_else(|| {
        io::Error::other("there is no user 'postgres' or 'nobody' to run the server as")
    })
}

fn is_reachable_by_all(folder: &Path) -> bool {
    let is_open =
        |ancestor: &Path| fs::metadata(ancestor).is_ok_and(|about| about.mode() & 0o001 != 0);
    folder.ancestors().skip(1).all(is_open)
        && folder.canonicalize().is_ok_and(|real| real.ancestors().skip(1).all(is_open))
}

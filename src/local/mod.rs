//! The private PostgreSQL cluster, run from installed binaries. Knows nothing of RDF.
//!
//! ```text
//! KCS_HOME/
//!   postgres.lock    held while the cluster is created, started or stopped
//!   postgres.log
//!   postgres/        private to the server's user; holds the socket
//!     data/
//! ```

mod binaries;
mod runner;
mod settings;
mod socket;

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nix::sys::signal::kill;
use nix::unistd::Pid;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use runner::Runner;

/// How long to wait for processes of a crashed server to go, and for its recovery.
const CRASH_PATIENCE: Duration = Duration::from_secs(30);
const START_SECONDS: &str = "600";

const URL_UNSAFE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Error {
    message: String,
    pub(crate) hint: String,
}

type Result<T> = std::result::Result<T, Error>;

/// Names the path in an I/O error.
fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error {
        message: format!("{}: {cause}", path.display()),
        hint: "set KCS_HOME to a folder of your own, or KCS_DATABASE_URL to a server".to_owned(),
    }
}

pub(crate) struct Cluster {
    home: PathBuf,
    /// `KCS_PG_BIN`
    binaries: Option<PathBuf>,
}

impl Cluster {
    /// The cluster under `KCS_HOME`, which may not exist yet.
    pub(crate) fn from_environment() -> Result<Self> {
        let variable =
            |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let home = variable("KCS_HOME")
            .or_else(|| variable("XDG_DATA_HOME").map(|data| data.join("kcs")))
            .or_else(|| std::env::home_dir().map(|home| home.join(".local/share/kcs")))
            .ok_or_else(|| at(Path::new("$HOME"))(io::ErrorKind::NotFound.into()))?;
        Ok(Self {
            home: std::path::absolute(&home).map_err(at(&home))?,
            binaries: variable("KCS_PG_BIN"),
        })
    }

    pub(crate) fn home(&self) -> &Path {
        &self.home
    }

    pub(crate) fn exists(&self) -> bool {
        self.data().exists()
    }

    pub(crate) fn is_running(&self) -> bool {
        let is_ready =
            self.pid_file().lines().nth(7).is_some_and(|status| status.trim() == "ready");
        is_ready
            && socket::short_path(&self.folder())
                .is_ok_and(|folder| UnixStream::connect(folder.join(socket::NAME)).is_ok())
    }

    /// Creates and starts the cluster as far as needed, and returns its URL.
    pub(crate) fn start(&self) -> Result<String> {
        if !self.is_running() {
            let binaries = binaries::find(self.binaries.as_deref(), self.version())?;
            let _lock = self.lock()?;
            let runner = self.runner(binaries)?;
            if !self.exists() {
                self.create(&runner)?;
            }
            self.launch(&runner)?;
        }
        let folder = socket::short_path(&self.folder())?;
        let host = percent_encode(folder.as_os_str().as_encoded_bytes(), URL_UNSAFE);
        Ok(format!("postgresql:///postgres?host={host}&port=5432&user=kcs&sslmode=disable"))
    }

    /// Shuts the server down cleanly, and tells whether it was running.
    pub(crate) fn stop(&self) -> Result<bool> {
        if !self.has_live_server() {
            return Ok(false);
        }
        let runner = self.runner(binaries::find(self.binaries.as_deref(), self.version())?)?;
        let _lock = self.lock()?;
        if self.has_live_server() {
            runner.run(
                "pg_ctl",
                "data",
                &["stop", "--silent", "--mode=fast", "--timeout", START_SECONDS],
            )?;
        }
        Ok(true)
    }

    /// Builds the data folder under another name, so that a killed attempt is never taken for one.
    fn create(&self, runner: &Runner) -> Result<()> {
        let draft_name = format!("draft-{}", std::process::id());
        for entry in fs::read_dir(self.folder()).map_err(at(&self.folder()))?.flatten() {
            if entry.file_name().to_string_lossy().starts_with("draft-") {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        let options = [
            "--username=kcs",
            "--auth=trust",
            "--encoding=UTF8",
            "--locale=C",
            "--data-checksums",
            "--no-instructions",
        ];
        runner.run("initdb", &draft_name, &options)?;
        let draft = self.folder().join(draft_name);
        let settle = || {
            let mut file = OpenOptions::new().append(true).open(draft.join("postgresql.conf"))?;
            file.write_all(settings::for_this_machine().as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, self.data())?;
            File::open(self.folder())?.sync_all()
        };
        settle().map_err(at(&draft))
    }

    fn launch(&self, runner: &Runner) -> Result<()> {
        let started = Instant::now();
        while !self.is_running() {
            let attempt = if self.has_live_server() {
                Err(runner.failure("PostgreSQL is running but takes no connections".to_owned()))
            } else {
                // PostgreSQL takes these for live if their process id has been reused, or is a
                // zombie's. It still refuses to start while an old backend holds shared memory.
                let _ = fs::remove_file(self.data().join("postmaster.pid"));
                let _ = fs::remove_file(self.folder().join(format!("{}.lock", socket::NAME)));
                runner.run("pg_ctl", "data", &["start", "--silent", "--timeout", START_SECONDS])
            };
            let may_pass = self.has_live_server() || runner.log_tail().contains("still in use");
            match attempt {
                Err(_) if may_pass && started.elapsed() < CRASH_PATIENCE => {
                    std::thread::sleep(Duration::from_millis(200));
                }
                done => return done,
            }
        }
        Ok(())
    }

    fn has_live_server(&self) -> bool {
        let Some(pid) = self.pid_file().lines().next().and_then(|line| line.parse::<i32>().ok())
        else {
            return false;
        };
        match fs::read_to_string(format!("/proc/{pid}/stat")) {
            Ok(stat) => {
                let is_elsewhere = fs::read_link(format!("/proc/{pid}/cwd"))
                    .is_ok_and(|cwd| self.data().canonicalize().is_ok_and(|data| data != cwd));
                stat.contains("(postgres) ") && !stat.contains(") Z ") && !is_elsewhere
            }
            Err(_) => pid > 0 && kill(Pid::from_raw(pid), None).is_ok(),
        }
    }

    fn lock(&self) -> Result<File> {
        DirBuilder::new().recursive(true).mode(0o700).create(&self.home).map_err(at(&self.home))?;
        let path = self.home.join("postgres.lock");
        let file = OpenOptions::new()
            .create(true)
            .append(true)
            .mode(0o600)
            .open(&path)
            .map_err(at(&path))?;
        file.lock().map_err(at(&path))?;
        Ok(file)
    }

    fn runner(&self, binaries: PathBuf) -> Result<Runner> {
        Runner::new(binaries, self.folder(), self.home.join("postgres.log"))
    }

    /// The major version of PostgreSQL that made the cluster.
    fn version(&self) -> Option<u32> {
        fs::read_to_string(self.data().join("PG_VERSION")).ok()?.trim().parse().ok()
    }

    fn pid_file(&self) -> String {
        fs::read_to_string(self.data().join("postmaster.pid")).unwrap_or_default()
    }

    fn folder(&self) -> PathBuf {
        self.home.join("postgres")
    }

    fn data(&self) -> PathBuf {
        self.folder().join("data")
    }
}

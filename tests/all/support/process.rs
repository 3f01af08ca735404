//! Running the real binary.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use serde_json::Value;

/// `kcs`, deaf to the settings of whoever runs the tests.
pub(crate) fn kcs() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kcs"));
    for name in
        ["KCS_DATABASE_URL", "KCS_REPLICA_URLS", "KCS_HOME", "KCS_REPO", "KCS_BRANCH", "NO_COLOR"]
    {
        command.env_remove(name);
    }
    command.env("KCS_USER", "tester").current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

/// `KCS_DATABASE_URL`, or else a private cluster in the build folder.
pub(crate) fn database_url() -> &'static str {
    static URL: LazyLock<String> = LazyLock::new(|| {
        std::env::var("KCS_DATABASE_URL").unwrap_or_else(|_| {
            let home = concat!(env!("CARGO_TARGET_TMPDIR"), "/home");
            Run::of(kcs().env("KCS_HOME", home).args(["db", "url"]), b"").ok().trim().to_owned()
        })
    });
    &URL
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // A command that is refused may exit without reading.
        let _ = child.stdin.take().unwrap().write_all(input);
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.stdout
    }

    /// The complaint of a command that must fail with this status, and print no data.
    #[track_caller]
    pub(crate) fn fails(self, status: i32) -> String {
        assert_eq!((self.status, self.stdout.as_str()), (Some(status), ""), "{self:?}");
        self.stderr
    }

    #[track_caller]
    pub(crate) fn json_lines(self) -> Vec<Value> {
        self.ok().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }
}

//! A worker process, from the outside.

use std::io;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::process::{Command, Stdio};

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::unix::pipe::{Receiver, Sender};

use super::protocol::{Order, Report, out_of_turn};
use super::worker::WORKER_ARGUMENT;
use crate::error::excerpt;
use crate::{Error, ErrorKind, Result};

/// It is killed when it is dropped, and it ends by itself when this process does.
pub(super) struct Child {
    _process: Process,
    orders: Sender,
    reports: BufReader<Receiver>,
    complaints: Receiver,
}

/// Why a worker ended before its work did.
pub(super) enum Death {
    OutOfMemory,
    OutOfStack,
    /// Its last words.
    Other(String),
}

impl Child {
    pub(super) fn start(program: &Path) -> Result<Self> {
        Self::spawn(program).map_err(|cause| {
            let message = format!("cannot start the worker {}: {cause}", program.display());
            Error::new(ErrorKind::Io, message)
                .with_hint("put kcs on the PATH, or name it with Evaluator::worker")
        })
    }

    fn spawn(program: &Path) -> io::Result<Self> {
        let [(stdin, orders), (reports, stdout), (complaints, stderr)] =
            [io::pipe()?, io::pipe()?, io::pipe()?];
        let process = Command::new(program)
            .arg(WORKER_ARGUMENT)
            .stdin(Stdio::from(stdin))
            .stdout(Stdio::from(stdout))
            .stderr(Stdio::from(stderr))
            .spawn()?;
        Ok(Self {
            _process: Process(Some(process)),
            orders: Sender::from_owned_fd(OwnedFd::from(orders))?,
            reports: BufReader::new(Receiver::from_owned_fd(OwnedFd::from(reports))?),
            complaints: Receiver::from_owned_fd(OwnedFd::from(complaints))?,
        })
    }

    /// Says whether the worker took the order. If not, [`receive`](Self::receive) says why.
    pub(super) async fn send(&mut self, order: &Order) -> Result<bool> {
        let mut line = serde_json::to_vec(order).map_err(io::Error::from)?;
        line.push(b'\n');
        Ok(self.orders.write_all(&line).await.is_ok())
    }

    pub(super) async fn receive(&mut self) -> Result<Result<Report, Death>> {
        let mut line = Vec::new();
        self.reports.read_until(b'\n', &mut line).await?;
        if line.ends_with(b"\n") {
            return serde_json::from_slice(&line).map(Ok).map_err(|_| out_of_turn());
        }
        let mut words = Vec::new();
        (&mut self.complaints).take(4096).read_to_end(&mut words).await?;
        // Rust's runtime says this much before it aborts.
        Ok(Err(match String::from_utf8_lossy(&words).trim() {
            words if words.contains("memory allocation of") => Death::OutOfMemory,
            words if words.contains("overflowed its stack") => Death::OutOfStack,
            "" => Death::Other("it was killed".to_owned()),
            words => Death::Other(excerpt(words.lines().next().unwrap_or_default())),
        }))
    }
}

struct Process(Option<std::process::Child>);

impl Drop for Process {
    fn drop(&mut self) {
        if let Some(mut process) = self.0.take() {
            let _ = process.kill();
            // A large process takes a while to go, and this may be an async thread.
            let _ = std::thread::Builder::new().spawn(move || process.wait());
        }
    }
}

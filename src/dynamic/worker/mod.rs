//! The process that evaluates XPath, from the inside.
//!
//! An expression is parsed, has the names of D-RDF in its syntax tree replaced by look-ups, and is
//! compiled once for all the subjects that share it. The XPath engine cannot call back into Rust,
//! so a look-up of what has not been computed yet raises an error. The [`engine`] catches that,
//! computes what was missing, and runs the expression again.

mod amend;
mod compile;
mod definitions;
mod engine;
mod fault;
mod flat;
mod inputs;
mod join;
mod library;
mod machine;
mod parse;
mod queries;
mod results;
mod scan;
mod tree;
mod uses;

use std::io::{self, BufWriter, Stdout, Write};
use std::process::exit;
use std::sync::mpsc;
use std::thread;

use nix::sys::resource::{Resource, getrlimit, setrlimit};

use super::protocol::{Order, Report, Statement, VERSION, out_of_turn};
use crate::Result;
use crate::error::excerpt;

/// The one argument that a [worker](super::Evaluator::worker) is started with.
pub const WORKER_ARGUMENT: &str = "evaluate-worker";

/// Parsing and compiling recurse. Only what is used of this takes memory.
const STACK: usize = 256 << 20;

const TOO_OLD: &str =
    concat!("it is of kcs ", env!("CARGO_PKG_VERSION"), ", and cannot read its orders");

/// Makes this process the worker of the evaluator that started it, and then ends it.
///
/// A service that has no `kcs` binary at hand can be its own worker:
///
/// ```no_run
/// use kcs::dynamic::{Evaluator, WORKER_ARGUMENT, work};
///
/// // First thing in `main`:
/// if std::env::args().nth(1).as_deref() == Some(WORKER_ARGUMENT) {
///     work();
/// }
/// let evaluator = Evaluator::default().worker(std::env::current_exe()?);
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn work() -> ! {
    std::panic::set_hook(Box::new(|panic| {
        give_up(&excerpt(panic.payload_as_str().unwrap_or("the XPath engine panicked")))
    }));
    let (sender, orders) = mpsc::channel();
    let evaluate = move || {
        let mut link = Link { orders, reports: BufWriter::new(io::stdout()) };
        let last = run(&mut link).map_or_else(Report::from, |()| Report::Done);
        exit(i32::from(link.tell(&last).is_err()))
    };
    if let Err(cause) = thread::Builder::new().stack_size(STACK).spawn(evaluate) {
        give_up(&cause.to_string());
    }
    // The input ends when the evaluator has gone, however busy the other thread is.
    for line in io::stdin().lines().map_while(io::Result::ok) {
        match serde_json::from_str(&line) {
            Ok(order) => drop(sender.send(order)),
            Err(_) => give_up(TOO_OLD),
        }
    }
    exit(0)
}

fn give_up(words: &str) -> ! {
    let _ = writeln!(io::stderr(), "{words}");
    exit(1)
}

fn run(link: &mut Link) -> Result<()> {
    let Order::Job(job) = link.hear()? else { return Err(out_of_turn()) };
    if job.version > VERSION {
        give_up(TOO_OLD);
    }
    confine(job.memory).map_err(io::Error::from)?;
    let first = link.hear()?;
    let statements = link.statements(first)?;
    results::report(job, statements, link)
}

/// From here on, an allocation past the limit aborts the process.
fn confine(memory: u64) -> nix::Result<()> {
    let (inherited, _) = getrlimit(Resource::RLIMIT_DATA)?;
    let limit = memory.saturating_add(STACK as u64).min(inherited);
    setrlimit(Resource::RLIMIT_DATA, limit, limit)?;
    setrlimit(Resource::RLIMIT_CORE, 0, 0)
}

/// The pipes to the evaluator.
struct Link {
    orders: mpsc::Receiver<Order>,
    reports: BufWriter<Stdout>,
}

impl Link {
    /// Sends a report with the next that is told.
    fn note(&mut self, report: &Report) -> Result<()> {
        serde_json::to_writer(&mut self.reports, report).map_err(io::Error::from)?;
        Ok(self.reports.write_all(b"\n")?)
    }

    fn tell(&mut self, report: &Report) -> Result<()> {
        self.note(report)?;
        Ok(self.reports.flush()?)
    }

    fn hear(&self) -> Result<Order> {
        self.orders.recv().map_err(|_| out_of_turn())
    }

    fn ask(&mut self, report: &Report) -> Result<Order> {
        self.tell(report)?;
        self.hear()
    }

    /// The statements of a document that starts with this order, sorted.
    fn statements(&self, mut order: Order) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while let Order::Statements(more) = order {
            statements.extend(more);
            order = self.hear()?;
        }
        statements.sort_unstable();
        if let Order::End = order { Ok(statements) } else { Err(out_of_turn()) }
    }
}

//! Multidimensional and temporal graphs: in memory, in files, and on their way in and out.

mod imports;
mod laws;
mod notations;
mod papers;
mod random;

use kcs::Source;
use kcs::mrdf::{Graph, Reader, WorkLimit};

use crate::support::{PREFIXES, prefixes};

/// The extended triple notation, from its second line on, with the usual prefixes and two dimensions.
fn mrdf(body: &str) -> Source {
    Source::bytes(
        "test.mrdf",
        format!("{PREFIXES}@dimension c {{x, y, z}} . @dimension t integer .\n{body}"),
    )
}

fn wait<T>(future: impl Future<Output = T> + Send) -> T
where
    T: Send,
{
    let run = || tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(future);
    std::thread::scope(|scope| scope.spawn(run).join().unwrap())
}

fn read(source: Source) -> kcs::Result<Graph> {
    wait(Reader::new().read(source))
}

fn graph(body: &str) -> Graph {
    read(mrdf(body)).unwrap()
}

/// Each statement with its context.
fn lines(graph: &Graph) -> Vec<String> {
    let prefixes = prefixes();
    graph
        .statements()
        .map(|(quad, context)| format!("{} {context}", prefixes.show_quad(&quad)))
        .collect()
}

#[track_caller]
fn assert_equivalent(one: &Graph, other: &Graph) {
    let verdict = one.equivalent(other, WorkLimit::default()).unwrap();
    assert!(verdict.holds(), "{verdict:?}\n{:#?}\n{:#?}", lines(one), lines(other));
}

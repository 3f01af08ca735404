//! Errors, with the chain of names that led to them.

use std::collections::VecDeque;

use xee_xpath::error::ErrorValue;

use crate::Error;
use crate::error::excerpt;

pub(super) type Outcome<T> = Result<T, Fault>;

#[derive(Debug)]
pub(super) struct Fault {
    chain: VecDeque<String>,
    error: Box<Error>,
}

impl Fault {
    pub(super) fn cycle() -> Self {
        Error::invalid("this is a cycle, in which a value needs itself").into()
    }

    /// Puts what needed the faulty thing in front of it.
    pub(super) fn within(mut self, name: impl Into<String>) -> Self {
        self.chain.push_front(name.into());
        self
    }
}

/// Names with arrows between them, and without the middle of a long chain.
pub(super) fn chain(names: impl IntoIterator<Item = String>) -> String {
    const END: usize = 8;
    let mut names: Vec<String> = names.into_iter().collect();
    if let left_out @ 2.. = names.len().saturating_sub(2 * END) {
        names.splice(END..END + left_out, [format!("({left_out} more)")]);
    }
    names.join(" → ")
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { chain: VecDeque::new(), error: Box::new(error) }
    }
}

impl From<ErrorValue> for Fault {
    fn from(cause: ErrorValue) -> Self {
        let message = excerpt(cause.message().trim().trim_end_matches('.'));
        let error = Error::invalid(format!("{message} (XPath error {})", cause.code()));
        let hint = match cause {
            ErrorValue::StackOverflow => {
                let error = Error::limit("functions call each other more than 60 deep");
                return error.with_hint("loop with fold-left, or use kcsx:closure").into();
            }
            ErrorValue::XPTY0004 => {
                "look for several values where one belongs, or text where a number does"
            }
            ErrorValue::FORG0001 => "look for text that is used as a number or a date, and is none",
            ErrorValue::XPDY0002 => {
                "a function has no context item: start paths from its parameters, from $this or from /"
            }
            _ => return error.into(),
        };
        error.with_hint(hint).into()
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        if fault.chain.is_empty() {
            *fault.error
        } else {
            fault.error.preceded_by(chain(fault.chain))
        }
    }
}

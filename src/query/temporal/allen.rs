//! Allen's relations. Exactly one of the thirteen holds between any two intervals.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::ops::RangeInclusive;

use crate::context::Point;

pub(super) const RELATIONS: [&str; 13] = [
    "before",
    "meets",
    "overlaps",
    "finishedBy",
    "contains",
    "starts",
    "equals",
    "startedBy",
    "during",
    "finishes",
    "overlappedBy",
    "metBy",
    "after",
];

/// How `a` lies to `b`. It meets `b` if that begins at the point after its last.
pub(super) fn relation(a: &RangeInclusive<Point>, b: &RangeInclusive<Point>) -> &'static str {
    if a.end() < b.start() {
        return if a.end() + 1 == *b.start() { "meets" } else { "before" };
    }
    if b.end() < a.start() {
        return if b.end() + 1 == *a.start() { "metBy" } else { "after" };
    }
    match (a.start().cmp(b.start()), a.end().cmp(b.end())) {
        (Less, Less) => "overlaps",
        (Less, Equal) => "finishedBy",
        (Less, Greater) => "contains",
        (Equal, Less) => "starts",
        (Equal, Equal) => "equals",
        (Equal, Greater) => "startedBy",
        (Greater, Less) => "during",
        (Greater, Equal) => "finishes",
        (Greater, Greater) => "overlappedBy",
    }
}

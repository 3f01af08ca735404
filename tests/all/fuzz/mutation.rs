//! Small random edits to a sample.

use std::ops::Range;

use fastrand::Rng;

/// What parsers trip on: marks, wide and invisible characters, escapes, and the ends of ranges.
#[rustfmt::skip]
const ODDITIES: &[&str] = &[
    "\0", "\n", "\r", "\t", " ", "\"", "'", "\"\"\"", "\\", "<", ">", "[", "]", "(", ")", "{", "}",
    ".", "..", ",", ";", ":", "#", "%", "&", "@", "^^", "_:", "-", "+", "*", "?", "=", "|", "~", "/",
    "é", "İ", "€", "🦦", "\u{85}", "\u{A0}", "\u{2028}", "\u{FEFF}", "\u{FFFF}",
    "\\u0000", "\\uD800", "\\U0010FFFF", "\\u", "&#0;", "&#13;", "&lt;", "]]>", "<!--", "?>",
    "0", "-1", "255", "2147483647", "2147483648", "4294967295", "9223372036854775807",
    "-9223372036854775808", "18446744073709551616", "1e999", "0000", "0001", "9999", "23:59:60",
];

/// One of the samples, after one to four edits.
pub(super) fn mutant(samples: &[&[u8]], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = rng.choice(samples).unwrap().to_vec();
    for _ in 0..rng.choice([1, 1, 1, 2, 2, 4]).unwrap() {
        let (place, donor) = (stretch(&bytes, rng), *rng.choice(samples).unwrap());
        let new = match rng.u8(..16) {
            0..=5 => rng.choice(ODDITIES).unwrap().as_bytes().to_vec(),
            6..=9 => donor[stretch(donor, rng)].to_vec(),
            10 | 11 => Vec::new(),
            12 => bytes[place.clone()].repeat(rng.choice([2, 2, 3, 40]).unwrap()),
            13 | 14 => vec![rng.u8(..)],
            _ => {
                bytes.truncate(place.end);
                continue;
            }
        };
        bytes.splice(place, new);
    }
    bytes
}

/// A gap, a few bytes, a word, or a run of words between spaces.
fn stretch(bytes: &[u8], rng: &mut Rng) -> Range<usize> {
    let at = rng.usize(..=bytes.len());
    let widened = |end: usize, is_inside: fn(&u8) -> bool| {
        let before = bytes[..at].iter().rev().take_while(|byte| is_inside(byte)).count();
        at - before..end + bytes[end..].iter().take_while(|byte| is_inside(byte)).count()
    };
    match rng.u8(..6) {
        0 => at..at,
        1 => at..bytes.len().min(at + rng.usize(1..4)),
        2 | 3 => widened(at, u8::is_ascii_alphanumeric),
        4 => widened(at, u8::is_ascii_graphic),
        _ => widened(bytes.len().min(at + rng.usize(..40)), u8::is_ascii_graphic),
    }
}

#[test]
fn a_seed_repeats_its_mutants_and_most_differ() {
    let mutants = |mut rng: Rng| -> std::collections::BTreeSet<_> {
        (0..100).map(|_| mutant(&[b"one two, three"], &mut rng)).collect()
    };
    assert_eq!(mutants(Rng::with_seed(1)), mutants(Rng::with_seed(1)));
    assert!(mutants(Rng::with_seed(1)).len() > 60);
}

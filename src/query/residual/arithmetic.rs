//! `*` and `/`. `spareval`'s fail where a decimal would need more than 18 digits after its point.

use num_bigint::BigInt;
use oxrdf::Term;
use oxsdatatypes::{Decimal, Double, Float};
use spareval::ExpressionTerm as T;

/// A decimal is stored as a multiple of one over this.
const UNIT: i128 = 10_i128.pow(18);

/// Two numbers, in the type that XPath promotes both to.
enum Pair {
    Decimals(Decimal, Decimal),
    Floats(Float, Float),
    Doubles(Double, Double),
}

pub(crate) fn product(operands: &[Term]) -> Option<Term> {
    let result = match numbers(operands)? {
        [T::IntegerLiteral(a), T::IntegerLiteral(b)] => T::IntegerLiteral(a.checked_mul(b)?),
        [a, b] => match promote(&a, &b)? {
            Pair::Decimals(a, b) => decimal(&(units(a) * units(b) / UNIT))?,
            Pair::Floats(a, b) => T::FloatLiteral(a * b),
            Pair::Doubles(a, b) => T::DoubleLiteral(a * b),
        },
    };
    Some(result.into())
}

pub(crate) fn quotient(operands: &[Term]) -> Option<Term> {
    let [a, b] = numbers(operands)?;
    let result = match promote(&a, &b)? {
        Pair::Decimals(a, b) => decimal(&(units(a) * UNIT).checked_div(&units(b))?)?,
        Pair::Floats(a, b) => T::FloatLiteral(a / b),
        Pair::Doubles(a, b) => T::DoubleLiteral(a / b),
    };
    Some(result.into())
}

fn numbers(operands: &[Term]) -> Option<[T; 2]> {
    <&[Term; 2]>::try_from(operands).ok().map(|terms| terms.clone().map(T::from))
}

fn promote(a: &T, b: &T) -> Option<Pair> {
    let exact = |term: &T| match *term {
        T::IntegerLiteral(number) => Some(Decimal::from(number)),
        T::DecimalLiteral(number) => Some(number),
        _ => None,
    };
    let float = |term: &T| match *term {
        T::FloatLiteral(number) => Some(number),
        _ => exact(term).map(Float::from),
    };
    let double = |term: &T| match *term {
        T::DoubleLiteral(number) => Some(number),
        T::FloatLiteral(number) => Some(number.into()),
        _ => exact(term).map(Double::from),
    };
    let decimals = || Some(Pair::Decimals(exact(a)?, exact(b)?));
    let floats = || Some(Pair::Floats(float(a)?, float(b)?));
    decimals().or_else(floats).or_else(|| Some(Pair::Doubles(double(a)?, double(b)?)))
}

fn units(number: Decimal) -> BigInt {
    i128::from_be_bytes(number.to_be_bytes()).into()
}

fn decimal(units: &BigInt) -> Option<T> {
    let units = i128::try_from(units).ok()?;
    Some(T::DecimalLiteral(Decimal::from_be_bytes(units.to_be_bytes())))
}

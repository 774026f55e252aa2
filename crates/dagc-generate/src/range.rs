//! Parameters, and the ranges that they are drawn from.

use std::fmt;
use std::str::FromStr;

use dagc_ir::{Random, parse_decimal};

/// A number from 0 to 1, in millionths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fraction(pub(crate) u64);

impl Fraction {
    /// Nothing.
    pub const ZERO: Fraction = Fraction(0);
    /// The whole.
    pub const ONE: Fraction = Fraction(1_000_000);

    /// So many hundredths.
    pub const fn percent(hundredths: u64) -> Fraction {
        Fraction(hundredths * 10_000)
    }

    /// This share of an amount, rounded down.
    pub fn of(self, amount: u64) -> u64 {
        (u128::from(amount) * u128::from(self.0) / u128::from(Self::ONE.0)) as u64
    }

    /// Whether an event with this probability happens.
    pub fn happens(self, random: &mut Random) -> bool {
        random.between(0, Self::ONE.0 - 1) < self.0
    }
}

impl FromStr for Fraction {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let fraction = parse_decimal(text, 6).map(Fraction).filter(|&fraction| fraction <= Self::ONE);
        fraction.ok_or_else(|| "use a number from 0 to 1 with at most six decimals".into())
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = format!("{}.{:06}", self.0 / Self::ONE.0, self.0 % Self::ONE.0);
        f.write_str(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// The lowest and the highest value, written `50-250`, or `100` where they are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range<T>(pub T, pub T);

impl<T: Copy> Range<T> {
    /// A single value.
    pub fn only(value: T) -> Self {
        Range(value, value)
    }
}

impl Range<u64> {
    /// A value, each as likely as another.
    pub fn draw(self, random: &mut Random) -> u64 {
        random.between(self.0, self.1)
    }
}

impl Range<Fraction> {
    /// A value, each as likely as another.
    pub fn draw(self, random: &mut Random) -> Fraction {
        Fraction(random.between(self.0.0, self.1.0))
    }
}

impl<T: FromStr<Err: fmt::Display> + Ord> FromStr for Range<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (low, high) = text.split_once("..").or_else(|| text.split_once('-')).unwrap_or((text, text));
        let value = |text: &str| text.trim().parse::<T>().map_err(|error| error.to_string());
        let range = Range(value(low)?, value(high)?);
        if range.0 <= range.1 { Ok(range) } else { Err("the lower value comes first".into()) }
    }
}

impl<T: fmt::Display + Eq> fmt::Display for Range<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == self.1 { self.0.fmt(f) } else { write!(f, "{}-{}", self.0, self.1) }
    }
}

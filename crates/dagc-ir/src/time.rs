//! Exact time.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Sub, SubAssign};

use serde::{Deserialize, Serialize};

/// A whole number of nanoseconds or ticks.
///
/// Every time in a spec, and every task's volume, is at most [`Time::MAX`]. So the sum of any two fits, and the
/// operators' checks fire only on a bug. They check in every build profile, since a wrapped time could pass a deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub u64);

impl Time {
    /// No time.
    pub const ZERO: Time = Time(0);
    /// The longest time that a spec may hold: 2^63 - 1, about 292 years.
    pub const MAX: Time = Time(i64::MAX as u64);

    /// The sum, unless it passes [`Time::MAX`].
    pub fn checked_add(self, other: Time) -> Option<Time> {
        self.0.checked_add(other.0).map(Time).filter(|sum| *sum <= Time::MAX)
    }

    /// The difference, or zero if `other` is longer.
    #[inline]
    pub fn saturating_sub(self, other: Time) -> Time {
        Time(self.0.saturating_sub(other.0))
    }

    /// One of `parts` equal shares, rounded up.
    #[inline]
    pub fn div_ceil(self, parts: u64) -> Time {
        Time(self.0.div_ceil(parts))
    }

    /// The value with room for products.
    #[inline]
    pub fn wide(self) -> u128 {
        u128::from(self.0)
    }
}

impl Add for Time {
    type Output = Time;
    #[inline]
    fn add(self, other: Time) -> Time {
        Time(self.0.checked_add(other.0).expect("time overflowed"))
    }
}

impl Sub for Time {
    type Output = Time;
    #[inline]
    fn sub(self, other: Time) -> Time {
        Time(self.0.checked_sub(other.0).expect("time went negative"))
    }
}

impl AddAssign for Time {
    #[inline]
    fn add_assign(&mut self, other: Time) {
        *self = *self + other;
    }
}

impl SubAssign for Time {
    #[inline]
    fn sub_assign(&mut self, other: Time) {
        *self = *self - other;
    }
}

impl Sum for Time {
    fn sum<I: Iterator<Item = Time>>(times: I) -> Time {
        times.fold(Time::ZERO, Add::add)
    }
}

/// What a [`Time`] of 1 means in a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub enum TimeUnit {
    /// Nanoseconds.
    #[serde(rename = "ns")]
    Nanosecond,
    /// Abstract ticks.
    #[serde(rename = "tick")]
    Tick,
}

impl TimeUnit {
    /// A measured time, rounded up to four digits. Ticks stay exact.
    pub fn show_roughly(self, time: Time) -> String {
        let grain = if self == TimeUnit::Tick { 1 } else { 10_u64.pow(time.0.max(1).ilog10().saturating_sub(3)) };
        self.show(Time(time.0.div_ceil(grain).saturating_mul(grain)))
    }

    /// The time as a spec would write it, exactly, in the largest unit that leaves a whole part.
    pub fn show(self, time: Time) -> String {
        if self == TimeUnit::Tick {
            return time.0.to_string();
        }
        let units = [(9, "s"), (6, "ms"), (3, "us"), (0, "ns")];
        let (digits, suffix) = units.into_iter().find(|&(digits, _)| time.0 >= 10_u64.pow(digits)).unwrap_or((6, "ms"));
        let scale = 10_u64.pow(digits);
        let text = format!("{}.{:0width$}", time.0 / scale, time.0 % scale, width = digits as usize);
        format!("{}{suffix}", text.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_show_exactly() {
        let shown = [0, 10, 1_500, 100_000_000, 33_333_333, 20_000_000_000, Time::MAX.0]
            .map(|time| TimeUnit::Nanosecond.show(Time(time)));
        assert_eq!(shown, ["0ms", "10ns", "1.5us", "100ms", "33.333333ms", "20s", "9223372036.854775807s"]);
        assert_eq!(TimeUnit::Tick.show(Time(1500)), "1500");
    }

    #[test]
    fn a_sum_past_the_maximum_is_refused() {
        assert_eq!(Time::MAX.checked_add(Time(1)), None);
        assert_eq!(Time::MAX.checked_add(Time::ZERO), Some(Time::MAX));
    }
}

//! Times and rates, read exactly from their digits.

use dagc_ir::{Time, TimeUnit};

use super::scope::Scope;
use crate::suggest::{excerpt, one_of};
use crate::tree::{Quantity, Setting, Value};
use crate::{Code, Diagnostic, Location};

/// The units of time, as messages spell them.
pub const UNITS: [&str; 4] = ["ms", "us", "ns", "s"];

/// The nanoseconds in a unit. The micro sign and the Greek mu look alike, so both count.
pub fn unit_size(unit: &str) -> Option<u64> {
    match unit {
        "ns" => Some(1),
        "us" | "\u{b5}s" | "\u{3bc}s" => Some(1_000),
        "ms" => Some(1_000_000),
        "s" => Some(1_000_000_000),
        _ => None,
    }
}

/// The period, in nanoseconds, of a rate of 1 in this unit.
fn rate_period(unit: &str) -> Option<u64> {
    match unit {
        "Hz" => Some(1_000_000_000),
        "kHz" => Some(1_000_000),
        "MHz" => Some(1_000),
        _ => None,
    }
}

/// A time with the unit that it was written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measure {
    /// The time.
    pub time: Time,
    /// Whether it counts ticks or nanoseconds.
    pub unit: TimeUnit,
}

/// Why a quantity is no time.
enum Fault {
    Negative,
    UnknownUnit,
    RateOutOfPlace,
    ZeroRate,
    Fraction(TimeUnit),
    TooLarge,
}

impl Measure {
    /// Reads a time or rate as a spec would write it. A bare number counts in `bare_unit`, or else in ticks.
    pub fn parse(text: &str, bare_unit: Option<&str>) -> Option<Measure> {
        let quantity = crate::parse::parse_quantity(text.trim())?;
        Measure::read(quantity, text.trim(), bare_unit.and_then(unit_size), true).ok()
    }

    fn read(quantity: Quantity, text: &str, bare_unit: Option<u64>, rate_allowed: bool) -> Result<Measure, Fault> {
        let number = quantity.number.of(text);
        if number.starts_with('-') {
            return Err(Fault::Negative);
        }
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let fraction = fraction.trim_end_matches(['0', '_']);
        let whole = digits(whole).ok_or(Fault::TooLarge)?;
        // The fraction is `parts / scale`.
        let scale = u32::try_from(fraction.bytes().filter(u8::is_ascii_digit).count()).ok();
        let scale = scale.filter(|&places| places <= 28).map(|places| 10_u128.pow(places));
        let fraction = digits(fraction).zip(scale);

        let written = quantity.unit.map(|unit| unit.of(text));
        let unit = if written.is_some() || bare_unit.is_some() { TimeUnit::Nanosecond } else { TimeUnit::Tick };
        let (parts, scale) = fraction.ok_or(Fault::Fraction(unit))?;
        let value = if let Some(period) = written.and_then(rate_period) {
            if !rate_allowed {
                return Err(Fault::RateOutOfPlace);
            }
            // A shorter period is the safe side.
            (u128::from(period) * scale)
                .checked_div(whole.saturating_mul(scale).saturating_add(parts))
                .ok_or(Fault::ZeroRate)?
        } else {
            let size = written.map_or(Some(bare_unit.unwrap_or(1)), unit_size).ok_or(Fault::UnknownUnit)?;
            let size = u128::from(size);
            if !(parts * size).is_multiple_of(scale) {
                return Err(Fault::Fraction(unit));
            }
            whole.saturating_mul(size).saturating_add(parts * size / scale)
        };
        let time = u64::try_from(value).ok().map(Time).filter(|&time| time <= Time::MAX).ok_or(Fault::TooLarge)?;
        Ok(Measure { time, unit })
    }
}

fn digits(text: &str) -> Option<u128> {
    let mut digits = text.bytes().filter(u8::is_ascii_digit);
    digits.try_fold(0_u128, |sum, digit| sum.checked_mul(10)?.checked_add(u128::from(digit - b'0')))
}

/// The first time in ticks and the first in a real unit.
#[derive(Clone, Copy, Default)]
pub struct UnitsSeen {
    ticks: Option<Location>,
    real: Option<Location>,
}

impl UnitsSeen {
    pub fn merge(&mut self, other: UnitsSeen) {
        self.ticks = self.ticks.or(other.ticks);
        self.real = self.real.or(other.real);
    }

    pub fn contradicts(self, unit: TimeUnit) -> bool {
        if unit == TimeUnit::Tick { self.real.is_some() } else { self.ticks.is_some() }
    }

    pub fn unit(self) -> Result<TimeUnit, Diagnostic> {
        match (self.ticks, self.real) {
            (Some(ticks), Some(real)) => Err(Diagnostic::new(Code::MixedUnits, "ticks and real units cannot mix")
                .label(ticks, "a bare number counts abstract ticks")
                .label(real, "this is a real time")
                .help("give the number a unit, or put a line such as `unit: ms` at the top of its file")),
            (None, Some(_)) => Ok(TimeUnit::Nanosecond),
            (_, None) => Ok(TimeUnit::Tick),
        }
    }
}

impl Scope<'_, '_> {
    /// The time in a setting. Only `period` may be a rate.
    pub fn time_setting(&mut self, setting: &Setting) -> Option<Measure> {
        match setting.value {
            Value::Quantity(quantity) => self.measure(quantity, setting.key.of(self.text) == "period"),
            _ => self.wrong_value(setting, "a time", "write a time such as `1.5ms` or `1_500us`"),
        }
    }

    pub fn time(&mut self, quantity: Quantity) -> Option<Measure> {
        self.measure(quantity, false)
    }

    fn measure(&mut self, quantity: Quantity, rate_allowed: bool) -> Option<Measure> {
        match Measure::read(quantity, self.text, self.bare_unit, rate_allowed) {
            Ok(measure) => {
                let location = self.at(quantity.span());
                match measure.unit {
                    // Zero is the same in every unit.
                    TimeUnit::Tick if measure.time == Time::ZERO => {}
                    TimeUnit::Tick => _ = self.units.ticks.get_or_insert(location),
                    TimeUnit::Nanosecond => _ = self.units.real.get_or_insert(location),
                }
                Some(measure)
            }
            Err(fault) => self.report(self.explain(fault, quantity, rate_allowed)),
        }
    }

    fn explain(&self, fault: Fault, quantity: Quantity, rate_allowed: bool) -> Diagnostic {
        let span = quantity.span();
        let (code, problem, label, help) = match fault {
            Fault::UnknownUnit => {
                let span = quantity.unit.unwrap_or(span);
                let unit = excerpt(span.of(self.text));
                let rates: &[&str] = if rate_allowed { &["Hz", "kHz"] } else { &[] };
                let error = self.error(Code::BadUnit, format!("unknown unit `{unit}`"), span, "not a unit of time");
                return error.help(one_of(&unit, &[&UNITS, rates].concat()));
            }
            Fault::Negative => (Code::BadValue, "is negative", "a time cannot be negative", "use a time of 0 or more"),
            Fault::RateOutOfPlace => (
                Code::BadUnit,
                "is a rate",
                "expected a time",
                "only `period` takes a rate; write a time such as `5ms`",
            ),
            Fault::ZeroRate => (Code::ZeroTime, "gives no period", "a rate of zero", "use a rate above zero"),
            Fault::Fraction(TimeUnit::Tick) => (
                Code::BadUnit,
                "is not a whole number of ticks",
                "no unit",
                "give it a unit, or put a line such as `unit: ms` at the top of the file",
            ),
            Fault::Fraction(TimeUnit::Nanosecond) => (
                Code::BadUnit,
                "is finer than a nanosecond",
                "cannot be held exactly",
                "round to whole nanoseconds: a WCET up, a period or deadline down",
            ),
            Fault::TooLarge => (
                Code::Overflow,
                "is too large",
                "overflows",
                "a time is at most 2^63 - 1 nanoseconds (292 years) or ticks",
            ),
        };
        self.error(code, format!("`{}` {problem}", excerpt(span.of(self.text))), span, label).help(help)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nanoseconds(text: &str) -> Option<u64> {
        Measure::parse(text, Some("ms")).map(|measure| measure.time.0)
    }

    #[test]
    fn every_spelling_is_exact() {
        for text in ["1.5ms", "1.5 ms", "1_500µs", "1500μs", "1500us", "0.0015s", "1.5", "1500000.000ns", "001.50_0ms"]
        {
            assert_eq!(nanoseconds(text), Some(1_500_000), "{text}");
        }
        assert_eq!(nanoseconds("2147483648 ns"), Some(1 << 31));
        assert_eq!(nanoseconds("9223372036.854775807s"), Some(Time::MAX.0));
    }

    #[test]
    fn rates_round_down() {
        assert_eq!(nanoseconds("30Hz"), Some(33_333_333));
        assert_eq!(nanoseconds("29.97 Hz"), Some(33_366_700));
        assert_eq!(nanoseconds("1.5kHz"), Some(666_666));
    }

    #[test]
    fn inexact_and_oversized_times_are_refused() {
        let (huge, tiny) = ("9".repeat(60), format!("0.{}1s", "0".repeat(60)));
        for text in ["0.5ns", "9223372036854775808ns", "0Hz", "-1ms", "1min", "0.00000000001Hz", &huge, &tiny] {
            assert_eq!(nanoseconds(text), None, "{text}");
        }
    }
}

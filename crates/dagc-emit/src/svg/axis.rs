//! Round times to mark on an axis.

use dagc_ir::Time;

/// At most about `most` times from 0 to `end`, a step of 1, 2 or 5 times a power of ten apart.
pub fn marks(end: Time, most: u64) -> impl Iterator<Item = Time> {
    let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    let step = steps.into_iter().find(|&step| end.0 / step <= most).unwrap_or(u64::MAX);
    (0..=end.0 / step).map(move |index| Time(index * step))
}

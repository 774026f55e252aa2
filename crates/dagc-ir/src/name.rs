//! How names are ordered and things are counted in text.

use std::cmp::Ordering;

/// The order that breaks every tie: by bytes, except that runs of digits compare as numbers, so `n2` precedes `n10`.
pub fn compare_names(left: &str, right: &str) -> Ordering {
    let (mut a, mut b) = (left.as_bytes(), right.as_bytes());
    while let (Some(x), Some(y)) = (a.first(), b.first()) {
        let order;
        if x.is_ascii_digit() && y.is_ascii_digit() {
            let (first, second);
            (first, a) = split_number(a);
            (second, b) = split_number(b);
            order = (first.len(), first).cmp(&(second.len(), second));
        } else {
            order = x.cmp(y);
            (a, b) = (&a[1..], &b[1..]);
        }
        if order.is_ne() {
            return order;
        }
    }
    a.len().cmp(&b.len()).then_with(|| left.cmp(right))
}

/// The leading digits without their leading zeros, and the rest.
fn split_number(text: &[u8]) -> (&[u8], &[u8]) {
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    (&digits[digits.iter().take_while(|&&byte| byte == b'0').count()..], rest)
}

/// A count with its noun, for nouns whose plural adds an s.
pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_sort_by_value_and_distinct_names_never_tie() {
        let sorted = ["a", "a01", "a1", "a1b", "a2", "a10", "a[2]", "a[10]", "b"];
        for (i, left) in sorted.iter().enumerate() {
            for (j, right) in sorted.iter().enumerate() {
                assert_eq!(compare_names(left, right), i.cmp(&j), "{left} against {right}");
            }
        }
    }
}

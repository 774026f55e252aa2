//! Times that tools write into a label.

use crate::Amount;

/// Each `key=value` or `key: value` whose value starts like a number.
pub fn assignments(label: &str) -> impl Iterator<Item = (&str, &str)> {
    label.match_indices(['=', ':']).filter_map(|(sign, _)| {
        let key = label[..sign]
            .trim_end()
            .rsplit(|character: char| !character.is_alphanumeric() && character != '_')
            .next()?;
        let rest = label[sign + 1..].trim_start();
        rest.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first)).then(|| (key, value(rest)))
    })
}

/// The number at the start, with its unit. A comma between digits belongs to it, so that `1,5` is not taken for 1.
fn value(text: &str) -> &str {
    let word_end = |from: usize| {
        let ends = |&(offset, character): &(usize, char)| match character {
            ',' => !text[from + offset + 1..].starts_with(|next: char| next.is_ascii_digit()),
            _ => !character.is_alphanumeric() && !"+-._".contains(character),
        };
        text[from..].char_indices().find(ends).map_or(text.len(), |(offset, _)| from + offset)
    };
    let number = word_end(0);
    let with_unit = text[number..].starts_with(' ').then(|| word_end(number + 1));
    let is_key = |end: usize| text[end..].trim_start().starts_with(['=', ':']);
    &text[..with_unit.filter(|&end| !is_key(end)).unwrap_or(number)]
}

/// The WCET in a label such as `57`, `57(2, p:7)` or `v1, C=5`. Of two, neither is chosen: the label is then no number.
pub fn wcet(label: &str) -> Option<&str> {
    let mut assigned =
        assignments(label).filter(|(key, _)| ["c", "wcet"].iter().any(|known| key.eq_ignore_ascii_case(known)));
    if let Some((_, time)) = assigned.next() {
        return Some(if assigned.next().is_some() { label } else { time });
    }
    let before_id = label.split_once('(').filter(|(_, id)| id.starts_with(|first: char| first.is_ascii_digit()));
    Some(before_id.map_or(label, |(time, _)| time).trim())
        .filter(|text| text.trim_start_matches('-').parse::<Amount>().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wcet_is_taken_whole_or_not_at_all() {
        for label in ["5", "5(2, p:7)", "v1, C=5", "{cam|C=5}", "b\nC=5 T=10", "WCET : 5; x"] {
            assert_eq!(wcet(label), Some("5"), "{label}");
        }
        let twice = "C=2(LO), C=5(HI)";
        assert_eq!(["C=1,500", "C=2 ms, T=9", "C=2 min", twice].map(wcet), ["1,500", "2 ms", "2 min", twice].map(Some));
        assert_eq!(["1 (cost 50)", "abc=5", "camera"].map(wcet), [None; 3]);
    }
}

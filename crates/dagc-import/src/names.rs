//! Valid and distinct names for whatever a file calls its tasks and nodes.

use std::collections::{HashMap, HashSet};

use dagc_ir::limits;
use dagc_syntax::{is_name, normalised};

/// A name for each original. Those that are valid already keep theirs, and `initial` starts one that cannot start so.
pub fn distinct(originals: &[&str], initial: char) -> Vec<String> {
    let mut taken = HashSet::new();
    let is_valid = |name: &str| name.chars().count() <= limits::NAME_CHARS && is_name(name) && normalised(name) == name;
    let keeps: Vec<bool> = originals.iter().map(|&name| is_valid(name) && taken.insert(name.to_owned())).collect();
    let mut repeats = HashMap::<String, usize>::new();
    let name = |(&original, keeps): (&&str, bool)| {
        if keeps {
            return original.to_owned();
        }
        let fits = |character: char| {
            character.is_ascii_alphanumeric() || (!character.is_ascii() && is_name(&format!("a{character}")))
        };
        let whole = normalised(original);
        let words: Vec<&str> = whole.split(|character| !fits(character)).filter(|word| !word.is_empty()).collect();
        let stem: String = words.join("_").chars().take(100).collect();
        let stem = if is_name(&stem) { stem } else { normalised(&format!("{initial}{stem}")).into_owned() };
        let (mut name, count) = (stem.clone(), repeats.entry(stem.clone()).or_insert(1));
        while !taken.insert(name.clone()) {
            *count += 1;
            name = format!("{stem}_{count}");
        }
        name
    };
    originals.iter().zip(keeps).map(name).collect()
}

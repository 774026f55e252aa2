//! JSON, one level at a time through serde_json's raw values, which keep each number's digits and each value's place.

use std::fmt;

use dagc_syntax::{Diagnostic, Span};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::tree::{Item, Value};
use crate::raw::{File, MOST_NESTING};

pub fn document(file: File) -> Result<Item, Diagnostic> {
    let whole = serde_json::from_str(file.text()).map_err(|error| {
        let (reason, span) = file.source.json_error(&error);
        file.malformed(format!("this is not valid JSON: {reason}"), span)
    })?;
    item(file, whole, 0)
}

fn item(file: File, raw: &RawValue, depth: usize) -> Result<Item, Diagnostic> {
    let text = raw.get();
    let start = text.as_ptr().addr() - file.text().as_ptr().addr();
    let span = Span::new(start, start + if text.starts_with(['[', '{']) { 1 } else { text.len() });
    if depth > MOST_NESTING {
        return Err(file.too_deep(span));
    }
    let invalid = |_| file.malformed("this is not valid JSON", span);
    let value = match text.as_bytes()[0] {
        b'{' => {
            let pairs = serde_json::Deserializer::from_str(text).deserialize_map(Pairs).map_err(invalid)?;
            let entry = |(key, value)| Ok((item(file, key, depth)?.scalar(file)?, item(file, value, depth + 1)?));
            return Item::map(file, pairs.into_iter().map(entry).collect::<Result<_, Diagnostic>>()?, span);
        }
        b'[' => {
            let items: Vec<&RawValue> = serde_json::from_str(text).map_err(invalid)?;
            Value::List(items.into_iter().map(|raw| item(file, raw, depth + 1)).collect::<Result<_, _>>()?)
        }
        b'"' => Value::Scalar(serde_json::from_str::<String>(text).map_err(invalid)?.into()),
        b'n' => Value::Scalar("".into()),
        _ => Value::Scalar(text.into()),
    };
    Ok(Item { value, span })
}

/// An object's entries in their order, with any repeated key.
struct Pairs;

impl<'a> Visitor<'a> for Pairs {
    type Value = Vec<(&'a RawValue, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

//! YAML, with limits on nesting and on what aliases expand to.

use std::collections::{HashMap, HashSet};

use dagc_syntax::{Code, Diagnostic, Span};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle};

use super::tree::{Item, Value};
use crate::raw::{File, MOST_NESTING};

/// The values that all aliases together may stand for.
const MOST_ALIASED: u64 = 10_000_000;

/// An item with its number of values and its depth, counting those behind aliases.
#[derive(Clone)]
struct Sized {
    item: Item,
    values: u64,
    depth: usize,
}

/// A list or map whose end has not come.
struct Open {
    anchor: usize,
    span: Span,
    items: Vec<Sized>,
}

/// Every document of the file.
pub fn documents(file: File) -> Result<Vec<Item>, Diagnostic> {
    let text = file.text();
    // The parser counts characters.
    let offsets: Vec<u32> =
        if text.is_ascii() { Vec::new() } else { text.char_indices().map(|(offset, _)| offset as u32).collect() };
    let offset = |marker: Marker| match offsets.get(marker.index()) {
        Some(&offset) => offset as usize,
        None => {
            if offsets.is_empty() {
                marker.index().min(text.len())
            } else {
                text.len()
            }
        }
    };
    let (mut open, mut documents, mut anchors, mut aliased) =
        (Vec::<Open>::new(), Vec::new(), HashMap::<usize, Sized>::new(), 0);
    for event in Parser::new_from_str(text) {
        let (event, place) = event.map_err(|error| {
            let span = file.source.character(offset(*error.marker()).min(file.end().start()));
            file.malformed(format!("this is not valid YAML: {}", error.info()), span)
        })?;
        let span = Span::new(offset(place.start), offset(place.end).max(offset(place.start)));
        let (anchor, sized) = match event {
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) if open.len() < MOST_NESTING => {
                open.push(Open { anchor, span: file.source.character(span.start()), items: Vec::new() });
                continue;
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => return Err(file.too_deep(span)),
            Event::SequenceEnd | Event::MappingEnd => {
                let closed = open.pop().expect("the parser pairs starts and ends");
                (closed.anchor, close(file, closed, event == Event::MappingEnd)?)
            }
            Event::Scalar(text, style, anchor, _) => {
                let is_null = style == ScalarStyle::Plain && ["~", "null", "Null", "NULL"].contains(&&*text);
                (
                    anchor,
                    Sized {
                        item: Item { value: Value::Scalar(if is_null { "" } else { &text }.into()), span },
                        values: 1,
                        depth: 0,
                    },
                )
            }
            Event::Alias(anchor) => {
                let sized = anchors.get(&anchor).ok_or_else(|| file.malformed("this alias contains itself", span))?;
                aliased += sized.values;
                if aliased > MOST_ALIASED {
                    return Err(file.at(Code::Limit, "aliases expand past the limit of 10,000,000 values", span));
                }
                (0, sized.clone())
            }
            _ => continue,
        };
        anchors.extend((anchor != 0).then(|| (anchor, sized.clone())));
        match open.last_mut() {
            Some(parent) => parent.items.push(sized),
            None => documents.push(sized.item),
        }
    }
    Ok(documents)
}

fn close(file: File, Open { span, items, .. }: Open, is_map: bool) -> Result<Sized, Diagnostic> {
    let values = 1 + items.iter().map(|item| item.values).sum::<u64>();
    let depth = 1 + items.iter().map(|item| item.depth).max().unwrap_or(0);
    if depth > MOST_NESTING {
        return Err(file.too_deep(span));
    }
    let items: Vec<Item> = items.into_iter().map(|sized| sized.item).collect();
    if !is_map {
        return Ok(Sized { item: Item { value: Value::List(items.into()), span }, values, depth });
    }
    let (mut entries, mut merged) = (Vec::new(), Vec::new());
    for pair in items.chunks_exact(2) {
        match pair[0].scalar(file)? {
            key if &*key.text == "<<" => {
                merged.extend(pair[1].list(file).unwrap_or(&pair[1..]).iter().flat_map(Item::entries))
            }
            key => entries.push((key, pair[1].clone())),
        }
    }
    // A merged map supplies the keys that are not there yet.
    let mut present: HashSet<_> = entries.iter().map(|(key, _)| key.text.clone()).collect();
    entries.extend(merged.into_iter().filter(|(key, _)| present.insert(key.text.clone())).cloned());
    Ok(Sized { item: Item::map(file, entries, span)?, values, depth })
}

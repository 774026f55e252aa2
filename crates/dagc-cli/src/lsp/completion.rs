//! Completion. The statement under the cursor seldom parses, so its text decides what is offered.

use dagc_ir::{LightPolicy, Optimize, Strategy};
use dagc_syntax::lower::{NODE_KEYS, PLATFORM_KEYS, TASK_KEYS, UNITS};
use dagc_syntax::tree::{Block, BlockKind};
use dagc_syntax::{Span, tokens};
use serde_json::{Value, json};

use super::document::Document;

// The protocol's numbers for kinds of item.
const FUNCTION: u8 = 3;
const PROPERTY: u8 = 10;
const VALUE: u8 = 12;
const KEYWORD: u8 = 14;

pub fn complete(document: &Document, offset: usize) -> Value {
    let (text, tree) = (document.text(), &document.parsed().0);
    let block = tree.blocks.iter().rfind(|block| block.span.start() < offset);
    let before = &text[block.map_or(0, |block| block.span.start())..offset];
    let words: Vec<&str> = tokens(before).map(|(_, span)| span.of(before)).collect();
    let depth = words
        .iter()
        .filter(|&&word| word == "{")
        .count()
        .saturating_sub(words.iter().filter(|&&word| word == "}").count());
    let ends_statement = |word: &&str| matches!(*word, "\n" | ";" | "{" | "}") || (depth > 1 && *word == ",");
    let statement = words.rsplit(ends_statement).next().unwrap_or_default();
    let earlier = words[..words.len() - statement.len()].iter().rfind(|&&word| word != "\n");

    let in_comment = tree.comments.iter().any(|comment| {
        comment.start() < offset && offset < comment.end() + usize::from(comment.of(text).starts_with("//"))
    });
    let items = |kind: u8, labels: &[&str]| {
        labels.iter().map(|label| json!({ "label": label, "kind": kind })).collect::<Vec<_>>()
    };
    let keys = |keys: &[&str]| {
        keys.iter().map(|key| json!({ "label": key, "kind": PROPERTY, "insertText": format!("{key}: ") })).collect()
    };
    let nodes = || {
        items(
            FUNCTION,
            &block.iter().flat_map(|block| &block.nodes).map(|node| Span::of(node.name, text)).collect::<Vec<_>>(),
        )
    };
    let is_edge = statement.iter().chain(earlier).any(|word| matches!(*word, "->" | ","));
    let list: Vec<Value> = match (statement, block.map(|block: &Block| block.kind).filter(|_| depth > 0)) {
        _ if in_comment || statement.contains(&"\"") => Vec::new(),
        (["optimize", ":", ..], _) => items(VALUE, &Optimize::ALL.map(Optimize::name)),
        (["strategy", ":", ..], _) => items(VALUE, &Strategy::ALL.map(Strategy::name)),
        (["light", ":", ..], _) => items(VALUE, &LightPolicy::ALL.map(LightPolicy::name)),
        (["unit", ":", ..], _) => items(VALUE, &UNITS),
        _ if statement.contains(&":") => Vec::new(),
        (_, Some(BlockKind::Task)) if depth == 1 && is_edge => nodes(),
        ([_, _, ..], _) | (["node" | "task" | "platform"], _) if statement.len() > 1 || before.ends_with(' ') => {
            Vec::new()
        }
        (_, None) => [items(KEYWORD, &["platform", "task"]), keys(&["unit"])].concat(),
        (_, Some(BlockKind::Platform)) => keys(&PLATFORM_KEYS),
        _ if depth > 1 => keys(&NODE_KEYS),
        _ => [keys(&TASK_KEYS), items(KEYWORD, &["node"]), nodes()].concat(),
    };
    list.into()
}

//! The grammar of dagc's spec language, as a pest parser.
//!
//! Internal to dagc, with no stable interface. Programs use `dagc-build`.

// The derived `Rule` enum has no docs of its own.
#![allow(missing_docs)]

/// The parser that `dag.pest` describes.
#[derive(pest_derive::Parser)]
#[grammar = "../dag.pest"]
pub struct DagParser;

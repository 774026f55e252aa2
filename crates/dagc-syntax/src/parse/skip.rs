//! Finding the end of a statement that does not parse.

use dagc_grammar::{DagParser, Rule};
use pest::Parser;

use crate::Span;

/// The first token at or after an offset. A line end is a token.
pub fn token(text: &str, offset: usize) -> Option<(Rule, Span)> {
    let pair = DagParser::parse(Rule::token, &text[offset..]).ok()?.next()?;
    Some((pair.as_rule(), Span::new(offset + pair.as_span().start(), offset + pair.as_span().end())))
}

/// Where the next statement starts, and its first token.
pub fn first_token(text: &str, mut offset: usize) -> (usize, Span) {
    while let Some((rule, span)) = token(text, offset) {
        if rule != Rule::comment && !matches!(span.of(text), "\n" | ";") {
            return (span.start(), span);
        }
        offset = span.end();
    }
    (text.len(), Span::new(text.len(), text.len()))
}

/// What was skipped.
#[derive(Default)]
pub struct Skipped {
    pub end: usize,
    pub names: Vec<Span>,
    /// It ended with the `{` of a block.
    pub opened_block: bool,
    /// It ran into a comment that is never closed.
    pub in_comment: bool,
}

/// Skips at least one token from `start`, up to the statement's end or, for a block's head, past its `{`.
pub fn statement(text: &str, start: usize, is_head: bool) -> Skipped {
    let mut skipped = Skipped { end: text.len(), ..Skipped::default() };
    let (mut offset, mut depth, mut continued) = (start, 0_usize, false);
    while let Some((rule, span)) = token(text, offset) {
        offset = span.end();
        match span.of(text) {
            "{" if is_head => return Skipped { end: offset, opened_block: true, ..skipped },
            "{" => depth += 1,
            "}" if depth > 0 => depth -= 1,
            "}" if span.start() == start => return Skipped { end: offset, ..skipped },
            "}" => return Skipped { end: span.start(), ..skipped },
            "\n" | ";" if depth == 0 && !continued => return Skipped { end: offset, ..skipped },
            "\n" if starts_statement(text, offset) => return Skipped { end: offset, ..skipped },
            "\n" => continue,
            "/" if text[offset..].starts_with('*') => return Skipped { in_comment: true, ..skipped },
            // A string that is never closed takes the rest of its line, with any closing brace on it.
            "\"" => {
                let line = text[offset..].split('\n').next().unwrap_or_default();
                depth = depth.saturating_sub(usize::from(line.contains('}')));
                offset += line.len();
            }
            _ if rule == Rule::comment => continue,
            _ if rule == Rule::name => skipped.names.push(span),
            _ => {}
        }
        continued = matches!(span.of(text), "," | "->");
    }
    skipped
}

/// Whether a line surely starts a new statement, even though a brace or a list before it is still open.
fn starts_statement(text: &str, offset: usize) -> bool {
    token(text, offset).is_some_and(|(_, span)| {
        let line = &text[span.start()..];
        [Rule::task_head, Rule::platform_head].into_iter().any(|rule| DagParser::parse(rule, line).is_ok())
            || DagParser::parse(Rule::node, line).is_ok()
    })
}

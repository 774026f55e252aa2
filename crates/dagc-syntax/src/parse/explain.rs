//! pest's errors, in the user's words.

use dagc_grammar::Rule;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::skip;
use crate::suggest::{closest, either, excerpt};
use crate::tree::BlockKind;
use crate::{Code, Diagnostic, FileId, Span};

/// The kind of block that a word, perhaps misspelt, would start.
pub fn block_keyword(word: &str) -> Option<BlockKind> {
    let kinds = [BlockKind::Platform, BlockKind::Task];
    let keyword = closest(word, kinds.map(BlockKind::keyword))?;
    kinds.into_iter().find(|kind| kind.keyword() == keyword)
}

/// The diagnostic for a statement after `base` that failed to parse.
pub fn explain(file: FileId, text: &str, base: usize, inside: Option<BlockKind>, error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let (start, first) = skip::first_token(text, base);
    let offset = (base + offset).max(start);
    let span = skip::token(text, offset).map_or(Span::new(text.len(), text.len()), |(_, span)| span);
    let place = Place { before: &text[start..span.start()], found: span.of(text), rest: &text[span.start()..], inside };
    let syntax = |message: &str| Diagnostic::new(Code::Syntax, message);

    if place.rest.starts_with("/*") && place.found == "/" {
        let opening = file.at(Span::new(span.start(), span.end() + 1));
        return syntax("this comment is never closed").label(opening, "opened here").help("expected a `*/` to end it");
    }
    if place.found == "\"" {
        let help = "expected a `\"` before the end of the line; write `\\n` for a line break";
        return syntax("this text is never closed").label(file.at(span), "opened here").help(help);
    }

    let rules = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => positives.as_slice(),
        ErrorVariant::CustomError { .. } => &[],
    };
    let expected = place.expected(rules);
    let (found, span) = match place.found {
        "" => ("the end of the file".to_owned(), end_of_text(text)),
        "\n" => ("the end of the line".to_owned(), Span::new(span.start(), span.start())),
        found => (format!("`{}`", excerpt(found)), span),
    };
    syntax(&format!("expected {expected}, found {found}"))
        .label(file.at(span), format!("expected {expected}"))
        .help(place.help(first.of(text)))
}

/// The place just after the last visible character, where an editor can show it.
fn end_of_text(text: &str) -> Span {
    let end = text.trim_end().len();
    Span::new(end, end)
}

/// The surroundings of an error.
struct Place<'a> {
    /// The statement up to the error.
    before: &'a str,
    /// The token at the error.
    found: &'a str,
    /// The file from the error on.
    rest: &'a str,
    inside: Option<BlockKind>,
}

impl Place<'_> {
    fn expected(&self, rules: &[Rule]) -> String {
        if self.before.is_empty() {
            return match self.inside {
                None => "`task`, `platform` or `unit:`",
                Some(BlockKind::Platform) => "a setting or `}`",
                Some(BlockKind::Task) => "a setting, a node, an edge or `}`",
            }
            .to_owned();
        }
        let after_number = self.before.trim_end().ends_with(|c: char| c.is_ascii_digit());
        let mut words: Vec<&str> = Vec::new();
        for rule in rules {
            let word = match rule {
                Rule::name if after_number => "a unit",
                Rule::name => "a name",
                Rule::attribute => "a key",
                Rule::quantity if self.before.starts_with("node") => "a time such as `5ms`",
                // Any value may start with a number; after a word it is the rare `limit 42ms`.
                Rule::quantity if rules.contains(&Rule::line_end) => continue,
                Rule::quantity | Rule::number | Rule::cpu_list | Rule::cpu_range => "a number",
                Rule::string => "text in double quotes",
                Rule::colon => "`:`",
                Rule::comma => "`,`",
                Rule::arrow => "`->`",
                Rule::open | Rule::attributes => "`{`",
                Rule::close => "`}`",
                // An index may follow most names, and is rarely what is missing.
                Rule::close_index => "`]`",
                Rule::line_end => "the end of the line",
                _ => continue,
            };
            if !words.contains(&word) {
                words.push(word);
            }
        }
        if words.is_empty() {
            words.push("the end of the line");
        }
        either(words.into_iter().map(str::to_owned).collect())
    }

    fn help(&self, first_word: &str) -> String {
        let digit = |c: char| c.is_ascii_digit();
        let keywords: &[&str] = if self.inside.is_some() { &["node"] } else { &["task", "platform"] };
        if let Some(keyword) = closest(first_word, keywords.iter().copied()).filter(|&keyword| keyword != first_word)
            && self.before.trim_end() == first_word
        {
            return format!("did you mean `{keyword}`?");
        }
        let arrow_like =
            ["=>", "-->", "→", "- >", "<-", "–>", "—>", ">"].iter().any(|text| self.rest.starts_with(text));
        let help = match self.found {
            _ if arrow_like => "an edge is written `a -> b`",
            "#" => "a comment starts with `//`",
            "=" => "a setting is written `key: value`",
            "'" | "“" | "”" | "‘" | "„" => "text stands in straight double quotes: `\"...\"`",
            "->" | "," if self.before.is_empty() => {
                "to go on over several lines, end the earlier line with `->` or `,`"
            }
            "," if self.before.ends_with(digit) && self.rest[1..].starts_with(digit) => {
                "write decimals with a point and thousands with `_`: `1.5ms`, `1_500us`"
            }
            "}" if self.inside.is_none() => "no block is open here",
            _ if self.before.trim_end().ends_with(',') && first_word != "node" && self.before.contains(':') => {
                "separate settings with a line end or `;`"
            }
            found if found.starts_with(['-', '.']) && self.before.ends_with(char::is_alphanumeric) => {
                "a name holds only letters, digits and `_`; a time reads like `1.5ms`"
            }
            _ => match (self.inside, first_word) {
                (None, "task" | "platform") => "a block reads like `task name { ... }`",
                (None, _) => "nodes, edges and most settings belong inside `task name { ... }`",
                (Some(BlockKind::Platform), _) => "a platform holds settings such as `cores: 4`, one on each line",
                (Some(BlockKind::Task), "node") => "a node reads like `node camera: 40ms { label: \"Camera\" }`",
                (Some(BlockKind::Task), _) => "statements read like `period: 10ms`, `node a: 1ms` and `a, b -> c`",
            },
        };
        help.to_owned()
    }
}

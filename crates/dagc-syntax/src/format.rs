//! The one style for specs. It moves white space and separators only, so the order and every comment stay.

use dagc_grammar::Rule;

use crate::lower::{Overrides, lower};
use crate::{Diagnostics, FileId, Sources, parse, tokens};

const INDENT: &str = "    ";

#[derive(Clone, Copy)]
struct Token<'a> {
    rule: Rule,
    text: &'a str,
}

impl Token<'_> {
    fn is_comment(self) -> bool {
        self.rule == Rule::comment
    }
}

/// A file in the standard style, unless it has errors. It need not hold a whole system.
pub fn format_file(sources: &Sources, id: FileId, diagnostics: &mut Diagnostics) -> Option<String> {
    let mut own = Diagnostics::default();
    let file = parse(sources, id, &mut own);
    lower(sources, &[file], &Overrides { is_fragment: true, ..Overrides::default() }, &mut own);
    let is_sound = !own.has_errors();
    own.into_sorted().into_iter().for_each(|diagnostic| diagnostics.push(diagnostic));
    is_sound.then(|| format(&sources[id].text))
}

fn format(text: &str) -> String {
    let tokens = braces_first(tokens(text).map(|(rule, span)| Token { rule, text: span.of(text) }));
    let mut writer = Writer::default();
    let mut rest = &tokens[..];
    while let [token, after @ ..] = rest {
        rest = after;
        let inside =
            if token.text == "{" && writer.depth == 1 { after.split(|token| token.text == "}").next() } else { None };
        match inside.filter(|inside| !inside.iter().any(|token| token.is_comment())) {
            Some(attributes) => {
                writer.attributes_in_line(attributes);
                rest = after.get(attributes.len() + 1..).unwrap_or_default();
            }
            None => writer.token(*token),
        }
    }
    if writer.out.is_empty() { writer.out } else { writer.out + "\n" }
}

/// Moves each `{` up to the end of what it belongs to, past line ends and comments.
fn braces_first<'a>(tokens: impl Iterator<Item = Token<'a>>) -> Vec<Token<'a>> {
    let mut out: Vec<Token> = Vec::new();
    for token in tokens {
        let passed = out
            .iter()
            .rev()
            .take_while(|earlier| token.text == "{" && (earlier.text == "\n" || earlier.is_comment()))
            .count();
        out.insert(out.len() - passed, token);
    }
    out
}

#[derive(Default)]
struct Writer<'a> {
    out: String,
    depth: usize,
    /// The last token written, and the last that was no comment.
    last: Option<Token<'a>>,
    last_code: &'a str,
    /// The line ends in the source since then.
    line_ends: usize,
    /// Whether the next code must start a line, and whether a blank line must precede the next line.
    must_break: bool,
    must_skip: bool,
}

impl<'a> Writer<'a> {
    fn token(&mut self, token: Token<'a>) {
        match token.text {
            "\n" => return self.line_ends += 1,
            ";" => return self.must_break = true,
            "," if self.depth == 2 => return self.must_break = true,
            "}" => (self.depth, self.must_break, self.line_ends) = (self.depth.saturating_sub(1), true, 0),
            _ => {}
        }
        // A comment stays on the line of the code that it follows.
        let after_open_comment = self.last.is_some_and(|last| last.is_comment() && last.text.contains('\n'));
        if self.line_ends > 0 || after_open_comment || (self.must_break && !token.is_comment()) {
            self.start_line();
        } else {
            self.space_before(token);
        }
        self.out += token.text.trim_end();
        self.last = Some(token);
        if !token.is_comment() {
            self.last_code = token.text;
            self.depth += usize::from(token.text == "{");
            (self.must_break, self.must_skip) = (matches!(token.text, "{" | "}"), token.text == "}" && self.depth == 0);
        }
    }

    fn start_line(&mut self) {
        if let Some(last) = self.last {
            let keeps_blank = self.line_ends > 1 && last.text != "{";
            self.out += if keeps_blank || self.must_skip { "\n\n" } else { "\n" };
            self.out += &INDENT.repeat(self.depth + usize::from(matches!(self.last_code, "," | "->")));
        }
        (self.line_ends, self.must_break, self.must_skip) = (0, false, false);
    }

    fn space_before(&mut self, token: Token) {
        let Some(last) = self.last else { return };
        let is_unit_or_range = last.rule == Rule::number && matches!(token.rule, Rule::name | Rule::number);
        let clings =
            matches!(token.text, ":" | "," | "[" | "]" | "-") || matches!(last.text, "[" | "-") || is_unit_or_range;
        if !clings || token.is_comment() || (last.is_comment() && token.text == "-") {
            self.out.push(' ');
        }
    }

    fn attributes_in_line(&mut self, tokens: &[Token<'a>]) {
        let mut lead = " {";
        for attribute in
            tokens.split(|token| matches!(token.text, "," | ";" | "\n")).filter(|attribute| !attribute.is_empty())
        {
            self.out += std::mem::replace(&mut lead, ",");
            self.last = Some(Token { rule: Rule::comma, text: "," });
            attribute.iter().for_each(|&token| self.token(token));
        }
        self.out += if lead == "," { " }" } else { "" };
    }
}

//! A label as the text that Graphviz would draw.

/// The text of an HTML label, with a line end where a row or a line ends.
pub fn from_html(html: &str) -> String {
    let mut pieces = html.split('<');
    let mut out = pieces.next().unwrap_or_default().to_owned();
    for (tag, text) in pieces.map(|piece| piece.split_once('>').unwrap_or_default()) {
        let tag = tag.trim().to_lowercase();
        out += if tag.starts_with("br") || tag == "/tr" {
            "\n"
        } else if tag == "/td" {
            " "
        } else {
            ""
        };
        out += text;
    }
    let lines = out.lines().map(str::trim).filter(|line| !line.is_empty());
    entities(&lines.collect::<Vec<_>>().join("\n"))
}

/// The text of a plain label. `\N`, which stands for the node's name, is left out.
pub fn from_plain(label: &str) -> String {
    let (mut out, mut characters) = (String::new(), label.chars());
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            Some('n' | 'l' | 'r') => out.push('\n'),
            Some('N') => {}
            escaped => out.push(escaped.unwrap_or(character)),
        }
    }
    entities(&out)
}

fn entities(text: &str) -> String {
    let known = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&nbsp;", " "), ("&micro;", "µ"), ("&amp;", "&")];
    known.iter().fold(text.to_owned(), |text, (entity, character)| text.replace(entity, character))
}

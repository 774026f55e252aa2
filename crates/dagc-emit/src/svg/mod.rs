//! Pictures that dagc draws itself. Each is bounded in size, whatever the size of the system.

mod axis;
mod cpus;
mod curves;
mod timeline;

use std::fmt::Write;

use unicode_width::UnicodeWidthChar;

use crate::markup::escape;
pub use cpus::cpus;
pub use curves::{CurvePoint, curves};
pub use timeline::{Width, timeline};

/// The styles of all pictures. Lines and loose text take the colour of the page.
pub const STYLE: &str = include_str!("style.css");

/// A picture in the making.
#[derive(Default)]
pub struct Picture {
    body: String,
    pub width: f64,
    height: f64,
    title: String,
}

impl Picture {
    /// For a page that has [`STYLE`].
    pub fn inline(&self) -> String {
        self.wrapped("")
    }

    /// As a file of its own, on white.
    pub fn standalone(&self) -> String {
        self.wrapped(&format!("<style>\n{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"))
    }

    fn wrapped(&self, head: &str) -> String {
        let Picture { body, width, height, title } = self;
        let size = format!(r#"width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}""#);
        let title = escape(title);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"dagc\" {size} role=\"img\" aria-label=\"{title}\">\n{head}{body}</svg>\n"
        )
    }

    fn markup(&mut self, markup: &str) {
        self.body += markup;
    }

    fn text(&mut self, class: &str, (x, y): (f64, f64), text: &str) {
        let _ = writeln!(self.body, r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{}</text>"#, escape(text));
    }

    fn line(&mut self, class: &str, from: (f64, f64), to: (f64, f64)) {
        let _ =
            writeln!(self.body, r#"<path class="{class}" d="M{:.1} {:.1}L{:.1} {:.1}"/>"#, from.0, from.1, to.0, to.1);
    }

    fn rect(&mut self, class: &str, fill: &str, (x, y): (f64, f64), (width, height): (f64, f64)) {
        let place = format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#);
        let _ = writeln!(self.body, r#"<rect class="{class}" fill="{fill}" {place}/>"#);
    }

    /// Opens a group with a tooltip.
    fn open(&mut self, class: &str, tooltip: &str) {
        let _ = write!(self.body, r#"<g class="{class}"><title>{}</title>"#, escape(tooltip));
    }

    fn close(&mut self) {
        self.body += "</g>\n";
    }
}

/// The width at 12 pixels, on the generous side, since the reader's font is not known.
fn character_width(character: char) -> f64 {
    match character {
        'm' | 'w' | 'M' | 'W' | '…' => 11.7,
        'f' | 'i' | 'j' | 'l' | 'r' | 't' | 'I' | '[' | ']' | '.' | ',' | ' ' => 4.6,
        _ if character.is_uppercase() => 8.6,
        _ => 7.3 * character.width().unwrap_or(1) as f64,
    }
}

fn text_width(text: &str) -> f64 {
    text.chars().map(character_width).sum()
}

/// The text, or as much of its two ends as fits a width: names often differ only at the end. Too little to read is nothing.
fn fitted(text: &str, width: f64) -> String {
    if text_width(text) <= width {
        return text.to_owned();
    }
    let (mut room, mut characters) = (width - character_width('…'), text.chars());
    let (mut start, mut end) = (String::new(), Vec::new());
    let mut turn = 0;
    loop {
        let next = if turn % 2 == 0 { characters.next() } else { characters.next_back() };
        let Some(next) = next.filter(|&next| character_width(next) <= room) else {
            return if turn < 4 { String::new() } else { start + "…" + &end.iter().rev().collect::<String>() };
        };
        room -= character_width(next);
        if turn % 2 == 0 {
            start.push(next)
        } else {
            end.push(next)
        }
        turn += 1;
    }
}

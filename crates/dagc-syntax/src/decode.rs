//! Bytes to text, however an editor saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Something that the reader should be told about a file's encoding, at an offset into the decoded text.
pub enum Finding {
    /// The bytes are not UTF-8, and nothing marks what they are.
    AssumedWindows1252(usize),
    /// The bytes break the encoding that the file itself marks.
    Malformed(usize, &'static str),
    /// A NUL, which no text holds.
    Binary(usize),
}

/// The text of a file whose own reader will object to anything that is wrong with it.
pub fn decode_text(bytes: Vec<u8>) -> String {
    decode(bytes).0
}

/// The text, with every line ending in `\n` and without a byte-order mark.
pub fn decode(bytes: Vec<u8>) -> (String, Option<Finding>) {
    let marked = Encoding::for_bom(&bytes).or(match bytes[..] {
        [1..=0x7f, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=0x7f, ..] => Some((UTF_16BE, 0)),
        _ => None,
    });
    let (text, encoding, malformed) = match marked {
        Some((encoding, mark)) => {
            let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
            (text.into_owned(), encoding, malformed)
        }
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, UTF_8, false),
            Err(error) => (WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into(), WINDOWS_1252, false),
        },
    };
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    let finding = if let Some(offset) = text.find('\0') {
        Some(Finding::Binary(offset))
    } else if malformed {
        Some(Finding::Malformed(text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0), encoding.name()))
    } else if encoding == WINDOWS_1252 {
        text.find(|c: char| !c.is_ascii()).map(Finding::AssumedWindows1252)
    } else {
        None
    };
    (text, finding)
}

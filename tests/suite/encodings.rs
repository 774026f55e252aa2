//! Files as people save them give the same plan.

use dagc_tests::process::Scratch;

use crate::language::EVERYTHING;

/// The text in the encodings and line ends that editors produce. It must be within Latin-1.
pub fn resaved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|character| u8::try_from(character).unwrap()).collect(),
        text.replace('\n', "\r").into_bytes(),
        text.trim_end().into(),
    ]
}

#[test]
fn every_way_to_save_a_spec_gives_the_same_outputs() {
    let outputs = |bytes: &[u8]| {
        let scratch = Scratch::with("a.dag", bytes);
        scratch.dagc("build a.dag -o out").expect(0);
        scratch.list("out").iter().map(|name| scratch.read(&format!("out/{name}"))).collect::<Vec<_>>()
    };
    let expected = outputs(EVERYTHING.as_bytes());
    let retyped = [
        EVERYTHING.replace("    ", "\t"),
        EVERYTHING.replacen('ö', "o\u{308}", 1),
        EVERYTHING.replace(": ", " :\u{a0}"),
    ];
    for bytes in resaved(EVERYTHING).into_iter().chain(retyped.map(String::into_bytes)) {
        assert_eq!(outputs(&bytes), expected);
    }
}

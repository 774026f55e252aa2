//! The README and the book show real specs and real output.
//!
//! A `dag` block must compile, unless a `<!-- file: NAME -->` line before it saves it for the page's commands. The
//! commands of a `console` block are run beside a copy of `examples`, and must print what the block shows. With
//! `DAGC_UPDATE` set, the blocks are rewritten instead.

use dagc_tests::process::{Run, Scratch};
use dagc_tests::{files, repository};

fn transcript(scratch: &Scratch, block: &str) -> String {
    let run = |command: &str| {
        let output = scratch.shell(&format!("exec 2>&1; set +e; {command}")).stdout;
        let lines: Vec<&str> = output.trim_end().lines().map(str::trim_end).collect();
        format!("$ {command}\n{}", lines.iter().flat_map(|line| [line, "\n"]).collect::<String>())
    };
    block.lines().filter_map(|line| line.strip_prefix("$ ")).map(run).collect()
}

/// The page with the output that its commands print today.
fn refreshed(page: &str) -> String {
    let scratch = Scratch::default();
    scratch.shell(&format!("mkdir examples; cp '{}'/*.dag examples", repository("examples").display())).expect(0);
    let mut pieces: Vec<String> = page.split("```").map(str::to_owned).collect();
    for index in (1..pieces.len()).step_by(2) {
        let (language, block) = pieces[index].split_once('\n').unwrap();
        let name = pieces[index - 1].trim_end().strip_suffix(" -->").and_then(|text| text.rsplit_once("<!-- file: "));
        match (language, name) {
            (_, Some((_, name))) => scratch.write(name, block),
            ("dag", _) if !block.starts_with("{{#include") => {
                Run::of(scratch.command("dagc").args(["check", "-"]), block.as_bytes()).expect(0);
            }
            ("console", _) => pieces[index] = format!("console\n{}", transcript(&scratch, block)),
            _ => {}
        }
    }
    pieces.join("```")
}

/// Asserts that a file in the repository holds some text, or writes it if `DAGC_UPDATE` is set.
pub fn assert_current(path: &std::path::Path, text: &str) {
    if std::env::var_os("DAGC_UPDATE").is_some() {
        std::fs::write(path, text).unwrap();
    }
    let saved = std::fs::read_to_string(path).unwrap();
    let difference = saved.lines().zip(text.lines()).find(|(old, new)| old != new);
    assert!(saved == text, "{} is stale; DAGC_UPDATE=1 refreshes it: {difference:#?}", path.display());
}

#[test]
fn specs_compile_and_shown_output_is_true() {
    for path in files(&repository("book/src"), ".md").into_iter().chain([repository("README.md")]) {
        assert_current(&path, &refreshed(&std::fs::read_to_string(&path).unwrap()));
    }
}

#[test]
fn every_diagnostic_has_an_entry_whose_example_shows_it() {
    let page = dagc_tests::read("book/src/diagnostics.md");
    for code in dagc_syntax::Code::ALL.iter().map(|code| code.text()) {
        let entry =
            page.split("\n## ").find(|entry| entry.starts_with(code)).unwrap_or_else(|| panic!("{code} has no entry"));
        // No input can show a bug in dagc.
        assert!(entry.contains(&format!("[{code}]: ")) || code == "E106", "{entry}");
    }
}

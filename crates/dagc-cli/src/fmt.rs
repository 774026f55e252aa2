//! `dagc fmt`.

use std::path::{Path, PathBuf};

use clap::Args;
use dagc_build::driver::{Driver, Input};
use dagc_syntax::{Code, Diagnostic, format_file};

use crate::terminal;

#[derive(Args)]
pub struct Fmt {
    /// The specs to format in place; `-` formats standard input to standard output
    #[arg(value_name = "SPEC", default_value = "-")]
    specs: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a spec is not formatted
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn run(self, driver: &mut Driver) -> Option<()> {
        // One bad file does not keep the others from being formatted.
        let failures = self.specs.iter().filter(|path| self.one(driver, path).is_none()).count();
        (failures == 0).then_some(())
    }

    fn one(&self, driver: &mut Driver, path: &Path) -> Option<()> {
        let input = Input::from_argument(path);
        let id = driver.read_text(&input)?;
        let formatted = format_file(&driver.sources, id, &mut driver.diagnostics)?;
        let source = &driver.sources[id];
        if !self.check {
            return if input == Input::Stdin {
                terminal::print(driver, &formatted)
            } else {
                driver.rewrite(path, formatted)
            };
        }
        // The text in memory no longer shows the file's encoding or line ends.
        let saved_otherwise =
            input != Input::Stdin && std::fs::read(path).is_ok_and(|bytes| bytes != formatted.as_bytes());
        if source.text != formatted || saved_otherwise {
            let same = source.text.bytes().zip(formatted.bytes()).take_while(|(old, new)| old == new).count();
            let (offset, label) = if source.text == formatted {
                (0, "not UTF-8 with plain line ends")
            } else {
                (same, "the first difference")
            };
            let error = Diagnostic::new(Code::Unformatted, format!("`{}` is not formatted", source.name));
            let place = id.at(source.character(source.text.floor_char_boundary(offset)));
            driver.diagnostics.push(error.label(place, label).help("run `dagc fmt` on it"));
        }
        Some(())
    }
}

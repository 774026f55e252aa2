//! `dagc completions` and `dagc man`.

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;
use dagc_build::driver::Driver;

use crate::terminal;

#[derive(Args)]
pub struct Completions {
    /// The shell to print the script for
    shell: Shell,
}

impl Completions {
    pub fn run(self, driver: &mut Driver, mut command: Command) -> Option<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "dagc", &mut script);
        terminal::print(driver, &String::from_utf8_lossy(&script))
    }
}

/// One page for all commands.
pub fn print_manual(driver: &mut Driver, command: Command) -> Option<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let (main, mut page) = (Man::new(command.clone()), Vec::new());
    let sections =
        [Man::render_title, Man::render_name_section, Man::render_synopsis_section, Man::render_description_section];
    sections.iter().try_for_each(|section| section(&main, &mut page)).ok()?;
    for subcommand in command.get_subcommands() {
        let (man, mut part) = (Man::new(subcommand.clone()), Vec::new());
        [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section]
            .iter()
            .try_for_each(|section| section(&man, &mut part))
            .ok()?;
        let body = String::from_utf8_lossy(&part)
            .replace(".SH SYNOPSIS", &format!(".SH \"DAGC {}\"", subcommand.get_name().to_uppercase()));
        page.extend(body.replace(".SH DESCRIPTION", ".PP").replace(".SH OPTIONS\n", "").bytes());
    }
    let exit_codes = format!(".SH \"EXIT STATUS\"\n{}\n", crate::EXIT_CODES);
    terminal::print(driver, &(String::from_utf8_lossy(&page).into_owned() + &exit_codes))
}

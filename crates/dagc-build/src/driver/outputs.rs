//! From a compiled system to its files.

use std::path::Path;

use dagc_emit::{Emit, MARK, Subject, TaskLines, code_files, crowded_cores, emit, inflated_task};
use dagc_syntax::lower::TaskOrigin;
use dagc_syntax::{Code, Diagnostic};

use super::{Compiled, Driver, Status};

impl Driver {
    /// Runs the back ends, and writes their files into a folder.
    pub fn emit(&mut self, compiled: &Compiled, kinds: &[Emit], name: &str, folder: &Path) -> Option<()> {
        let Compiled { checked, ir, places } = compiled;
        if name.is_empty() || name.contains(std::path::is_separator) {
            let error = Diagnostic::new(Code::BadValue, format!("`{name}` cannot start a file's name"));
            return self.diagnostics.keep(Err(error.help("give a name without a folder")));
        }
        let wants_code = kinds.iter().any(|&kind| !code_files(kind, name).is_empty());
        let lines: Vec<TaskLines> =
            places.tasks.iter().filter(|_| wants_code).map(|origin| self.lines(origin)).collect();
        let sections = if kinds.contains(&Emit::Html) { super::page::sections(checked) } else { Vec::new() };
        let outputs =
            emit(kinds, Subject { name, checked, ir, lines: &lines, sections: &sections }).map_err(|refusal| {
                let error = Diagnostic::new(Code::Unsupported, refusal.message).help(refusal.help);
                places.platform_cores.into_iter().fold(error, |error, place| error.label(place, "for this platform"))
            });
        let mut outputs = self.diagnostics.keep(outputs)?;
        self.spare_reviewed_plan(folder, &mut outputs);
        self.write(folder, &outputs)?;
        if wants_code && checked.is_schedulable() {
            self.warn_of_crowding(compiled);
        }
        if kinds.contains(&Emit::RtApp)
            && let Some(task) = inflated_task(checked.system())
        {
            let message = format!("rt-app counts microseconds, which adds over 1% to the work of task `{}`", task.name);
            self.diagnostics.push(
                Diagnostic::new(Code::NotModelled, message)
                    .help("the bound does not cover that, and the load may pass 100%"),
            );
        }
        Some(())
    }

    /// After a verdict of failure, removes the scheduler code of an earlier build, which would still link and run.
    pub fn withdraw_stale_code(&self, kinds: &[Emit], name: &str, folder: &Path) {
        let paths = kinds.iter().flat_map(|&kind| code_files(kind, name)).map(|file| folder.join(file));
        let is_ours = |text: String| text.lines().take(2).any(|line| line.contains(MARK));
        for path in
            paths.filter(|path| self.status() == Status::Failure && std::fs::read_to_string(path).is_ok_and(is_ours))
        {
            let _ = std::fs::remove_file(path);
        }
    }

    /// Warns of cores that Linux would throttle.
    pub fn warn_of_crowding(&mut self, compiled: &Compiled) {
        for remark in crowded_cores(&compiled.checked) {
            let help = "Linux stalls real-time threads above 95% of a CPU, unless kernel.sched_rt_runtime_us is -1";
            self.diagnostics.push(Diagnostic::new(Code::Crowded, remark).help(help));
        }
    }

    fn lines(&self, origin: &TaskOrigin) -> TaskLines {
        let source = &self.sources[origin.name.file];
        TaskLines {
            file: Path::new(&source.name).file_name().unwrap_or_default().to_string_lossy().into_owned(),
            task: source.line_number(origin.name.span.start()),
            nodes: origin.nodes.iter().map(|span| source.line_number(span.start())).collect(),
        }
    }
}

//! One version of an open file, and positions in it. The protocol counts UTF-16 units from 0.

use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use dagc_build::driver::Compiled;
use dagc_syntax::tree::File;
use dagc_syntax::{Diagnostic, Diagnostics, FileId, Severity, Sources, Span, parse};
use lsp_server::Notification;
use serde_json::{Value, json};

use super::Outbox;

pub struct Document {
    pub uri: String,
    version: Value,
    pub sources: Sources,
    pub id: FileId,
    tree: OnceLock<(File, Diagnostics)>,
    state: Mutex<State>,
    settled: Condvar,
}

enum State {
    Pending,
    /// With the plan, unless the file has errors.
    Analysed(Option<Arc<Compiled>>),
    /// A newer version exists, or the file is closed.
    Retired,
}

impl Document {
    pub fn new(uri: &str, version: Value, text: &str) -> Document {
        let mut sources = Sources::default();
        let id = sources.add_text(uri, text.replace("\r\n", "\n").replace('\r', "\n"));
        Document {
            uri: uri.into(),
            version,
            sources,
            id,
            tree: OnceLock::new(),
            state: Mutex::new(State::Pending),
            settled: Condvar::new(),
        }
    }

    pub fn text(&self) -> &str {
        &self.sources[self.id].text
    }

    /// The statements that parse, and the errors in the others.
    pub fn parsed(&self) -> &(File, Diagnostics) {
        self.tree.get_or_init(|| {
            let mut diagnostics = Diagnostics::default();
            (parse(&self.sources, self.id, &mut diagnostics), diagnostics)
        })
    }

    pub fn offset(&self, position: &Value) -> usize {
        let [line, mut units] =
            ["line", "character"].map(|key| position[key].as_u64().unwrap_or(0).min(u32::MAX.into()) as usize);
        let line = self.sources[self.id].line(line + 1);
        let before = line
            .of(self.text())
            .chars()
            .take_while(|character| units.checked_sub(character.len_utf16()).map(|left| units = left).is_some());
        line.start() + before.map(char::len_utf8).sum::<usize>()
    }

    pub fn range(&self, span: Span) -> Value {
        let source = &self.sources[self.id];
        let position = |offset: usize| {
            let line = source.line_number(offset);
            json!({ "line": line - 1, "character": source.text[source.line(line).start()..offset].encode_utf16().count() })
        };
        json!({ "start": position(span.start()), "end": position(span.end()) })
    }

    pub fn location(&self, span: Span) -> Value {
        json!({ "uri": self.uri, "range": self.range(span) })
    }

    fn state(&self) -> std::sync::MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_pending(&self) -> bool {
        matches!(*self.state(), State::Pending)
    }

    /// The plan, if there is one within this time.
    pub fn plan(&self, patience: Duration) -> Option<Arc<Compiled>> {
        let (state, _) =
            self.settled.wait_timeout_while(self.state(), patience, |state| matches!(state, State::Pending)).ok()?;
        if let State::Analysed(plan) = &*state { plan.clone() } else { None }
    }

    /// Shows findings, unless they are out of date. `outcome` is given when the analysis has ended.
    pub fn publish(&self, diagnostics: Diagnostics, outcome: Option<Option<Compiled>>, outbox: &Outbox) {
        let list = diagnostics.into_sorted().iter().map(|diagnostic| self.diagnostic(diagnostic)).collect();
        // The lock is held while sending, so that an old version's findings never follow a new one's.
        let mut state = self.state();
        if matches!(*state, State::Pending) {
            *state = outcome.map_or(State::Pending, |plan| State::Analysed(plan.map(Arc::new)));
            self.send(list, outbox);
            self.settled.notify_all();
        }
    }

    pub fn retire(&self, is_closed: bool, outbox: &Outbox) {
        *self.state() = State::Retired;
        self.settled.notify_all();
        if is_closed {
            self.send(Vec::new(), outbox);
        }
    }

    fn send(&self, diagnostics: Vec<Value>, outbox: &Outbox) {
        let params = json!({ "uri": self.uri, "version": self.version, "diagnostics": diagnostics });
        outbox(Notification::new("textDocument/publishDiagnostics".into(), params).into());
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) -> Value {
        let related = diagnostic
            .labels
            .iter()
            .skip(1)
            .map(|label| json!({ "location": self.location(label.location.span), "message": label.text }));
        json!({
            "range": self.range(diagnostic.labels.first().map(|label| label.location.span).unwrap_or_default()),
            "severity": if diagnostic.severity() == Severity::Error { 1 } else { 2 },
            "code": diagnostic.code.text(), "source": "dagc",
            "message": diagnostic.help.iter().fold(diagnostic.message.clone(), |message, help| format!("{message}\nhelp: {help}")),
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }
}

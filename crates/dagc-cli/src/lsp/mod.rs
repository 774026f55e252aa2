//! `dagc lsp`: a language server on standard input and output. Each file is analysed by itself.

mod analysis;
mod completion;
mod document;
mod hover;
mod navigation;

use std::collections::HashMap;
use std::sync::Arc;
use std::thread;

use dagc_build::driver::Driver;
use dagc_syntax::{Code, Diagnostic, Diagnostics, Span, format_file};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use analysis::Analyser;
use document::Document;

/// Sends a message to the editor, if it still listens.
type Outbox = Arc<dyn Fn(Message) + Send + Sync>;

pub fn run(driver: &mut Driver) -> Option<()> {
    // The threads for input and output are not joined, since an analysis that still runs would hold them up.
    let (connection, _threads) = Connection::stdio();
    let outcome =
        serve(&connection).map_err(|error| Diagnostic::new(Code::Io, format!("the editor broke off: {error}")));
    driver.diagnostics.keep(outcome)
}

fn serve(connection: &Connection) -> Result<(), Box<dyn std::error::Error>> {
    let (id, _) = connection.initialize_start()?;
    let capabilities = json!({
        "textDocumentSync": { "openClose": true, "change": 1 },
        "hoverProvider": true, "codeLensProvider": {}, "completionProvider": { "triggerCharacters": [":", ">", ","] },
        "definitionProvider": true, "referencesProvider": true, "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true, "documentFormattingProvider": true,
    });
    connection.initialize_finish(
        id,
        json!({ "capabilities": capabilities, "serverInfo": { "name": "dagc", "version": env!("CARGO_PKG_VERSION") } }),
    )?;

    let sender = connection.sender.clone();
    let outbox: Outbox = Arc::new(move |message| _ = sender.send(message));
    let (analyser, mut documents) = (Analyser::start(&outbox), HashMap::<String, Arc<Document>>::new());
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => return Ok(()),
            Message::Request(request) => {
                let (document, outbox) = (documents.get(uri(&request.params)).cloned(), Arc::clone(&outbox));
                // A request may wait for the analysis, and edits must go on meanwhile.
                thread::spawn(move || outbox(answer(request, document.as_deref()).into()));
            }
            Message::Notification(Notification { method, params }) => {
                let text = match &*method {
                    "textDocument/didOpen" => params["textDocument"]["text"].as_str(),
                    "textDocument/didChange" => {
                        params["contentChanges"].as_array().and_then(|changes| changes.last()?["text"].as_str())
                    }
                    "textDocument/didClose" => None,
                    _ => continue,
                };
                let old = documents.remove(uri(&params));
                old.inspect(|old| old.retire(text.is_none(), &outbox));
                if let Some(text) = text {
                    let document =
                        Arc::new(Document::new(uri(&params), params["textDocument"]["version"].clone(), text));
                    analyser.submit(&document);
                    documents.insert(document.uri.clone(), document);
                }
            }
            Message::Response(_) => {}
        }
    }
    Err("it sent no shutdown request".into())
}

fn uri(params: &Value) -> &str {
    params["textDocument"]["uri"].as_str().unwrap_or_default()
}

fn answer(Request { id, method, params }: Request, document: Option<&Document>) -> Response {
    let feature: fn(&Document, usize, &Value) -> Result<Option<Value>, String> = match &*method {
        "textDocument/hover" => |document, offset, _| Ok(hover::hover(document, offset)),
        "textDocument/codeLens" => |document, _, _| Ok(hover::lenses(document)),
        "textDocument/completion" => |document, offset, _| Ok(Some(completion::complete(document, offset))),
        "textDocument/definition" => |document, offset, _| Ok(navigation::definition(document, offset)),
        "textDocument/references" => |document, offset, params| {
            Ok(navigation::references(document, offset, params["context"]["includeDeclaration"] == true))
        },
        "textDocument/prepareRename" => {
            |document, offset, _| Ok(navigation::Symbol::at(document, offset).map(|symbol| document.range(symbol.span)))
        }
        "textDocument/rename" => |document, offset, params| {
            navigation::rename(document, offset, params["newName"].as_str().unwrap_or_default())
        },
        "textDocument/documentSymbol" => |document, _, _| Ok(Some(navigation::outline(document))),
        "textDocument/formatting" => |document, _, _| Ok(formatting(document)),
        _ => return Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("dagc does not offer {method}")),
    };
    match document.map_or(Ok(None), |document| feature(document, document.offset(&params["position"]), &params)) {
        Ok(result) => Response::new_ok(id, result),
        Err(message) => Response::new_err(id, ErrorCode::RequestFailed as i32, message),
    }
}

fn formatting(document: &Document) -> Option<Value> {
    let formatted = format_file(&document.sources, document.id, &mut Diagnostics::default())?;
    let edit = json!({ "range": document.range(Span::new(0, document.text().len())), "newText": formatted });
    Some(if formatted == document.text() { json!([]) } else { json!([edit]) })
}

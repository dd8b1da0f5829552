//! What the client can do, and what the server offers.

use lsp_types::notification::{DidChangeWatchedFiles, Notification};
use lsp_types::*;
use serde_json::{Value, json};

use super::positions::Encoding;

/// The files whose change on disk may change a result.
const WATCHED: &str = "**/*.{c,h,i,inc,def,toml,json}";

#[derive(Clone, Copy, Default)]
pub struct Client {
    pub encoding: Encoding,
    pub shows_progress: bool,
    pub shows_markdown: bool,
    pub shows_hints: bool,
    pub refreshes_hints: bool,
    pub watches_files: bool,
}

impl Client {
    /// Reads only the capabilities that matter, so that an odd value of another cannot fail `initialize`.
    pub fn new(capabilities: &Value) -> Client {
        let at = |pointer| capabilities.pointer(pointer).unwrap_or(&Value::Null);
        let lists =
            |pointer, word: &str| at(pointer).as_array().is_some_and(|all| all.contains(&word.into()));
        Client {
            encoding: if lists("/general/positionEncodings", "utf-8") {
                Encoding::Utf8
            } else {
                Encoding::Utf16
            },
            shows_progress: at("/window/workDoneProgress") == true,
            shows_markdown: lists("/textDocument/hover/contentFormat", "markdown"),
            shows_hints: at("/textDocument/inlayHint").is_object(),
            refreshes_hints: at("/workspace/inlayHint/refreshSupport") == true,
            watches_files: at("/workspace/didChangeWatchedFiles/dynamicRegistration") == true,
        }
    }

    pub fn offer(self) -> InitializeResult {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..TextDocumentSyncOptions::default()
        };
        let actions = CodeActionOptions {
            code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
            ..CodeActionOptions::default()
        };
        InitializeResult {
            capabilities: ServerCapabilities {
                position_encoding: Some(match self.encoding {
                    Encoding::Utf8 => PositionEncodingKind::UTF8,
                    Encoding::Utf16 => PositionEncodingKind::UTF16,
                }),
                text_document_sync: Some(sync.into()),
                hover_provider: Some(true.into()),
                code_action_provider: Some(actions.into()),
                inlay_hint_provider: Some(OneOf::Left(true)),
                ..ServerCapabilities::default()
            },
            server_info: Some(ServerInfo {
                name: "bitan".into(),
                version: Some(env!("CARGO_PKG_VERSION").into()),
            }),
        }
    }
}

pub fn file_watcher() -> RegistrationParams {
    RegistrationParams {
        registrations: vec![Registration {
            id: "files".into(),
            method: DidChangeWatchedFiles::METHOD.into(),
            register_options: Some(json!({"watchers": [{"globPattern": WATCHED}]})),
        }],
    }
}

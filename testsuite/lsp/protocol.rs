//! The life cycle of `bitan lsp`, and clients that misbehave.

use serde_json::{Value, json};

use super::client::{Editor, range};
use crate::support::Sandbox;

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const NOT_INITIALIZED: i32 = -32002;
const CANCELLED: i32 = -32800;
const CONTENT_MODIFIED: i32 = -32801;

const FAULTY: &str = "int main(void) { int zero = 0; return 1 / zero; }";

fn next_error(editor: &mut Editor) -> Value {
    editor.wait_for(|message| message["error"].is_object())["error"]["code"].take()
}

#[track_caller]
fn still_serves(mut editor: Editor) {
    editor.open_with("late.c", FAULTY);
    editor.settle("late.c");
    assert_eq!(editor.problems("late.c"), ["0 division-by-zero"]);
}

#[test]
fn requests_are_served_between_initialize_and_shutdown() {
    let mut editor = Editor::spawn(Sandbox::new());
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], NOT_INITIALIZED);
    assert_eq!(
        editor.request("initialize", json!({"capabilities": 5}))["result"]["serverInfo"]["name"],
        "bitan"
    );
    assert_eq!(editor.request("initialize", json!({}))["error"]["code"], INVALID_REQUEST);
    assert_eq!(editor.request("textDocument/rename", json!({}))["error"]["code"], METHOD_NOT_FOUND);
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], INVALID_REQUEST);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.hang_up(), Some(0));
}

#[test]
fn the_server_ends_with_its_input() {
    let mut editor = Editor::new(Sandbox::new());
    editor.send_bytes(b"Content-Length: 500\r\n\r\n{");
    assert_eq!(editor.hang_up(), Some(1));
}

#[test]
fn broken_frames_get_an_error() {
    let mut editor = Editor::new(Sandbox::new());
    let frames: [&[u8]; 6] = [
        b"Content-Length: 3\r\n\r\n{\"a",
        b"Content-Length: 2\r\n\r\n\xff\xfe",
        b"Content-Length: many\r\n\r\n{}",
        b"Content-Length: 99999999999999\r\n\r\n",
        b"\xff no header\r\n\r\n",
        b"Content-Length: 4\r\n\r\n{\"too short\": true}",
    ];
    for frame in frames {
        editor.send_bytes(frame);
        assert_eq!(next_error(&mut editor), PARSE_ERROR);
    }
    editor.send("[".repeat(100_000));
    assert_eq!(next_error(&mut editor), PARSE_ERROR);
    for message in ["[]", "7", "{}", r#"{"id": 1.5, "method": "shutdown"}"#, r#"{"id": 9, "method": 4}"#] {
        editor.send(message);
        assert_eq!(next_error(&mut editor), INVALID_REQUEST, "{message}");
    }
    still_serves(editor);
}

#[test]
fn odd_parameters_are_survived() {
    let mut editor = Editor::new(Sandbox::new());
    assert_eq!(
        editor.request("textDocument/hover", json!({"position": -1}))["error"]["code"],
        INVALID_PARAMS
    );
    editor.notify("textDocument/didOpen", json!([]));
    editor.wait_for(|message| message["method"] == "window/logMessage");
    editor.change("never-opened.c", json!({"text": ""}));
    editor.wait_for(|message| message["method"] == "window/logMessage");
    let untitled = json!({"uri": "untitled:1", "languageId": "c", "version": 1, "text": FAULTY});
    editor.notify("textDocument/didOpen", json!({"textDocument": untitled}));
    editor.open_with("a.c", "/* 😀 */");
    editor.change("a.c", json!({"range": range(900, 900, 0, 4), "text": "\0"}));
    assert_eq!(editor.hover("never-opened.c", 0, 0), "");
    still_serves(editor);
}

#[test]
fn progress_begins_and_ends_on_a_token_that_the_client_has_accepted() {
    let mut editor = Editor::with_capabilities(Sandbox::new(), json!({"window": {"workDoneProgress": true}}));
    editor.open_with("a.c", FAULTY);
    let token =
        editor.wait_for(|message| message["method"] == "window/workDoneProgress/create")["params"]["token"]
            .take();
    let first = editor.wait_for(|message| message["method"] == "$/progress");
    assert_eq!((&first["params"]["token"], &first["params"]["value"]["kind"]), (&token, &json!("begin")));
    editor.wait_for(|message| {
        message["params"]["token"] == token && message["params"]["value"]["kind"] == "end"
    });
    assert_eq!(editor.problems("a.c"), ["0 division-by-zero"]);
}

#[test]
fn a_client_that_can_watch_files_is_asked_to() {
    let capabilities = json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    let mut editor = Editor::with_capabilities(Sandbox::new(), capabilities);
    let request = editor.wait_for(|message| message["method"] == "client/registerCapability");
    assert_eq!(request["params"]["registrations"][0]["method"], "workspace/didChangeWatchedFiles");
}

#[test]
fn a_newer_edit_cancels_a_long_run_and_the_requests_that_wait_for_it() {
    // Following this loop to its end would outlast the test's patience.
    let endless =
        "int main(void) { unsigned x = 1; for (long i = 0; i < 1L << 40; i++) x = x * 5 + 1; return x & 1; }";
    let files = Sandbox::new().with("bitan.toml", "version = 1\neffort = \"max\"\n");
    let mut editor = Editor::new(files);
    editor.open_with("a.c", endless);
    editor.wait_for(|message| message["method"] == "textDocument/publishDiagnostics");
    let hints = json!({"textDocument": {"uri": editor.uri("a.c")}, "range": range(0, 0, 1, 0)});
    let [cancelled, outdated] = [(); 2].map(|()| editor.ask("textDocument/inlayHint", hints.clone()));
    editor.notify("$/cancelRequest", json!({"id": cancelled}));
    assert_eq!(editor.response(cancelled)["error"]["code"], CANCELLED);
    editor.change("a.c", json!({"text": FAULTY}));
    assert_eq!(editor.response(outdated)["error"]["code"], CONTENT_MODIFIED);
    editor.settle("a.c");
    assert_eq!(editor.problems("a.c"), ["0 division-by-zero"]);
}

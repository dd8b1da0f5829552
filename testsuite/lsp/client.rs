//! An editor for the tests: it runs `bitan lsp` and keeps what the server publishes.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Sandbox, bitan};

/// Only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Editor {
    pub files: Sandbox,
    /// Every message so far.
    pub received: Vec<Value>,
    server: Child,
    messages: Receiver<Value>,
    published: BTreeMap<String, Value>,
    counter: i32,
}

impl Editor {
    /// Before `initialize`.
    pub fn spawn(files: Sandbox) -> Editor {
        let mut server =
            bitan().args(["lsp", "--stdio"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 {
                let mut body =
                    vec![0; header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap()];
                output.read_line(&mut header).unwrap();
                output.read_exact(&mut body).unwrap();
                _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        Editor { files, received: Vec::new(), server, messages, published: BTreeMap::new(), counter: 0 }
    }

    pub fn new(files: Sandbox) -> Editor {
        Editor::with_capabilities(files, json!({}))
    }

    pub fn with_capabilities(files: Sandbox, capabilities: Value) -> Editor {
        let mut editor = Editor::spawn(files);
        editor.request("initialize", json!({"capabilities": capabilities}));
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.files.path(name).display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: impl ToString) {
        let body = body.to_string();
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": params}));
    }

    /// Sends a request, and returns its id.
    pub fn ask(&mut self, method: &str, params: Value) -> i32 {
        self.counter += 1;
        self.send(json!({"jsonrpc": "2.0", "id": self.counter, "method": method, "params": params}));
        self.counter
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        self.response(id)
    }

    pub fn response(&mut self, id: i32) -> Value {
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.messages.recv_timeout(PATIENCE).expect("the server is silent");
            let params = &message["params"];
            if message["method"] == "textDocument/publishDiagnostics" {
                self.published.insert(params["uri"].as_str().unwrap().into(), params["diagnostics"].clone());
            } else if message["method"].is_string() && !message["id"].is_null() {
                self.send(json!({"jsonrpc": "2.0", "id": message["id"], "result": null}));
            }
            self.received.push(message.clone());
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// Opens a file with the text that it has on disk, and waits for the results.
    pub fn open(&mut self, name: &str) {
        self.open_with(name, &self.files.read(name));
        self.settle(name);
    }

    pub fn open_with(&mut self, name: &str, text: &str) {
        let item = json!({"uri": self.uri(name), "languageId": "c", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    pub fn change(&mut self, name: &str, change: Value) {
        self.counter += 1;
        let document = json!({"uri": self.uri(name), "version": self.counter});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// Replaces the text without saving it, and waits for the results.
    pub fn edit(&mut self, name: &str, text: &str) {
        self.change(name, json!({"text": text}));
        self.settle(name);
    }

    /// Says that files have changed on disk, and waits for the results.
    pub fn rescan(&mut self, open: &str) {
        self.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
        self.settle(open);
    }

    /// Waits until the server has nothing left to do, since it answers this request last.
    pub fn settle(&mut self, open: &str) {
        self.hints(open);
    }

    pub fn hints(&mut self, name: &str) -> Value {
        let params = json!({"textDocument": {"uri": self.uri(name)}, "range": range(0, 0, 1_000_000, 0)});
        self.request("textDocument/inlayHint", params)["result"].take()
    }

    pub fn place(&self, name: &str, line: u32, character: u32) -> Value {
        json!({"textDocument": {"uri": self.uri(name)}, "position": {"line": line, "character": character}})
    }

    /// Empty where there is nothing to show.
    pub fn hover(&mut self, name: &str, line: u32, character: u32) -> String {
        let response = self.request("textDocument/hover", self.place(name, line, character));
        response["result"]["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    pub fn diagnostics(&self, name: &str) -> Vec<Value> {
        self.published.get(&self.uri(name)).and_then(Value::as_array).cloned().unwrap_or_default()
    }

    /// The errors and warnings of a file, each as its line and its code or message: `3 out-of-bounds`.
    pub fn problems(&self, name: &str) -> Vec<String> {
        let serious =
            self.diagnostics(name).into_iter().filter(|found| found["severity"].as_u64() <= Some(2));
        let describe = |found: Value| {
            let words = found["code"].as_str().or(found["message"].as_str()).unwrap();
            format!("{} {words}", found["range"]["start"]["line"])
        };
        serious.map(describe).collect()
    }

    /// Closes the server's input, and returns its exit status.
    pub fn hang_up(&mut self) -> Option<i32> {
        self.server.stdin.take();
        self.server.wait().unwrap().code()
    }

    #[cfg(target_os = "linux")]
    pub fn resident_kilobytes(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.server.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
        line.trim_end_matches("kB").trim().parse().unwrap()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

pub fn range(line: u32, character: u32, end_line: u32, end_character: u32) -> Value {
    json!({"start": {"line": line, "character": character}, "end": {"line": end_line, "character": end_character}})
}

//! The framing of messages. Unlike the reader of `lsp-server`, this one goes on after a broken frame.

use std::io::{self, BufRead, Read};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::Serialize;
use serde_json::{Value, json};

const LENGTH_HEADER: &str = "content-length:";

/// Room for the largest source file, escaped.
const LONGEST_FRAME: u64 = 4 * bitan_frontend::limits::FILE_BYTES as u64;

/// What came in place of a message.
pub struct Malformed {
    id: Value,
    code: ErrorCode,
    cause: String,
}

impl Malformed {
    fn unreadable(cause: String) -> Malformed {
        Malformed { id: Value::Null, code: ErrorCode::ParseError, cause }
    }
}

/// The next frame; `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Message, Malformed>>> {
    let Some(length) = read_headers(input)? else { return Ok(None) };
    let Some(length) = length.parse().ok().filter(|&length| length <= LONGEST_FRAME) else {
        let cause = format!("the `Content-Length` is missing, or no number up to {LONGEST_FRAME}");
        return Ok(Some(Err(Malformed::unreadable(cause))));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok((body.len() as u64 == length).then(|| parse(&body)))
}

/// The text of the length. It is looked for anywhere in a line, since the rest of a broken frame may precede it.
fn read_headers(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(LONGEST_FRAME).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(line.trim_ascii()).to_ascii_lowercase();
        match line.rsplit_once(LENGTH_HEADER) {
            Some((_, text)) => length = Some(text.trim().to_owned()),
            None if !line.is_empty() => _ = length.get_or_insert_default(),
            None if length.is_some() => return Ok(length),
            None => {}
        }
    }
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_slice(body)
        .map_err(|cause| Malformed::unreadable(format!("the message is not JSON: {cause}")))?;
    let id = value.get("id").cloned();
    let is_response = value.get("result").or(value.get("error")).is_some();
    let message = match id {
        None => serde_json::from_value(value).map(Message::Notification),
        Some(_) if is_response => serde_json::from_value(value).map(Message::Response),
        Some(_) => serde_json::from_value(value).map(Message::Request),
    };
    message.map_err(|cause| Malformed {
        id: id.filter(|id| !is_response && (id.is_number() || id.is_string())).unwrap_or_default(),
        code: ErrorCode::InvalidRequest,
        cause: format!("the message is no request, response or notification: {cause}"),
    })
}

/// The frames that wait to be written.
#[derive(Default)]
pub struct Outbox {
    bytes: Vec<u8>,
    requests: i32,
}

impl Outbox {
    pub fn notify<N: lsp_types::notification::Notification>(&mut self, params: N::Params) {
        self.push(json!(Notification::new(N::METHOD.into(), params)));
    }

    pub fn request<R: lsp_types::request::Request>(&mut self, params: R::Params) -> RequestId {
        self.requests = self.requests.wrapping_add(1);
        self.push(json!(Request::new(self.requests.into(), R::METHOD.into(), params)));
        self.requests.into()
    }

    pub fn respond(&mut self, id: RequestId, result: impl Serialize) {
        self.push(json!(Response::new_ok(id, result)));
    }

    pub fn refuse(&mut self, id: RequestId, code: ErrorCode, cause: impl Into<String>) {
        self.push(json!(Response::new_err(id, code as i32, cause.into())));
    }

    pub fn reject(&mut self, Malformed { id, code, cause }: Malformed) {
        self.push(json!({"id": id, "error": {"code": code as i32, "message": cause}}));
    }

    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.bytes)
    }

    fn push(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let text = message.to_string();
        self.bytes.extend(format!("Content-Length: {}\r\n\r\n{text}", text.len()).bytes());
    }
}

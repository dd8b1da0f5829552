//! The language server.
//!
//! One thread reads messages, one analyses ([`worker`]), and the caller's thread ([`server`]) owns the
//! documents and writes every message. They meet in one queue of [`Event`]s, so no request waits behind a run.

mod annotations;
mod capabilities;
mod diagnostics;
mod documents;
mod job;
mod memo;
mod positions;
mod progress;
mod publisher;
mod run;
mod server;
mod suppression;
mod transport;
mod uris;
mod worker;
mod workspace;

use std::io::{self, BufReader, Read, Write};
use std::sync::mpsc;

use lsp_server::Message;

pub use server::Ending;

enum Event {
    Message(Message),
    Malformed(transport::Malformed),
    InputClosed,
    /// News of the job with this number.
    Update(u64, worker::Update),
}

/// Serves one client until it says `exit` or closes `input`.
pub fn serve(input: impl Read + Send + 'static, output: impl Write) -> io::Result<Ending> {
    let (sender, events) = mpsc::channel();
    let worker = worker::Worker::start(sender.clone())?;
    std::thread::Builder::new().spawn(move || {
        let mut input = BufReader::new(input);
        while let Ok(Some(frame)) = transport::read(&mut input) {
            _ = sender.send(frame.map_or_else(Event::Malformed, Event::Message));
        }
        _ = sender.send(Event::InputClosed);
    })?;
    server::Server::new(worker).run(&events, output)
}

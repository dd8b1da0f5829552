//! The protocol: its life cycle, the documents, and the answers to requests.

use std::io::{self, Write};
use std::sync::mpsc::Receiver;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::*;
use serde_json::{Value, from_value, json};

use super::annotations::{self, ValueAt};
use super::capabilities::{self, Client};
use super::diagnostics::Finding;
use super::documents::Documents;
use super::progress::Progress;
use super::publisher::Publisher;
use super::transport::Outbox;
use super::uris::ByFile;
use super::worker::{Update, Worker};
use super::{Event, suppression};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// After `shutdown`.
    Orderly,
    Abrupt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

/// A request that is answered from the results for the current texts, and so may have to wait for them.
struct Question {
    id: RequestId,
    uri: Uri,
    topic: Topic,
}

enum Topic {
    Hover(Position),
    Hints(Range),
    Actions(Range),
}

/// What the current job has found so far.
#[derive(Default)]
struct Results {
    findings: Option<ByFile<Finding>>,
    values: Option<ByFile<ValueAt>>,
    hints: Option<ByFile<InlayHint>>,
    is_pending: bool,
}

pub struct Server {
    phase: Phase,
    client: Client,
    documents: Documents,
    worker: Worker,
    results: Results,
    questions: Vec<Question>,
    publisher: Publisher,
    progress: Progress,
    outbox: Outbox,
}

impl Server {
    pub fn new(worker: Worker) -> Server {
        Server {
            phase: Phase::Starting,
            client: Client::default(),
            documents: Documents::default(),
            worker,
            results: Results::default(),
            questions: Vec::new(),
            publisher: Publisher::default(),
            progress: Progress::default(),
            outbox: Outbox::default(),
        }
    }

    pub fn run(mut self, events: &Receiver<Event>, mut output: impl Write) -> io::Result<Ending> {
        for event in events {
            match event {
                Event::InputClosed => break,
                Event::Message(Message::Notification(Notification { method, params })) => {
                    if method == notice::Exit::METHOD {
                        break;
                    }
                    if let Err(cause) = self.hear(&method, params) {
                        let message = format!("a `{method}` is ignored: {cause}");
                        self.outbox.notify::<notice::LogMessage>(LogMessageParams {
                            typ: MessageType::ERROR,
                            message,
                        });
                    }
                }
                Event::Message(Message::Request(request)) => {
                    let id = request.id.clone();
                    if let Err(cause) = self.accept(request) {
                        self.outbox.refuse(id, ErrorCode::InvalidParams, cause.to_string());
                    }
                }
                Event::Message(Message::Response(response)) => {
                    self.progress.hear(&response, &mut self.outbox)
                }
                Event::Malformed(malformed) => self.outbox.reject(malformed),
                Event::Update(job, update) if self.worker.is_current(job) => self.learn(update),
                Event::Update(..) => {}
            }
            self.answer_questions();
            output.write_all(&self.outbox.take())?;
            output.flush()?;
        }
        Ok(if self.phase == Phase::ShutDown { Ending::Orderly } else { Ending::Abrupt })
    }

    fn accept(&mut self, Request { id, method, params }: Request) -> serde_json::Result<()> {
        match (self.phase, method.as_str()) {
            (Phase::Starting, request::Initialize::METHOD) => {
                self.phase = Phase::Serving;
                self.client = Client::new(&params["capabilities"]);
                self.outbox.respond(id, self.client.offer());
            }
            (Phase::Starting, _) => {
                self.outbox.refuse(id, ErrorCode::ServerNotInitialized, "`initialize` comes first")
            }
            (Phase::ShutDown, _) => {
                self.outbox.refuse(id, ErrorCode::InvalidRequest, "the server has shut down")
            }
            (_, request::Initialize::METHOD) => {
                self.outbox.refuse(id, ErrorCode::InvalidRequest, "the server is initialized already");
            }
            (_, request::Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                self.worker.cancel();
                self.withdraw(|_| true, ErrorCode::RequestCanceled, "the server has shut down");
                self.outbox.respond(id, ());
            }
            (_, request::HoverRequest::METHOD) => {
                let TextDocumentPositionParams { text_document, position } = from_value(params)?;
                self.questions.push(Question { id, uri: text_document.uri, topic: Topic::Hover(position) });
            }
            (_, request::InlayHintRequest::METHOD) => {
                let InlayHintParams { text_document, range, .. } = from_value(params)?;
                self.questions.push(Question { id, uri: text_document.uri, topic: Topic::Hints(range) });
            }
            (_, request::CodeActionRequest::METHOD) => {
                let CodeActionParams { text_document, range, context, .. } = from_value(params)?;
                if context.only.is_none_or(|kinds| kinds.contains(&CodeActionKind::QUICKFIX)) {
                    self.questions.push(Question {
                        id,
                        uri: text_document.uri,
                        topic: Topic::Actions(range),
                    });
                } else {
                    self.outbox.respond(id, ());
                }
            }
            _ => {
                self.outbox.refuse(id, ErrorCode::MethodNotFound, format!("bitan does not serve `{method}`"))
            }
        }
        Ok(())
    }

    fn hear(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            _ if self.phase != Phase::Serving => {}
            notice::Initialized::METHOD if self.client.watches_files => {
                self.outbox.request::<request::RegisterCapability>(capabilities::file_watcher());
            }
            notice::Cancel::METHOD => {
                let id: RequestId = from_value(params["id"].clone())?;
                self.withdraw(|question| question.id == id, ErrorCode::RequestCanceled, "cancelled");
            }
            notice::DidOpenTextDocument::METHOD => {
                let DidOpenTextDocumentParams { text_document } = from_value(params)?;
                self.documents.open(text_document);
                self.restart();
            }
            notice::DidChangeTextDocument::METHOD => self.edit(from_value(params)?)?,
            notice::DidCloseTextDocument::METHOD => {
                let DidCloseTextDocumentParams { text_document } = from_value(params)?;
                self.documents.close(&text_document.uri);
                self.restart();
            }
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => self.restart(),
            _ => {}
        }
        Ok(())
    }

    fn edit(&mut self, params: DidChangeTextDocumentParams) -> serde_json::Result<()> {
        let VersionedTextDocumentIdentifier { uri, version } = params.text_document;
        let Some(document) = self.documents.named_mut(&uri) else {
            return Err(serde::de::Error::custom(format!("{} is not an open file", uri.as_str())));
        };
        document.version = version;
        params.content_changes.into_iter().for_each(|change| document.edit(change, self.client.encoding));
        self.withdraw(|question| question.uri == uri, ErrorCode::ContentModified, "the document has changed");
        self.restart();
        Ok(())
    }

    fn restart(&mut self) {
        self.results = Results { is_pending: true, ..Results::default() };
        self.worker.submit(self.documents.clone(), self.client);
    }

    fn learn(&mut self, update: Update) {
        match update {
            Update::Activity(activity) => {
                self.results.is_pending = activity.is_some();
                if self.client.shows_progress {
                    self.progress.show(activity, &mut self.outbox);
                }
            }
            Update::Findings(findings) => {
                self.publisher.publish(&findings, &self.documents, &mut self.outbox);
                self.results.findings = Some(findings);
            }
            Update::Values(values) => self.results.values = Some(values),
            Update::Hints(hints) => {
                self.results.hints = Some(hints);
                if self.client.refreshes_hints {
                    self.outbox.request::<request::InlayHintRefreshRequest>(());
                }
            }
        }
    }

    fn withdraw(&mut self, is_void: impl Fn(&Question) -> bool, code: ErrorCode, cause: &str) {
        for question in self.questions.extract_if(.., |question| is_void(question)) {
            self.outbox.refuse(question.id, code, cause);
        }
    }

    fn answer_questions(&mut self) {
        for question in std::mem::take(&mut self.questions) {
            match self.answer(&question) {
                None if self.results.is_pending => self.questions.push(question),
                answer => self.outbox.respond(question.id, answer),
            }
        }
    }

    /// `None` while the results that it needs are not there.
    fn answer(&self, Question { uri, topic, .. }: &Question) -> Option<Value> {
        let Some(document) = self.documents.named(uri) else { return Some(Value::Null) };
        let Results { findings, values, hints, .. } = &self.results;
        Some(match *topic {
            Topic::Hover(position) => {
                json!(annotations::hover(values.as_ref()?.of(uri), position, document, self.client))
            }
            Topic::Hints(range) => {
                let is_within = |hint: &&InlayHint| (range.start..=range.end).contains(&hint.position);
                json!(hints.as_ref()?.of(uri).iter().filter(is_within).collect::<Vec<_>>())
            }
            Topic::Actions(range) => json!(suppression::actions(findings.as_ref()?.of(uri), range, document)),
        })
    }
}

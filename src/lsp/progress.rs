//! One progress bar for each stretch of work, however many edits restart it.

use lsp_server::Response;
use lsp_types::request::WorkDoneProgressCreate;
use lsp_types::*;

use super::transport::Outbox;

#[derive(Default)]
pub struct Progress {
    /// What the worker does; `None` when it rests.
    activity: Option<&'static str>,
    bar: Bar,
    bars: u64,
}

#[derive(Default)]
enum Bar {
    #[default]
    Hidden,
    /// A token may be used only once the client has answered this request.
    Requested(lsp_server::RequestId),
    Shown,
}

impl Progress {
    pub fn show(&mut self, activity: Option<&'static str>, outbox: &mut Outbox) {
        self.activity = activity;
        match (&self.bar, activity) {
            (Bar::Hidden, Some(_)) => {
                self.bars += 1;
                let params = WorkDoneProgressCreateParams { token: self.token() };
                self.bar = Bar::Requested(outbox.request::<WorkDoneProgressCreate>(params));
            }
            (Bar::Shown, Some(activity)) => {
                let report = WorkDoneProgressReport { message: Some(activity.into()), ..Default::default() };
                self.send(WorkDoneProgress::Report(report), outbox);
            }
            (Bar::Shown, None) => {
                self.bar = Bar::Hidden;
                self.send(WorkDoneProgress::End(WorkDoneProgressEnd::default()), outbox);
            }
            (Bar::Hidden, None) | (Bar::Requested(_), _) => {}
        }
    }

    pub fn hear(&mut self, response: &Response, outbox: &mut Outbox) {
        if !matches!(&self.bar, Bar::Requested(id) if *id == response.id) {
            return;
        }
        if response.response_result.is_err() {
            return self.bar = Bar::Hidden;
        }
        self.bar = Bar::Shown;
        let begin = WorkDoneProgressBegin { title: "bitan".into(), ..Default::default() };
        self.send(WorkDoneProgress::Begin(begin), outbox);
        self.show(self.activity, outbox);
    }

    fn token(&self) -> ProgressToken {
        ProgressToken::String(format!("bitan/{}", self.bars))
    }

    fn send(&self, progress: WorkDoneProgress, outbox: &mut Outbox) {
        let value = ProgressParamsValue::WorkDone(progress);
        outbox.notify::<notification::Progress>(ProgressParams { token: self.token(), value });
    }
}

//! Keeps the editor's diagnostics equal to the latest findings, in every file.

use lsp_types::notification::PublishDiagnostics;
use lsp_types::{PublishDiagnosticsParams, Uri};
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagnostics::Finding;
use super::documents::Documents;
use super::transport::Outbox;
use super::uris::ByFile;

#[derive(Default)]
pub struct Publisher {
    shown: FxHashMap<String, PublishDiagnosticsParams>,
}

impl Publisher {
    /// Sends what differs. An edited document always does, since the editor has moved its marks with the text.
    pub fn publish(&mut self, findings: &ByFile<Finding>, documents: &Documents, outbox: &mut Outbox) {
        let mut stale = std::mem::take(&mut self.shown);
        let open = documents.iter().map(|document| &document.uri);
        let mut uris: Vec<&Uri> = findings.uris().chain(open).collect();
        uris.sort();
        uris.dedup();
        for uri in uris {
            // Several workspaces may say the same of a header.
            let mut seen = FxHashSet::default();
            let all = findings.of(uri).iter().map(|finding| &finding.diagnostic);
            let diagnostics =
                all.filter(|found| seen.insert((found.range, &found.message))).cloned().collect();
            let version = documents.named(uri).map(|document| document.version);
            let params = PublishDiagnosticsParams::new(uri.clone(), diagnostics, version);
            if stale.remove(uri.as_str()).as_ref() != Some(&params) {
                outbox.notify::<PublishDiagnostics>(params.clone());
            }
            self.shown.insert(uri.to_string(), params);
        }
        for params in stale.into_values().filter(|params| !params.diagnostics.is_empty()) {
            outbox.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(params.uri, Vec::new(), None));
        }
    }
}

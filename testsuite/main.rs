//! Tests of the `bitan` binary. They are one program, which saves linking many.

mod audit;
mod cases;
mod cli;
mod cli_project;
mod cli_reports;
mod concurrency;
mod confirm;
mod derive;
mod exact;
mod file_forms;
mod headers;
mod html;
mod instrument;
mod interleavings;
mod interpreter;
mod library;
mod lsp;
mod lsp_client;
mod lsp_protocol;
mod scale;
mod stages;
mod support;

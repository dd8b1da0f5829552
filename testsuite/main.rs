//! Tests of the `bitan` binary. They are one program, which saves linking many.

mod audit;
mod cases;
mod cli;
mod concurrency;
mod confirm;
mod contexts;
mod derive;
mod entries;
mod exact;
mod file_forms;
mod headers;
mod html;
mod instrument;
mod interleavings;
mod interpreter;
mod layers;
mod library;
mod lsp;
mod scale;
mod stages;
mod support;

//! A sound static analyzer for C. Its interface is the command line: see [`run`]. The public modules
//! serve its own tests, and are not stable.

pub mod analysis;
mod audit;
mod cli;
pub mod concrete;
pub mod concurrency;
pub mod confirm;
mod instrument;
mod libc;
mod lsp;
mod project;
mod report;
mod session;

pub use cli::run;

//! A sound static analyzer for C. Its whole interface is the command line: see [`run`].

// The hidden modules are public for the test suite alone, and change without notice.
#[doc(hidden)]
pub mod analysis;
mod audit;
mod cli;
#[doc(hidden)]
pub mod concrete;
#[doc(hidden)]
pub mod concurrency;
#[doc(hidden)]
pub mod confirm;
mod decide;
mod instrument;
mod libc;
mod linker;
mod lsp;
mod project;
mod report;
mod session;

pub use cli::run;

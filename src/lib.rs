//! A sound static analyzer for C. The library's whole interface is the command line: see [`run`].

mod analysis;
mod cli;
mod project;
mod report;
mod session;

pub use cli::run;

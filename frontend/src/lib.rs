//! From C source to a typed IR. Internal to bitan: there is no stable interface.

pub mod diagnostic;
pub mod ir;
pub mod options;
pub mod source;
pub mod syntax;
pub mod target;
pub mod token;

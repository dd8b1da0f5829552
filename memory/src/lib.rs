//! Abstract states. Internal to bitan: there is no stable interface.
//!
//! A [`State`] has two halves. Its registers and [`Block`]s hold [`Value`]s, which are constants,
//! anonymous sets, or [`Term`]s: names for values that never change. Its [`Env`] holds what the
//! path so far has taught about those terms. An assignment therefore invalidates no fact, and a
//! fact reaches every copy of a value, in any frame.

mod context;
mod env;
mod id_map;
mod memo;
mod relations;
mod state;
mod store;
mod table;
mod value;

pub use context::{Context, Domains, Location, Machine};
pub use env::{Cause, Env, Root, Shadow, Truth};
pub use relations::{Links, Port, renamed_port};
pub use state::*;
pub use store::{Block, BlockId, Cell, CellType, Life, Space, Terminator};
pub use value::{Binary, Def, Extent, Member, Members, Pointer, Scalar, Sites, Term, Unary, Value, View};

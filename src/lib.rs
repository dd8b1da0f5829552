//! A sound static analyzer for C.

mod analysis;

//! Every operator against plain arithmetic: on all operands of small widths and formats, and on edge and random
//! operands at full width.

mod floats;
mod integers;
mod solving;

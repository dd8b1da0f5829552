//! What a pass tells its user: alarms and their causes, leaks, values and probes.

pub mod alarms;
pub mod describe;
pub mod leaks;
pub mod origins;
pub mod probe;
pub mod reads;
pub mod watch;

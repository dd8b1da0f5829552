//! Keeps a small run on small pages.
//!
//! The allocator asks for huge pages, which pay once a run is large. A small run uses a part of each, and
//! clearing the rest can take a fifth of its time.

/// Huge pages are refused while this lives.
pub struct SmallPages(());

impl SmallPages {
    /// The size of the heap, in bytes, from which huge pages pay.
    pub const LIMIT: u64 = 32 << 20;

    /// `None` if the process gets no huge pages anyway, or has no say.
    #[cfg(target_os = "linux")]
    pub fn request() -> Option<SmallPages> {
        use rustix::thread::{disable_transparent_huge_pages, transparent_huge_pages_are_disabled};
        let may_choose = transparent_huge_pages_are_disabled() == Ok(false);
        (may_choose && disable_transparent_huge_pages(true).is_ok()).then(|| SmallPages(()))
    }

    #[cfg(not(target_os = "linux"))]
    pub fn request() -> Option<SmallPages> {
        None
    }
}

#[cfg(target_os = "linux")]
impl Drop for SmallPages {
    fn drop(&mut self) {
        _ = rustix::thread::disable_transparent_huge_pages(false);
    }
}

//! Threads with stacks for deeply nested C.

use std::num::NonZeroUsize;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// Only the pages that are touched cost memory, but the system may refuse the address space.
const LARGEST_STACK: usize = 1 << 30;
const SMALLEST_STACK: usize = 16 << 20;

/// More threads than this only add start-up time.
const MAX_THREADS: usize = 256;

/// One thread for each core unless `jobs` says otherwise, with the largest stacks that the system grants.
pub fn thread_pool(jobs: Option<NonZeroUsize>) -> Result<ThreadPool, ThreadPoolBuildError> {
    let mut threads =
        jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(MAX_THREADS);
    // Under a limit on the address space, most of it is kept for the heap.
    let budget = (address_space() / 4).max(SMALLEST_STACK);
    let mut stack = LARGEST_STACK.min(budget);
    threads = threads.min(budget / stack);
    loop {
        match start(threads, stack) {
            // Fewer threads only cost time, while a smaller stack may overflow.
            Err(_) if threads > 1 => threads /= 2,
            Err(_) if stack > SMALLEST_STACK => stack /= 4,
            result => return result,
        }
    }
}

/// About how many bytes can be resident under a limit on the address space. Stacks take a quarter of it, and the
/// allocator reserves more than it uses.
pub fn heap_room() -> Option<u64> {
    Some(address_space()).filter(|&limit| limit < usize::MAX).map(|limit| limit as u64 / 8 * 5)
}

fn address_space() -> usize {
    #[cfg(target_os = "linux")]
    if let (Ok((all, _)), Ok((data, _))) = (rlimit::Resource::AS.get(), rlimit::Resource::DATA.get()) {
        return usize::try_from(all.min(data)).unwrap_or(usize::MAX);
    }
    usize::MAX
}

/// After a failure the threads that did start are joined, so that their stacks are free for the next attempt.
fn start(threads: usize, stack: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
    let mut started = Vec::new();
    let builder = ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|thread| {
        started.push(std::thread::Builder::new().stack_size(stack).spawn(|| thread.run())?);
        Ok(())
    });
    let pool = builder.build();
    if pool.is_err() {
        started.into_iter().for_each(|thread| _ = thread.join());
    }
    pool
}

//! Stops a run that is about to exhaust memory, before the system kills it without a word.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon::ThreadPool;

use super::Exit;
use super::pages::SmallPages;
use crate::session::heap_room;

/// A shorter run looks at nothing.
const PERIOD: Duration = Duration::from_millis(20);
/// What a run may grow by between two looks.
const RESERVE: u64 = 256 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Limit {
    bytes: u64,
    source: &'static str,
}

/// One allocation may be too large before any look sees it coming. The runtime then says so and aborts; this
/// gives that the exit status of an incomplete analysis.
pub fn exit_instead_of_aborting() {
    let (signal, always) = (signal_hook::consts::SIGABRT, Arc::new(AtomicBool::new(true)));
    // Without the handler the process still fails, only by a signal.
    _ = signal_hook::flag::register_conditional_shutdown(signal, Exit::Incomplete as i32, always);
}

/// Runs `work` on the pool while this thread watches. When memory runs short, `complain` gets a message and the
/// process ends: no phase could be unwound quickly enough, and nothing has been written yet.
pub fn watched<T: Send>(pool: &ThreadPool, work: impl FnOnce() -> T + Send, complain: impl Fn(&str)) -> T {
    let (sender, receiver) = mpsc::sync_channel(1);
    let mut small_pages = SmallPages::request();
    let result = pool.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(work()));
        let mut fixed = None;
        loop {
            match receiver.recv_timeout(PERIOD) {
                Err(RecvTimeoutError::Timeout) => {}
                result => return result,
            }
            let read = |path| read_to_string(path).unwrap_or_default();
            let fixed = *fixed.get_or_insert_with(|| fixed_limit(&read("/proc/self/cgroup")));
            let status = read("/proc/self/status");
            small_pages.take_if(|_| field(&status, "RssAnon").is_none_or(|heap| heap > SmallPages::LIMIT));
            if let Some(message) = shortage(&status, &read("/proc/meminfo"), fixed) {
                complain(&message);
                std::process::exit(Exit::Incomplete as i32);
            }
        }
    });
    result.expect("the scope has passed on the panic of work that has no result")
}

fn shortage(status: &str, meminfo: &str, fixed: Option<Limit>) -> Option<String> {
    let used = field(status, "VmRSS")?;
    let free = field(meminfo, "MemAvailable").map(|free| free + field(meminfo, "SwapFree").unwrap_or(0));
    let system = free.map(|free| Limit { bytes: used + free, source: "the system" });
    let Limit { bytes, source } = fixed.into_iter().chain(system).min()?;
    (used > bytes - RESERVE.min(bytes / 8)).then(|| {
        format!(
            "error: memory would run out, so nothing is proved: bitan uses {} MB, and {source} leaves it about {} MB\n\
             help: give it more memory, or try `--effort quick`, `-j1` or fewer files",
            used >> 20,
            bytes >> 20
        )
    })
}

/// In bytes, from a line such as `VmRSS:   1024 kB`.
fn field(text: &str, name: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
    rest.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
}

fn fixed_limit(cgroups: &str) -> Option<Limit> {
    let group = group_limit(cgroups, Path::new("/sys/fs/cgroup"))
        .map(|bytes| Limit { bytes, source: "its control group" });
    group.into_iter().chain(heap_room().map(|bytes| Limit { bytes, source: "`ulimit`" })).min()
}

/// The least limit of the process's control groups and of those above them, in either version of the interface.
fn group_limit(cgroups: &str, root: &Path) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let file = match controllers {
            "" => "memory.max",
            _ if controllers.split(',').any(|name| name == "memory") => "memory.limit_in_bytes",
            _ => return None,
        };
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        groups
            .filter_map(|group| {
                read_to_string(root.join(controllers).join(group).join(file)).ok()?.trim().parse::<u64>().ok()
            })
            .min()
    };
    cgroups.lines().filter_map(of_line).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_is_named() {
        let (status, plenty) = ("VmPeak: 9 kB\nVmRSS:\t 4096000 kB\n", "MemAvailable: 8000000 kB\n");
        let group = |megabytes: u64| Some(Limit { bytes: megabytes << 20, source: "its control group" });
        assert_eq!(shortage(status, plenty, group(5000)), None);
        assert_eq!(shortage(status, "MemAvailable: 1000 kB\nSwapFree: 900000 kB\n", None), None);
        assert_eq!(shortage("", "", group(1)), None);
        assert!(shortage(status, plenty, group(4100)).unwrap().contains("4000 MB, and its control group"));
        assert!(shortage(status, "MemAvailable: 1000 kB\n", group(5000)).unwrap().contains("the system"));
    }

    #[test]
    fn a_group_has_the_limits_of_those_above_it() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/memory.max", "700\n"),
            ("a/b/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(group_limit("0::/a/b\n", root.path()), Some(700));
        assert_eq!(group_limit("5:cpu:/a\n4:memory:/hidden\n0::/\n", root.path()), Some(500));
        assert_eq!(group_limit("0::/c\n", root.path()), None);
    }
}

//! A line on the terminal that says where a long run is.

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bitan_frontend::source::SourceMap;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use crate::analysis::Monitor;
use crate::report::Place;
use crate::report::format::printable;

const QUIET_START: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(125);

/// Runs `work`, which must suspend the bar that it is given whenever it prints.
pub fn shown<T>(monitor: &Monitor, sources: &SourceMap, work: impl FnOnce(&ProgressBar) -> T) -> T {
    let bar = ProgressBar::hidden();
    if !io::stderr().is_terminal() {
        return work(&bar);
    }
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let bar = &bar;
        // Without the thread there is only no progress line.
        _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let is_running_after = |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if !is_running_after(QUIET_START) {
                return;
            }
            bar.set_style(
                ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}").expect("a valid template"),
            );
            bar.set_draw_target(indicatif::ProgressDrawTarget::stderr());
            while is_running_after(REFRESH) {
                bar.set_message(describe(monitor, sources));
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work(bar)
    })
}

fn describe(monitor: &Monitor, sources: &SourceMap) -> String {
    let Some(span) = monitor.place.lock().ok().and_then(|place| *place) else {
        return "reading the sources".into();
    };
    let (pass, work) = (monitor.pass.load(Relaxed).max(1), HumanCount(monitor.work.load(Relaxed)));
    printable(&format!("pass {pass}, {work} steps, at {}", Place::new(sources, span)))
}

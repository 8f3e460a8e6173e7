//! The progress bar of a long check.

use std::{sync::OnceLock, time::Duration};

use effcert_deriving::language::Progress;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// It appears with the first stage, and is cleared when it is dropped.
#[derive(Default)]
pub(crate) struct Bar(OnceLock<ProgressBar>);

impl Progress for Bar {
    fn begin(&self, stage: &'static str) {
        let bar = self.0.get_or_init(progress_bar);
        bar.set_message(stage);
        bar.set_position(0);
    }

    fn advance(&self, items: usize, total: usize) {
        let bar = self.0.get_or_init(progress_bar);
        if bar.length() != Some(total as u64) {
            bar.set_length(total as u64);
        }
        bar.inc(items as u64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some(bar) = self.0.get() {
            bar.finish_and_clear();
        }
    }
}

/// A bar on standard error. It is drawn only on a terminal, and only once the work has gone on for a moment.
fn progress_bar() -> ProgressBar {
    const DELAY: Duration = Duration::from_millis(200);
    let style = ProgressStyle::with_template("{msg:12} [{wide_bar}] {pos}/{len}");
    let style = style.expect("the template is well formed").progress_chars("=> ");
    let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden()).with_style(style);
    let late = bar.downgrade();
    // Without the thread there is no bar, and the work is the same.
    let _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(DELAY);
        if let Some(bar) = late.upgrade().filter(|bar| !bar.is_finished()) {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
    });
    bar
}

//! `check` and `verify` for compiled Java, where all the inputs of a call form one program.

mod baseline;
mod check;
mod settings;
mod sources;
mod verify;

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

pub(super) use self::{check::CheckOptions, settings::ReadOptions, verify::compare};
use crate::{diagnostic::Failure, jvm::archive::ArchiveError};

/// The systems that check class files. The first is the default.
pub(super) const SYSTEMS: [&str; 2] = ["jvm-locks", "jvm-guards"];

impl From<ArchiveError> for Failure {
    fn from(error: ArchiveError) -> Self {
        let code = match error {
            ArchiveError::Unreadable { .. } => "io",
            ArchiveError::Archive { .. } | ArchiveError::UnclearRelease(_) | ArchiveError::Entry { .. } => {
                "corrupt-archive"
            }
            ArchiveError::Class { .. } => "corrupt-class",
            ArchiveError::Limit { .. } => "limit",
            ArchiveError::Duplicate { .. } | ArchiveError::DuplicateEntry(_) => "duplicate-class",
            ArchiveError::NoClasses(_) | ArchiveError::NothingIncluded(_) | ArchiveError::Source(_) => "usage",
        };
        Self::error(code, error.to_string())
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

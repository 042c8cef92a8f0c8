//! Ctrl-C, the closing gap on a terminal, and the log of `--verbose`.

use std::io::{IsTerminal, Write, stderr};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::report::text::number;
use crate::solve::{Progress, Settings};
use crate::study::RankProgress;

/// A run shorter than this shows nothing.
const QUIET: Duration = Duration::from_millis(500);
/// The usual status of a process ended by SIGINT.
const INTERRUPTED: i32 = 130;

/// The first Ctrl-C asks for the best bounds so far, and a second ends the process.
static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    let _ = ctrlc::set_handler(move || {
        if raised.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    });
    flag
});

pub(super) fn interrupt_flag() -> Arc<AtomicBool> {
    Arc::clone(&INTERRUPT)
}

/// Adds Ctrl-C and, unless rounds are logged, a progress line, which is cleared when the settings are
/// dropped.
pub(super) fn watched(settings: Settings) -> Settings {
    let settings = settings.interrupt(interrupt_flag());
    let Some(line) = progress_line(settings.is_observed()) else {
        return settings;
    };
    settings.observer(
        move |Progress {
                  round, rate, upper, ..
              }| {
            line(format!(
                "round {round}: {} to {}, gap {:.1e} (Ctrl-C keeps these)",
                number(rate),
                number(upper),
                1.0 - rate / upper
            ));
        },
    )
}

/// A progress line for a ranking of these `changes`, unless rounds are logged.
pub(super) fn ranking_line(
    changes: &'static str,
    is_logged: bool,
) -> Option<impl Fn(RankProgress)> {
    let line = progress_line(is_logged)?;
    Some(
        move |RankProgress {
                  chosen,
                  candidates,
                  tried,
                  settled,
              }| {
            let choice = (chosen > 0).then(|| format!("choice {}: ", chosen + 1));
            line(format!(
                "{}tried {tried} of {candidates} {changes}, settled {settled} (Ctrl-C keeps the best so far)",
                choice.unwrap_or_default()
            ));
        },
    )
}

/// Shows a message in place of the last, on a terminal that has no log. Dropping it clears the line.
fn progress_line(is_logged: bool) -> Option<impl Fn(String)> {
    (!is_logged && stderr().is_terminal()).then(|| {
        let style = ProgressStyle::with_template("{elapsed} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let line = ProgressBar::new_spinner()
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        move |message: String| {
            if line.elapsed() >= QUIET {
                line.set_message(message);
            }
        }
    })
}

/// Writes one line about a round to standard error.
pub(super) fn log_round(progress: Progress) {
    let Progress {
        round,
        rate,
        upper,
        rows,
        columns,
        regularised_pivots,
    } = progress;
    let gap = if rate < upper {
        1.0 - rate / upper
    } else {
        0.0
    };
    let _ = writeln!(
        stderr(),
        "round {round:>3}  rate {rate:.8e}  upper {upper:.8e}  gap {gap:<8.1e}  rows {rows:>6}  columns {columns:>6}  regularised pivots {regularised_pivots}"
    );
}

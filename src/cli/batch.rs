//! Works through many instances in parallel, and reports them in order.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, mpsc};

use super::progress::interrupt_flag;
use super::session::note;
use super::{Exit, Failure};
use crate::error::InputError;
use crate::formats::{Instances, display_name};

/// One instance, not yet parsed, or the reason why it could not be loaded.
pub(super) struct Job {
    /// The file, with the line for JSON Lines.
    pub name: String,
    pub content: Result<Vec<u8>, InputError>,
}

/// What is printed for one instance.
pub(super) struct Line {
    pub name: String,
    pub notes: Vec<String>,
    pub text: String,
    pub exit: Exit,
}

pub(super) fn jobs(
    path: &Path,
    opened: Result<Instances, InputError>,
) -> Box<dyn Iterator<Item = Job> + Send> {
    let name = display_name(path);
    match opened {
        Ok(Instances::Lines(lines)) => Box::new(lines.map(move |line| match line {
            Ok((number, content)) => Job {
                name: format!("{name}:{number}"),
                content: Ok(content),
            },
            Err(error) => Job {
                name: name.clone(),
                content: Err(error),
            },
        })),
        Ok(Instances::One(content)) => Box::new(
            [Job {
                name,
                content: Ok(content),
            }]
            .into_iter(),
        ),
        Err(error) => Box::new(
            [Job {
                name,
                content: Err(error),
            }]
            .into_iter(),
        ),
    }
}

/// Returns the most serious exit status of any instance.
pub(super) fn run(
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(Job) -> Line + Sync,
) -> Result<Exit, Failure> {
    let (jobs, interrupt) = (Mutex::new(jobs.enumerate()), interrupt_flag());
    let (finished, results) = mpsc::sync_channel(64);
    std::thread::scope(|scope| {
        for _ in 0..rayon::current_num_threads() {
            // A pool of its own keeps each instance on one thread, so its time limit is its own.
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(1)
                .build()
                .map_err(io::Error::other)?;
            let (finished, jobs, work, interrupt) = (finished.clone(), &jobs, &work, &interrupt);
            let next = move || {
                jobs.lock()
                    .ok()?
                    .next()
                    .filter(|_| !interrupt.load(Ordering::Relaxed))
            };
            scope.spawn(move || {
                pool.install(|| {
                    std::iter::from_fn(next)
                        .try_for_each(|(index, job)| finished.send((index, work(job))).ok())
                })
            });
        }
        drop(finished);
        let (mut waiting, mut printed, mut exit) = (BTreeMap::new(), 0, Exit::Done);
        for (index, line) in results {
            waiting.insert(index, line);
            while let Some(line) = waiting.remove(&printed) {
                note(&line.name, &line.notes);
                writeln!(io::stdout(), "{}", line.text)
                    .inspect_err(|_| interrupt.store(true, Ordering::Relaxed))?;
                (printed, exit) = (printed + 1, exit.max(line.exit));
            }
        }
        Ok(exit.max(Exit::done_if(!interrupt.load(Ordering::Relaxed))))
    })
}

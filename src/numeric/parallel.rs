//! A parallel map whose scheduling is compiled once, where rayon's is compiled for every closure.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Enough to keep many cores evenly busy.
const MOST_TASKS: usize = 512;

/// The results in the items' order. A thread takes at least `least_per_task` items at a time.
pub(crate) fn parallel_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    least_per_task: usize,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    map_in_tasks(Vec::from_iter(items), least_per_task, &work)
}

fn map_in_tasks<T: Send, R: Send>(
    mut items: Vec<T>,
    least_per_task: usize,
    work: &(dyn Fn(T) -> R + Sync),
) -> Vec<R> {
    let count = items.len();
    let task_count = (count / least_per_task).clamp(1, MOST_TASKS);
    let mut tasks = Vec::with_capacity(task_count);
    for task in (0..task_count).rev() {
        let own = items.split_off(task * count / task_count);
        tasks.push(Mutex::new((own, Vec::new())));
    }
    tasks.reverse();
    run_each(task_count, &|task| {
        let (own, results) = &mut *tasks[task].lock().unwrap_or_else(PoisonError::into_inner);
        results.extend(own.drain(..).map(work));
    });
    let mut results = Vec::with_capacity(count);
    for task in tasks {
        results.append(&mut task.into_inner().unwrap_or_else(PoisonError::into_inner).1);
    }
    results
}

#[inline(never)]
fn run_each(task_count: usize, run: &(dyn Fn(usize) + Sync)) {
    (0..task_count).into_par_iter().for_each(run);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_every_item_in_order_however_the_tasks_fall() {
        for (count, least_per_task) in [(0, 1), (1, 8), (17, 8), (100, 1), (2001, 3)] {
            let squares: Vec<usize> = (0..count).map(|item| item * item).collect();
            assert_eq!(
                parallel_map(0..count, least_per_task, |item| item * item),
                squares
            );
        }
    }
}

//! Many solves side by side.

use std::sync::Mutex;

/// Does `work` for each of `items`, and returns the results in their order. The threads of the
/// current pool are divided among workers, each of which ends one item before it begins the next.
/// Work that merely shared a pool would begin many solves at once, and hold the memory of them all.
pub fn side_by_side<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let threads = rayon::current_num_threads();
    let (workers, queue) = (threads.min(items.len()), Mutex::new(items.into_iter().enumerate()));
    let drain = || {
        let next = || queue.lock().ok()?.next();
        Vec::from_iter(std::iter::from_fn(next).map(|(index, item)| (index, work(item))))
    };
    let worker = || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads / workers).build();
        pool.map_or_else(|_| drain(), |pool| pool.install(drain))
    };
    let mut results: Vec<(usize, R)> = match workers {
        0 | 1 => drain(),
        _ => std::thread::scope(|scope| {
            let handles: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
            let joined = handles.into_iter().map(|handle| handle.join());
            joined
                .flat_map(|joined| joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        }),
    };
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

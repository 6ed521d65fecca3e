//! Long, independent jobs on several cores.

use anyhow::Result;
use rayon::prelude::*;

/// The result of `work` on each item, in the items' order.
pub fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
    items.par_iter().with_max_len(1).map(work).collect()
}

/// Does `work` on each item, on at most `threads` threads, and starts the items in their order.
pub fn in_turn<T: Sync>(threads: usize, items: &[T], work: impl Fn(&T) + Sync + Send) -> Result<()> {
    // A thread that waits for another pool takes further jobs from its own, which would pile up without limit.
    if threads <= 1 {
        items.iter().for_each(work);
        return Ok(());
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(items.len()).max(1)).build()?;
    pool.install(|| items.iter().par_bridge().for_each(work));
    Ok(())
}

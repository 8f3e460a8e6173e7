//! The worker threads, whose stacks have room for passes that recur as deep as a program nests.

use std::{env, fs, sync::LazyLock, thread};

use crate::error::ReadError;

/// How deeply a program may nest. A construct may count up to twice, so 10,000 levels of any kind always fit. Passes
/// over a syntax tree may recur this deep, but must loop along sequences and chains of `let`.
pub(crate) const MAX_NESTING: usize = 25_000;
/// The stack for that many levels. Only what is used is ever touched, but all of it counts towards `ulimit -v`.
const FULL_STACK_BYTES: usize = if cfg!(debug_assertions) { 1 << 30 } else { 1 << 28 };
/// What must be left beside one full stack. The GNU C library wants 128 MiB at once for the heap of a thread.
const LEAST_HEAP_BYTES: usize = 256 << 20;
/// Otherwise the stacks together take at most one part in this many of what the process may have.
const STACK_SHARE: usize = 4;

/// The bytes that the process may have, where Linux says that there is a limit.
static MEMORY_LIMIT: LazyLock<Option<usize>> =
    LazyLock::new(|| memory_limit(&fs::read_to_string("/proc/self/limits").ok()?));

fn memory_limit(table: &str) -> Option<usize> {
    let rows =
        table.lines().filter_map(|row| row.strip_prefix("Max address space").or(row.strip_prefix("Max data size")));
    rows.filter_map(|row| row.split_whitespace().next()?.parse().ok()).min()
}

fn stack_bytes() -> usize {
    match *MEMORY_LIMIT {
        Some(limit) if limit < FULL_STACK_BYTES + LEAST_HEAP_BYTES => limit / STACK_SHARE,
        _ => FULL_STACK_BYTES,
    }
}

/// How deeply a program may nest in this process: [`MAX_NESTING`], or less in proportion to a smaller stack.
pub(crate) fn nesting_limit() -> usize {
    (stack_bytes() / (FULL_STACK_BYTES / MAX_NESTING)).min(MAX_NESTING)
}

/// Runs `work`, and all that it does in parallel, on threads with room for the deepest program that a reader admits.
pub fn on_deep_stacks<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, ReadError> {
    let mut pool = rayon::ThreadPoolBuilder::new().stack_size(stack_bytes());
    if let Some(limit) = *MEMORY_LIMIT {
        let asked = env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok()).filter(|&count| count > 0);
        let wanted = asked.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
        pool = pool.num_threads((limit / STACK_SHARE / FULL_STACK_BYTES).clamp(1, wanted));
    }
    let pool = pool.build().map_err(|error| ReadError::io(format!("cannot start worker threads: {error}")))?;
    Ok(pool.install(work))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_is_the_least_soft_one_on_data_and_on_address_space() {
        let table = |data: &str, space: &str| {
            format!(
                "Max data size      {data}  unlimited  bytes\nMax stack size     8  unlimited  bytes\n\
                 Max address space  {space}  9000  bytes\n"
            )
        };
        assert_eq!(memory_limit(&table("unlimited", "unlimited")), None);
        assert_eq!(memory_limit(&table("unlimited", "700")), Some(700));
        assert_eq!(memory_limit(&table("500", "700")), Some(500));
    }
}

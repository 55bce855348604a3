//! How much memory this process may use, as far as Linux tells it. Other systems tell nothing.

use std::{fs, path::Path};

/// `ulimit -v` and `ulimit -d`: the line of `/proc/self/limits`, the line of `/proc/self/status`
/// that is held against it, and what a thread may add to that. A thread has a stack of up to 16 MiB,
/// and glibc reserves 64 MiB of addresses for its malloc arena.
const ULIMITS: [(&str, &str, usize); 2] =
    [("Max address space", "VmSize:", 80 << 20), ("Max data size", "VmData:", 16 << 20)];
/// Threads may take one part in so many of what `ulimit` leaves. The rest is for rows.
const THREADS_SHARE: usize = 4;

/// In bytes: the least of the machine's memory, the limits of its control groups, and what `ulimit`
/// leaves.
pub(super) fn memory() -> Option<usize> {
    let machine =
        number_after("MemTotal:", &read("/proc/meminfo")).map(|kib| kib.saturating_mul(1024));
    let files = limit_files(&read("/proc/self/cgroup"));
    let groups = files.into_iter().filter_map(|path| read(path).trim().parse().ok());
    groups.chain(machine).chain(free_address_space()).min()
}

/// How many more bytes the process may map, if that is limited.
pub(super) fn free_address_space() -> Option<usize> {
    room_under_ulimits().map(|(free, _)| free).min()
}

/// How many more threads are worth their address space.
pub(crate) fn affordable_threads() -> usize {
    let counts = room_under_ulimits().map(|(free, per_thread)| free / THREADS_SHARE / per_thread);
    counts.min().unwrap_or(usize::MAX)
}

/// For each of the [`ULIMITS`] that is set, the bytes that are left and those that a thread takes.
fn room_under_ulimits() -> impl Iterator<Item = (usize, usize)> {
    let limits = read("/proc/self/limits");
    ULIMITS.into_iter().filter_map(move |(limit, usage, per_thread)| {
        let limit = number_after(limit, &limits)?;
        let used_kib = number_after(usage, &read("/proc/self/status"))?;
        Some((limit.saturating_sub(used_kib << 10), per_thread))
    })
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

fn number_after(label: &str, text: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// Where the limits of these groups and their parents stand, in either version of cgroups.
fn limit_files(groups: &str) -> Vec<std::path::PathBuf> {
    let mut files = Vec::new();
    for line in groups.lines() {
        let (root, file, group) = match Vec::from_iter(line.splitn(3, ':'))[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        let folders = Path::new(group.trim_start_matches('/')).ancestors();
        files.extend(folders.map(|folder| Path::new(root).join(folder).join(file)));
    }
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_sought_in_every_parent_group() {
        assert_eq!(number_after("MemTotal:", "MemTotal:   2048 kB\nMemFree: 1 kB"), Some(2048));
        let files = limit_files("0::/jobs\n4:memory:/\n3:cpu:/other");
        let expected = ["jobs/memory.max", "memory.max", "memory/memory.limit_in_bytes"];
        assert_eq!(files, expected.map(|file| Path::new("/sys/fs/cgroup").join(file)));
    }
}

//! What a new cluster adds to its `postgresql.conf`.

use std::fs;

const FIXED: &str = include_str!("postgresql.conf");

/// Where a container states its limit in bytes, under the two versions of control groups.
const CONTAINER_LIMITS: [&str; 2] =
    ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];

pub(super) fn for_this_machine() -> String {
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    let megabytes = buffer_megabytes(&read("/proc/meminfo"), &CONTAINER_LIMITS.map(read));
    format!("{FIXED}shared_buffers = {megabytes}MB\n")
}

/// An eighth of the memory, within bounds. A large edit is much slower once the indexes do not fit,
/// and a buffer takes no memory until it is used.
fn buffer_megabytes(meminfo: &str, limits: &[String]) -> u64 {
    let total = meminfo.lines().find_map(|line| line.strip_prefix("MemTotal:")?.strip_suffix("kB"));
    let kilobytes: u64 = total.and_then(|text| text.trim().parse().ok()).unwrap_or_default();
    let limits = limits.iter().filter_map(|text| text.trim().parse().ok());
    let bytes = limits.fold(kilobytes.saturating_mul(1024), u64::min);
    ((bytes >> 20) / 8).clamp(512, 4096)
}

#[cfg(test)]
mod tests {
    use super::buffer_megabytes;

    #[test]
    fn buffers_follow_the_memory_that_may_be_used() {
        let machine =
            |gigabytes: u64| format!("MemTotal:  {} kB\nMemFree: 1 kB\n", gigabytes << 20);
        assert_eq!(buffer_megabytes(&machine(16), &["max\n".into(), String::new()]), 2048);
        assert_eq!(buffer_megabytes(&machine(256), &["8589934592\n".into()]), 1024);
        assert_eq!(buffer_megabytes(&machine(256), &[]), 4096);
        assert_eq!(buffer_megabytes(&machine(2), &[]), 512);
        assert_eq!(buffer_megabytes("", &[]), 512);
    }
}

//! How many threads fit under the caps on this process's memory.
//!
//! Linux tells its caps in files: `ulimit -v`, `ulimit -d`, and that of a container or batch job (a control group).
//! Where there are no such files, there is taken to be no cap.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

/// What each thread costs in any case: its stack, and a little for its guard pages and its allocator.
const STACK_BYTES: u64 = (2 << 20) + (256 << 10);
/// A control group of version 1 shows "no cap" as a number above this.
const MAX_CAP_BYTES: u64 = 1 << 62;

/// How many of `wanted` new threads fit, if each needs `thread_bytes` and `reserved_bytes` must stay free besides.
pub fn threads_that_fit(wanted: usize, thread_bytes: u64, reserved_bytes: u64) -> usize {
    let Some(spare_bytes) = (wanted > 0).then(spare_bytes).flatten() else { return wanted };
    // A quarter is left for what the job comes to need later, such as its list of entries.
    let usable_bytes = spare_bytes.saturating_sub(reserved_bytes) / 4 * 3;
    (usable_bytes / (thread_bytes + STACK_BYTES)).min(wanted as u64) as usize
}

/// How much more this process may allocate, if there is a cap.
pub fn spare_bytes() -> Option<u64> {
    static CAPS: OnceLock<Vec<(&str, u64)>> = OnceLock::new();
    let caps = Some(CAPS.get_or_init(caps)).filter(|caps| !caps.is_empty())?;
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let used_bytes = |measure| number_after(measure, &status).unwrap_or(0) << 10;
    caps.iter().map(|&(measure, cap_bytes)| cap_bytes.saturating_sub(used_bytes(measure))).min()
}

/// Each cap, after the line of `/proc/self/status` that it applies to.
fn caps() -> Vec<(&'static str, u64)> {
    let limits = fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let caps = [
        ("VmSize:", number_after("Max address space", &limits)),
        ("VmData:", number_after("Max data size", &limits)),
        ("RssAnon:", group_cap_bytes(&groups, Path::new("/sys/fs/cgroup"))),
    ];
    caps.into_iter().filter_map(|(measure, cap_bytes)| Some((measure, cap_bytes?))).collect()
}

/// The lowest cap of the groups that `groups` lists and of all above them (cgroups(7)).
fn group_cap_bytes(groups: &str, root: &Path) -> Option<u64> {
    let cap_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(cap_of).min().filter(|&bytes| bytes < MAX_CAP_BYTES)
}

/// The first word after `label`, if that is a number.
fn number_after(label: &str, text: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_cap_above_a_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("batch/job/step/memory.max", "max\n"),
            ("batch/job/memory.max", "5000\n"),
            ("batch/memory.max", "9000\n"),
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/old/memory.limit_in_bytes", "7000\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let cap = |groups| group_cap_bytes(groups, root.path());
        assert_eq!(cap("0::/batch/job/step\n"), Some(5000));
        assert_eq!(cap("4:memory:/old/gone\n1:cpu:/batch\n0::/\n"), Some(7000));
        assert_eq!(cap("4:memory:/\n0::/\n"), None);
    }
}

//! This is the part of [`Scratch`] that needs Unix: links, modes, times, the shell, and a user who is not root.

use std::collections::BTreeMap;
use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

use super::{Run, Scratch};
use crate::inputs::{LARGE_BYTES, noise, prose};

/// The user and group that own nothing.
pub const NOBODY: u32 = 65534;

/// What must survive a round trip of one file, folder or link.
#[derive(Debug, PartialEq, Eq)]
pub struct Node {
    pub mode: u32,
    pub modified: i64,
    /// The length and CRC-32 of the contents or the link's target.
    pub contents: (usize, u32),
}

impl Scratch {
    pub fn link(&self, name: &str, target: impl AsRef<Path>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        symlink(target, self.path(name)).unwrap();
    }

    pub fn mode(&self, name: &str) -> u32 {
        self.path(name).symlink_metadata().unwrap().mode() & 0o7777
    }

    pub fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    pub fn time(&self, name: &str) -> i64 {
        self.path(name).symlink_metadata().unwrap().mtime()
    }

    pub fn set_time(&self, name: &str, unix_seconds: i64) {
        let distance = Duration::from_secs(unix_seconds.unsigned_abs());
        let time = if unix_seconds < 0 { UNIX_EPOCH - distance } else { UNIX_EPOCH + distance };
        File::open(self.path(name)).unwrap().set_modified(time).unwrap();
    }

    /// Runs a script, in which `plica` is the command under test.
    pub fn shell(&self, script: &str) -> Run {
        Run::of(self.command("sh").arg("-ec").arg(format!("plica() {{ \"$PLICA\" \"$@\"; }}\n{script}")))
    }

    pub fn is_root(&self) -> bool {
        self.0.path().metadata().unwrap().uid() == 0
    }

    /// Like `plica`, but never as root, to whom permissions do not apply.
    pub fn plica_unprivileged(&self, arguments: &str) -> Run {
        Run::of(
            self.unprivileged("sh")
                .args(["-c", "exec \"$PLICA\" \"$@\"", "-"])
                .args(arguments.split_whitespace()),
        )
    }

    /// Like `shell`, but in bash, and never as root.
    pub fn shell_unprivileged(&self, script: &str) -> Run {
        Run::of(
            self.unprivileged("bash").arg("-ec").arg(format!("plica() {{ \"$PLICA\" \"$@\"; }}\n{script}")),
        )
    }

    fn unprivileged(&self, program: &str) -> Command {
        let mut command = self.command(program);
        if self.is_root() {
            // Copied by another process: a descriptor of ours could leak into a child and keep the file busy.
            self.shell("cp \"$PLICA\" plica && chmod 777 . plica").ok();
            command.uid(NOBODY).gid(NOBODY).env("PLICA", self.path("plica"));
        }
        command
    }

    /// All that is below a folder, by relative path.
    pub fn snapshot(&self, folder: &str) -> BTreeMap<PathBuf, Node> {
        let (root, mut nodes) = (self.path(folder), BTreeMap::new());
        let mut unlisted = vec![root.clone()];
        while let Some(folder) = unlisted.pop() {
            for path in fs::read_dir(folder).unwrap().map(|child| child.unwrap().path()) {
                let metadata = path.symlink_metadata().unwrap();
                let bytes = if metadata.is_symlink() {
                    fs::read_link(&path).unwrap().into_os_string().into_encoded_bytes()
                } else if metadata.is_file() {
                    fs::read(&path).unwrap()
                } else {
                    unlisted.extend(metadata.is_dir().then(|| path.clone()));
                    Vec::new()
                };
                let node = Node {
                    mode: metadata.mode(),
                    modified: metadata.mtime(),
                    contents: (bytes.len(), crc32fast::hash(&bytes)),
                };
                nodes.insert(path.strip_prefix(&root).unwrap().to_owned(), node);
            }
        }
        nodes
    }

    /// For tools that do not keep every mode and time.
    pub fn contents(&self, folder: &str) -> Vec<(PathBuf, (usize, u32))> {
        self.snapshot(folder).into_iter().map(|(path, node)| (path, node.contents)).collect()
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        self.snapshot(folder).keys().map(|path| path.to_string_lossy().into_owned()).collect()
    }

    /// One field of every entry, from `plica list --json`.
    pub fn listed(&self, archive: &str, field: &str) -> Vec<String> {
        let entries = self.plica(&format!("list {archive} --json")).ok().json();
        entries.as_array().unwrap().iter().map(|entry| entry[field].as_str().unwrap().to_owned()).collect()
    }

    /// Makes `tree`, with an entry of every kind but links.
    pub fn with_plain_tree() -> Self {
        let scratch = Self::new();
        scratch.write("tree/empty", "");
        scratch.write("tree/bin/run", "#!/bin/sh\n");
        scratch.write("tree/docs/naïve 文.txt", prose(40_000, 1));
        scratch.write("tree/docs/private", prose(900, 2));
        scratch.write("tree/large/noise", noise(LARGE_BYTES, 3));
        scratch.write("tree/large/prose", prose(LARGE_BYTES, 4));
        scratch.write("tree/noise", noise(5_000, 5));
        for number in 0..150 {
            scratch.write(format!("tree/many/{}/{number}", number % 4), prose(number * 97, number as u64));
        }
        fs::create_dir(scratch.path("tree/hollow")).unwrap();
        for (name, mode) in [("bin/run", 0o755), ("docs/private", 0o600), ("noise", 0o666), ("docs", 0o750)] {
            scratch.set_mode(&format!("tree/{name}"), mode);
        }
        for (name, time) in
            [("tree/empty", 1_000_000_001), ("tree/docs", 1_234_567_890), ("tree/hollow", 987_654_321)]
        {
            scratch.set_time(name, time);
        }
        scratch
    }

    pub fn with_tree() -> Self {
        let scratch = Self::with_plain_tree();
        scratch.link("tree/bin/dangling", "nowhere");
        scratch.link("tree/to-docs", "docs");
        scratch
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // Read-only folders would otherwise stay behind.
        let _ = self.command("chmod").args(["-R", "u+rwx", "."]).output();
    }
}

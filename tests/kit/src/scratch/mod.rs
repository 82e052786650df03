//! How does a test run the command as a user does?
//!
//! It fills a [`Scratch`] folder, runs `plica` or a script there, and checks the [`Run`] and the files that are left.
//! `unix.rs` has the methods that need Unix.

#[cfg(unix)]
mod unix;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

#[cfg(unix)]
pub use unix::{NOBODY, Node};

use crate::zip::{Member, zip};

/// The path of the command under test.
///
/// `env!` knows it only in the test crates. A recent Cargo also sets the variable when it runs a test. Without that, the
/// command is found above the `deps` folder that holds the test.
pub fn plica_path() -> PathBuf {
    let above_deps = || env::current_exe().unwrap().parent().unwrap().with_file_name("plica");
    env::var_os("CARGO_BIN_EXE_plica").map_or_else(above_deps, PathBuf::from)
}

/// Whether the tool can be used. Under `CI=true` a missing one is a failure.
pub fn has(tool: &str) -> bool {
    let paths = env::var_os("PATH").unwrap_or_default();
    let is_installed = env::split_paths(&paths)
        .any(|folder| folder.join(tool).with_extension(env::consts::EXE_EXTENSION).is_file());
    if !is_installed {
        assert!(env::var("CI").as_deref() != Ok("true"), "{tool} is not installed");
        // Not `eprintln!`, which the test harness hides.
        let _ = writeln!(std::io::stderr(), "skipped: {tool} is not installed");
    }
    is_installed
}

/// The exit status and the output of a command that has ended.
pub struct Run {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Self { status: output.status.code(), stdout: output.stdout, stderr }
    }

    /// Status 0, and not a word on standard error.
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(
            (self.status, self.stderr.as_str()),
            (Some(0), ""),
            "{}",
            String::from_utf8_lossy(&self.stdout)
        );
        self
    }

    #[track_caller]
    pub fn ends(self, status: i32, message: &str) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(self.stderr.contains(message), "no {message:?} in {:?}", self.stderr);
        self
    }

    #[track_caller]
    pub fn fails(self, message: &str) -> Self {
        self.ends(1, message)
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.stdout.clone()).unwrap()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

/// A temporary folder in which commands run. It is removed when dropped.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    #[expect(clippy::new_without_default, reason = "it makes a folder")]
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn holding(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let scratch = Self::new();
        scratch.write(name, contents);
        scratch
    }

    pub fn holding_zip(members: &[Member]) -> Self {
        Self::holding("a.zip", zip(members))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env("PLICA", plica_path())
            .env_remove("PLICA_PASSWORD")
            .env_remove("SOURCE_DATE_EPOCH");
        command.env("LC_ALL", if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" });
        command
    }

    pub fn plica_command(&self) -> Command {
        self.command(plica_path())
    }

    /// Runs `plica` with arguments that are separated by spaces.
    pub fn plica(&self, arguments: &str) -> Run {
        Run::of(self.plica_command().args(arguments.split_whitespace()))
    }
}

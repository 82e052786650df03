//! Running the command, and small inputs.

use std::fs;
use std::process::{Command, Stdio};

use plica::Format;
use serde_json::Value;
use tempfile::TempDir;

pub use crate::seen::see;

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A folder that holds one file, which is also standard input.
pub struct Folder(pub TempDir, String);

impl Folder {
    pub fn with(name: &str, contents: &[u8]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(name), contents).unwrap();
        Self(folder, name.into())
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_plica"));
        let stdin = Stdio::from(fs::File::open(self.0.path().join(&self.1)).unwrap());
        command.current_dir(self.0.path()).stdin(stdin).arg("inspect").args(arguments);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code().unwrap(), stdout, stderr }
    }
}

/// Runs the command on standard input.
pub fn run(input: &[u8], arguments: &[&str]) -> Run {
    Folder::with("input", input).run(arguments)
}

pub fn gzip(data: &[u8]) -> Vec<u8> {
    plica::compress(data, Format::Gzip, plica::Level::default())
}

/// A member with this name, and no data.
pub fn named_gzip(name: &[u8]) -> Vec<u8> {
    [b"\x1f\x8b\x08\x08\0\0\0\0\0\x03", name, b"\0\x03\0", &[0; 8]].concat()
}

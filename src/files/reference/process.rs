//! A running decoder, which is not trusted to end, to be brief, or to clean up after itself.

use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, io};

use super::decoders::search_path;
use super::pipes::{MESSAGES, OUTPUT, Pipes};
use crate::archive::printable;
use crate::files::output::unfinished::{end_group, spawn_group};

/// Set for every decoder, so that Plica knows when it is run as one, by a link, a copy or a script.
const MARK_VARIABLE: &str = "PLICA_AS_REFERENCE";
pub const DECLINED: &str = "Plica is no reference for itself";
/// What a program may need in order to start. All others are dropped, since many hold options or a password.
const KEPT_VARIABLES: [&str; 5] =
    ["HOME", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYENV_VERSION", "SYSTEMROOT"];
const MAX_MESSAGE_BYTES: usize = 400;
const POLL: Duration = Duration::from_millis(2);
/// How long to wait for the last messages of a decoder that has ended.
const MESSAGE_WAIT: Duration = Duration::from_secs(1);

/// A message, if this process has been started as a reference decoder. A program that stands in for gzip or another of
/// them with Plica should then print it on standard error and fail, so that Plica does not confirm itself.
pub fn refusal_to_serve() -> Option<&'static str> {
    env::var_os(MARK_VARIABLE).map(|_| DECLINED)
}

/// Whether a decoder failed to start because of a limit on processes, memory or open files.
pub fn is_shortage(error: &io::Error) -> bool {
    #[cfg(unix)]
    if let Some(rustix::io::Errno::MFILE | rustix::io::Errno::NFILE) = rustix::io::Errno::from_io_error(error)
    {
        return true;
    }
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::OutOfMemory)
}

pub struct TimedOut;

/// The decoder's own process. Dropping it ends the decoder.
struct Running(Child);

impl Running {
    /// What a decoder leaves behind is ended with it, and so lets go of the pipes.
    fn stop(&mut self) {
        end_group(&self.0);
        if self.0.kill().is_ok() {
            let _ = self.0.wait();
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A running decoder, with both its pipes.
pub struct Process {
    child: Running,
    status: Option<ExitStatus>,
    pipes: Pipes,
    /// Whether each of the two pipes has ended.
    has_ended: [bool; 2],
    message: Vec<u8>,
}

impl Process {
    pub fn start(program: &Path, arguments: &[&str], input: Stdio) -> io::Result<Self> {
        let mut command = Command::new(program);
        command.args(arguments).stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.current_dir(program.ancestors().last().unwrap_or(program)).env_clear();
        command.envs(KEPT_VARIABLES.into_iter().filter_map(|name| Some((name, env::var_os(name)?))));
        command
            .env("PATH", env::join_paths(search_path()).map_err(io::Error::other)?)
            .env(MARK_VARIABLE, "1");
        // In any other locale bsdtar refuses names that it cannot convert.
        command.env("LC_ALL", if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" });

        let mut child = Running(spawn_group(&mut command)?);
        let (output, messages) =
            child.0.stdout.take().zip(child.0.stderr.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        let pipes = Pipes::new(output, messages)?;
        Ok(Self { child, status: None, pipes, has_ended: [false; 2], message: Vec::new() })
    }

    /// Appends the next portion of the output, and returns whether there was one.
    pub fn read(&mut self, output: &mut Vec<u8>, deadline: Instant) -> Result<bool, TimedOut> {
        let old_bytes = output.len();
        while output.len() == old_bytes && !self.has_ended[OUTPUT] {
            self.attend(output, deadline)?;
        }
        Ok(output.len() > old_bytes)
    }

    /// Waits for the decoder's exit status. Call it after the end of the output.
    pub fn wait(&mut self, deadline: Instant) -> Result<ExitStatus, TimedOut> {
        loop {
            match self.status {
                Some(status) => return Ok(status),
                None => self.attend(&mut Vec::new(), deadline)?,
            }
        }
    }

    /// Ends the decoder, and returns the start of what it said, as one line that is safe on a terminal.
    pub fn into_message(mut self) -> String {
        self.child.stop();
        let deadline = Instant::now() + MESSAGE_WAIT;
        while !self.has_ended[MESSAGES] && self.attend(&mut Vec::new(), deadline).is_ok() {}
        let words = self.message.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        words.map(printable).collect::<Vec<_>>().join(" ")
    }

    /// Waits a moment for either pipe. If no output comes, it looks whether the decoder has ended.
    fn attend(&mut self, output: &mut Vec<u8>, deadline: Instant) -> Result<(), TimedOut> {
        if Instant::now() >= deadline {
            return Err(TimedOut);
        }
        let old_bytes = output.len();
        self.pipes.receive(POLL, |pipe, portion| {
            self.has_ended[pipe] = portion.is_empty();
            match pipe {
                OUTPUT => output.extend_from_slice(portion),
                _ => self.message.extend(portion.iter().take(MAX_MESSAGE_BYTES - self.message.len())),
            }
        });
        if output.len() == old_bytes
            && self.status.is_none()
            && let Ok(Some(status)) = self.child.0.try_wait()
        {
            self.status = Some(status);
            self.child.stop();
        }
        Ok(())
    }
}

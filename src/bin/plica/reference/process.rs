//! A running decoder, which is not trusted to end, to be brief, or to clean up after itself.

use std::env;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use plica::archive::printable;

use super::decoders::search_path;

/// Set for every decoder, so that Plica knows when it is run as one, by a link, a copy or a script.
const MARK_VARIABLE: &str = "PLICA_AS_REFERENCE";
pub const DECLINED: &str = "Plica is no reference for itself";
/// What a program may need in order to start. All others are dropped, since many hold options or a password.
const KEPT_VARIABLES: [&str; 5] =
    ["HOME", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYENV_VERSION", "SYSTEMROOT"];
const PIECE_BYTES: usize = 64 << 10;
const WAITING_PIECES: usize = 8;
const MAX_MESSAGE_BYTES: u64 = 400;
const POLL: Duration = Duration::from_millis(2);
/// For the last words of a decoder that has ended.
const MESSAGE_WAIT: Duration = Duration::from_secs(1);

/// The process group of the decoder that is running.
static GROUP: Mutex<Option<u32>> = Mutex::new(None);

fn group() -> MutexGuard<'static, Option<u32>> {
    GROUP.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether this process has been started as a reference decoder. If so it has said why it will not serve.
pub fn decline_to_be_one() -> bool {
    env::var_os(MARK_VARIABLE).inspect(|_| crate::messages::say(DECLINED)).is_some()
}

/// For a process about to end on a signal, which a decoder in a group of its own does not get. No other can start.
#[cfg(unix)]
pub fn abandon_decoder() {
    let mut group = group();
    kill(group.take());
    std::mem::forget(group);
}

fn kill(group: Option<u32>) {
    #[cfg(unix)]
    if let Some(id) = group.and_then(|id| rustix::process::Pid::from_raw(id.try_into().ok()?)) {
        let _ = rustix::process::kill_process_group(id, rustix::process::Signal::KILL);
    }
    #[cfg(not(unix))]
    let _ = group;
}

pub struct TimedOut;

pub struct Process {
    child: Child,
    status: Option<ExitStatus>,
    output: Receiver<Vec<u8>>,
    message: Receiver<Vec<u8>>,
}

impl Process {
    pub fn start(program: &Path, arguments: &[&str], input: File) -> io::Result<Self> {
        let mut command = Command::new(program);
        command.args(arguments).stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.current_dir(program.ancestors().last().unwrap_or(program)).env_clear();
        command.envs(KEPT_VARIABLES.into_iter().filter_map(|name| Some((name, env::var_os(name)?))));
        command
            .env("PATH", env::join_paths(search_path()).map_err(io::Error::other)?)
            .env(MARK_VARIABLE, "1");
        // In any other locale bsdtar refuses names that it cannot convert.
        command.env("LC_ALL", if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" });
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);

        let mut child = {
            let mut group = group();
            command.spawn().inspect(|child| *group = Some(child.id()))?
        };
        let pipes = child.stdout.take().zip(child.stderr.take());
        let ((pieces, output), (words, message)) = (mpsc::sync_channel(WAITING_PIECES), mpsc::channel());
        let process = Self { child, status: None, output, message };
        let (mut stdout, mut stderr) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        // Neither thread is joined: a process that has left the group can hold a pipe open for ever.
        thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; PIECE_BYTES];
            loop {
                match stdout.read(&mut buffer) {
                    Ok(count @ 1..) if pieces.send(buffer[..count].to_vec()).is_ok() => {}
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    _ => break,
                }
            }
        })?;
        thread::Builder::new().spawn(move || {
            let mut start = Vec::new();
            let _ = (&mut stderr).take(MAX_MESSAGE_BYTES).read_to_end(&mut start);
            let _ = words.send(start);
            let _ = io::copy(&mut stderr, &mut io::sink());
        })?;
        Ok(process)
    }

    /// The next piece of the output, or `None` at its end.
    pub fn read(&mut self, deadline: Instant) -> Result<Option<Vec<u8>>, TimedOut> {
        while Instant::now() < deadline {
            match self.output.recv_timeout(POLL) {
                Ok(piece) => return Ok(Some(piece)),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => self.look_for_exit(),
            }
        }
        Err(TimedOut)
    }

    pub fn wait(&mut self, deadline: Instant) -> Result<ExitStatus, TimedOut> {
        loop {
            self.look_for_exit();
            match self.status {
                Some(status) => return Ok(status),
                None if Instant::now() >= deadline => return Err(TimedOut),
                None => thread::sleep(POLL),
            }
        }
    }

    /// Ends the decoder, and returns the start of what it said, as one line that is safe on a terminal.
    pub fn into_message(mut self) -> String {
        self.stop();
        let bytes = self.message.recv_timeout(MESSAGE_WAIT).unwrap_or_default();
        let words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        words.map(printable).collect::<Vec<_>>().join(" ")
    }

    /// What a decoder leaves behind is ended with it, and so lets go of the pipes.
    fn look_for_exit(&mut self) {
        if self.status.is_none()
            && let Ok(Some(status)) = self.child.try_wait()
        {
            self.status = Some(status);
            kill(group().take());
        }
    }

    fn stop(&mut self) {
        kill(group().take());
        if self.child.kill().is_ok() {
            let _ = self.child.wait();
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}

//! Reading both pipes of a decoder, without waiting long on either.

use std::io::{self, Read};
use std::process::{ChildStderr, ChildStdout};
use std::time::Duration;

pub const OUTPUT: usize = 0;
pub const MESSAGES: usize = 1;
const PORTION_BYTES: usize = 64 << 10;

/// Makes one read, which gives zero at the end. An error is the end too, and shows as missing output.
fn read_some(pipe: &mut impl Read, buffer: &mut [u8]) -> usize {
    crate::stream::retry::read_some(pipe, buffer).unwrap_or(0)
}

/// The two pipes of a decoder. Polling needs no thread, so it works wherever the decoder itself can start.
#[cfg(unix)]
pub struct Pipes {
    pipes: [Option<std::fs::File>; 2],
    buffer: Vec<u8>,
}

#[cfg(unix)]
impl Pipes {
    pub fn new(output: ChildStdout, messages: ChildStderr) -> io::Result<Self> {
        let pipes: [std::os::fd::OwnedFd; 2] = [output.into(), messages.into()];
        Ok(Self { pipes: pipes.map(|pipe| Some(pipe.into())), buffer: vec![0; PORTION_BYTES] })
    }

    /// Hands over what comes within `wait`, with the number of its pipe. An empty portion is that pipe's end.
    pub fn receive(&mut self, wait: Duration, mut accept: impl FnMut(usize, &[u8])) {
        use rustix::event::{PollFd, PollFlags, poll};

        let mut polled: Vec<_> =
            self.pipes.iter().flatten().map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
        // If it is interrupted nothing is ready, and the caller asks again.
        let _ = poll(&mut polled, wait.try_into().ok().as_ref());
        let mut events = polled.iter().map(PollFd::revents);
        let are_ready =
            self.pipes.each_ref().map(|pipe| pipe.is_some() && events.next() != Some(PollFlags::empty()));
        for (number, slot) in self.pipes.iter_mut().enumerate() {
            if let Some(pipe) = slot.as_mut().filter(|_| are_ready[number]) {
                let count = read_some(pipe, &mut self.buffer);
                accept(number, &self.buffer[..count]);
                slot.take_if(|_| count == 0);
            }
        }
    }
}

/// Without `poll`, each pipe has a thread. Neither is joined, since another process can hold a pipe open for ever.
#[cfg(not(unix))]
pub struct Pipes(std::sync::mpsc::Receiver<(usize, Vec<u8>)>);

#[cfg(not(unix))]
impl Pipes {
    pub fn new(output: ChildStdout, messages: ChildStderr) -> io::Result<Self> {
        const WAITING_PORTIONS: usize = 8;

        let (sender, receiver) = std::sync::mpsc::sync_channel(WAITING_PORTIONS);
        let pipes: [Box<dyn Read + Send>; 2] = [Box::new(output), Box::new(messages)];
        for (number, mut pipe) in pipes.into_iter().enumerate() {
            let (sender, mut buffer) = (sender.clone(), vec![0; PORTION_BYTES]);
            std::thread::Builder::new().spawn(move || {
                loop {
                    let count = read_some(&mut pipe, &mut buffer);
                    if sender.send((number, buffer[..count].to_vec())).is_err() || count == 0 {
                        break;
                    }
                }
            })?;
        }
        Ok(Self(receiver))
    }

    pub fn receive(&mut self, wait: Duration, mut accept: impl FnMut(usize, &[u8])) {
        match self.0.recv_timeout(wait) {
            Ok((number, portion)) => accept(number, &portion),
            Err(std::sync::mpsc::RecvTimeoutError::Disconnected) => std::thread::sleep(wait),
            Err(std::sync::mpsc::RecvTimeoutError::Timeout) => {}
        }
    }
}

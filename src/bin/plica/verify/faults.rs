//! The faults of one file. A few are held until its verdict; more than that are told as they come.

use std::io::{self, Write};
use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde_json::Value;

use super::fault::Fault;
use super::kind::Kind;
use crate::messages::say;
use crate::{json, screen, stdio};

const MAX_HELD: usize = 1000;

/// Where faults are told.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Audience {
    /// Only their kinds are of interest.
    #[default]
    Nobody,
    Person,
    /// In the file's JSON object, which they then begin.
    Script,
}

/// Clones share the faults.
#[derive(Clone, Default)]
pub struct Faults(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    audience: Audience,
    held: Vec<Fault>,
    kinds: Vec<Kind>,
    has_overflowed: bool,
    /// Standard output has failed.
    error: Option<io::Error>,
}

impl Faults {
    pub fn new(audience: Audience) -> Self {
        Self(Arc::new(Mutex::new(State { audience, ..State::default() })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn push(&self, fault: Fault) {
        let mut state = self.state();
        if state.held.len() == MAX_HELD {
            state.overflow();
        }
        if !state.kinds.contains(&fault.kind) {
            state.kinds.push(fault.kind);
        }
        state.held.push(fault);
    }

    pub fn has(&self, is_meant: impl Fn(Kind) -> bool) -> bool {
        self.state().kinds.iter().copied().any(is_meant)
    }

    pub fn is_empty(&self) -> bool {
        self.state().kinds.is_empty()
    }

    /// Forgets them. Returns them too, unless some have been told or dropped already.
    pub fn take(&self) -> Option<Vec<Fault>> {
        let mut state = self.state();
        state.kinds.clear();
        Some(mem::take(&mut state.held)).filter(|_| !state.has_overflowed)
    }

    /// Tells a person those that are still held.
    pub fn say(&self) {
        self.state().overflow();
    }

    /// Writes the file's `object`, or the rest of it, with the faults as its field `errors`.
    pub fn write_json(&self, output: &mut dyn Write, mut object: Value) -> io::Result<()> {
        let mut state = self.state();
        state.error.take().map_or(Ok(()), Err)?;
        if !state.has_overflowed {
            object["errors"] = state.held.iter().map(Fault::to_json).collect();
            return output.write_all(json::text(&object).as_bytes());
        }
        state.write_held(output)?;
        write!(output, "],{}", &json::text(&object)[1..])
    }
}

impl State {
    fn overflow(&mut self) {
        match self.audience {
            Audience::Nobody => {}
            Audience::Person => self.held.iter().for_each(|fault| say(&fault.line)),
            Audience::Script => {
                let result = screen::without_bar(|| stdio::print(|output| self.write_held(output)));
                self.error = self.error.take().or(result.err());
            }
        }
        self.held.clear();
        self.has_overflowed = true;
    }

    fn write_held(&self, output: &mut dyn Write) -> io::Result<()> {
        for (index, fault) in self.held.iter().enumerate() {
            let before = if index == 0 && !self.has_overflowed { r#"{"errors":["# } else { "," };
            write!(output, "{before}{}", json::text(&fault.to_json()))?;
        }
        Ok(())
    }
}

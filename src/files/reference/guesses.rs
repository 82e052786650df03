//! Comparing our bytes with those of a running decoder, as both come.
//!
//! The output has no marks between entries, and it is not known which form the decoder gives to each feature. So
//! every allowed guess is followed until a byte rules it out. No byte is ever skipped: the decoder agrees only if
//! one guess accounts for all of its output.

use std::io::{self, Read};
use std::mem;
use std::process::ExitStatus;

use super::feature::{Feature, Form, NotCompared};
use super::opinion::Difference;
use super::stretch::Stretch;
use super::theirs::TheirOutput;
use crate::files::Meter;

const PORTION_BYTES: usize = 256 << 10;
/// Output is kept for a guess that is this far behind the foremost.
const MAX_LAG_BYTES: u64 = 2 << 20;
/// How many guesses are followed at once. More can stay alive only on data that repeats, such as zeros.
const MAX_GUESSES: usize = 64;

/// The form that a decoder gives to each feature met so far.
pub type Habits = Vec<(Feature, Form)>;

/// One way in which the decoder may be writing the features.
#[derive(Clone)]
struct Guess {
    habits: Habits,
    /// How much of the output it accounts for.
    offset: u64,
    has_met_contents: bool,
}

impl Guess {
    fn form(&self, feature: Feature) -> Option<Form> {
        self.habits.iter().find(|habit| habit.0 == feature).map(|habit| habit.1)
    }

    fn expects(&self, stretch: Stretch) -> bool {
        stretch.feature.is_none_or(|feature| self.form(feature) == Some(stretch.form))
    }
}

/// How one run of a decoder has ended.
pub struct Comparison {
    pub difference: Option<Difference>,
    /// How much of the output was found equal.
    pub compared_bytes: u64,
    /// Whether any of that was contents.
    pub has_met_contents: bool,
    /// The entries whose contents the decoder did not write.
    pub not_compared: Vec<NotCompared>,
    /// Guesses that were neither followed nor ruled out. It takes another run to try them.
    pub set_aside: Vec<Habits>,
    /// The decoder's exit status, or `None` if it had to be stopped.
    pub status: Option<ExitStatus>,
    pub message: String,
}

/// The guesses that still fit a running decoder's output. After a difference it reads on,
/// to learn whether the decoder itself takes its output for good.
pub struct Guesses<'a> {
    decoder: &'static str,
    theirs: TheirOutput,
    meter: &'a Meter,
    ours: Vec<u8>,
    guesses: Vec<Guess>,
    set_aside: Vec<Habits>,
    tallies: Vec<NotCompared>,
    /// The difference for the guess that got furthest before it was ruled out.
    difference: Option<Difference>,
}

impl<'a> Guesses<'a> {
    pub fn new(decoder: &'static str, theirs: TheirOutput, habits: Vec<Habits>, meter: &'a Meter) -> Self {
        meter.start(None);
        let guess = |habits| Guess { habits, offset: 0, has_met_contents: false };
        let guesses = habits.into_iter().map(guess).collect();
        let (set_aside, tallies, difference) = Default::default();
        Self { decoder, theirs, meter, ours: vec![0; PORTION_BYTES], guesses, set_aside, tallies, difference }
    }

    /// Compares the next stretch, under each guess that expects it. An error is that of `bytes`, or says that the
    /// decoder has timed out or cannot read the stretch.
    pub fn compare(&mut self, stretch: Stretch, bytes: &mut dyn Read) -> io::Result<()> {
        if let Some(feature) = stretch.feature {
            if feature.forms(self.decoder).is_empty() && !self.guesses.is_empty() {
                return Err(io::Error::other(feature.words().0));
            }
            self.branch_on(feature);
            self.count(feature, stretch);
        }
        let may_be_written =
            stretch.feature.is_none_or(|feature| feature.forms(self.decoder).contains(&stretch.form));
        let mut stretch_offset = 0;
        while (may_be_written && self.guesses.is_empty()
            || self.guesses.iter().any(|guess| guess.expects(stretch)))
            && let length @ 1.. = bytes.read(&mut self.ours)?
        {
            if self.guesses.is_empty() {
                self.theirs.skip(length)?;
            } else {
                self.compare_portion(stretch, stretch_offset, length)?;
            }
            stretch_offset += length as u64;
            self.meter.advance(length as u64);
        }
        Ok(())
    }

    pub fn has_timed_out(&self) -> bool {
        self.theirs.has_timed_out()
    }

    /// Ends the decoder, and picks the guess that fits best. Unless Plica's own output `is_whole`, the decoder may
    /// rightly have more.
    pub fn finish(mut self, is_whole: bool) -> Comparison {
        let (output_bytes, status, message) = self.theirs.finish(is_whole);
        // Of equals, `max_by_key` takes the last, and the likeliest comes first.
        let best = self.guesses.into_iter().rev().max_by_key(|guess| guess.offset);
        let compared_bytes = best.as_ref().map_or(0, |guess| guess.offset);
        let difference = match &best {
            Some(_) if !is_whole || compared_bytes == output_bytes => None,
            Some(_) => (self.difference.filter(|difference| difference.output_offset > compared_bytes))
                .or(Some(Difference { output_offset: compared_bytes, entry: None })),
            None => self.difference,
        };
        self.tallies.retain(|tally| {
            best.as_ref().is_some_and(|best| best.form(tally.feature) != Some(Form::Contents))
        });
        let has_met_contents = best.is_some_and(|guess| guess.has_met_contents);
        let (not_compared, set_aside) = (self.tallies, self.set_aside);
        Comparison { difference, compared_bytes, has_met_contents, not_compared, set_aside, status, message }
    }

    /// Replaces each guess that says nothing of the feature by one for each of its forms.
    fn branch_on(&mut self, feature: Feature) {
        for guess in mem::take(&mut self.guesses) {
            if guess.form(feature).is_some() {
                self.guesses.push(guess);
                continue;
            }
            for &form in feature.forms(self.decoder) {
                self.guesses
                    .push(Guess { habits: [&guess.habits[..], &[(feature, form)]].concat(), ..guess });
            }
        }
        let excess = self.guesses.drain(self.guesses.len().min(MAX_GUESSES)..);
        self.set_aside.extend(excess.map(|guess| guess.habits));
    }

    fn count(&mut self, feature: Feature, stretch: Stretch) {
        let Some(name) = stretch.entry else { return };
        match self.tallies.iter_mut().find(|tally| tally.feature == feature) {
            Some(tally) => tally.entry_count += 1,
            None => self.tallies.push(NotCompared { feature, entry_count: 1, first_entry: name.to_vec() }),
        }
    }

    fn compare_portion(&mut self, stretch: Stretch, stretch_offset: u64, length: usize) -> io::Result<()> {
        let (ours, mut index) = (&self.ours[..length], 0);
        while let Some(guess) = self.guesses.get_mut(index) {
            if guess.expects(stretch) {
                let theirs = self.theirs.get(guess.offset, length)?;
                if ours != theirs {
                    let equal_bytes =
                        ours.iter().zip(theirs).take_while(|(ours, theirs)| ours == theirs).count() as u64;
                    let output_offset = guess.offset + equal_bytes;
                    if self.difference.as_ref().is_none_or(|earlier| earlier.output_offset < output_offset) {
                        let entry = stretch.entry.map(|name| (name.to_vec(), stretch_offset + equal_bytes));
                        self.difference = Some(Difference { output_offset, entry });
                    }
                    self.guesses.remove(index);
                    continue;
                }
                guess.offset += length as u64;
                guess.has_met_contents |= stretch.form == Form::Contents;
            }
            index += 1;
        }
        let foremost = self.guesses.iter().map(|guess| guess.offset).max().unwrap_or(0);
        let laggards = self.guesses.extract_if(.., |guess| foremost - guess.offset > MAX_LAG_BYTES);
        self.set_aside.extend(laggards.map(|guess| guess.habits));
        self.theirs.forget_before(self.guesses.iter().map(|guess| guess.offset).min().unwrap_or(0));
        Ok(())
    }
}

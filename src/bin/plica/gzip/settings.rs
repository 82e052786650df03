//! Turning gzip's arguments and the `GZIP` environment variable into settings.

use std::env;
use std::ffi::OsString;
use std::num::NonZeroUsize;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{ArgMatches, Command, Error, FromArgMatches};
use plica::Level;

use super::arguments::{self, Arguments};
use super::getopt::normalise;
use super::log::Verbosity;
use super::names::Suffixes;
use super::system::os_string;
use crate::commands::options::thread_count;
use crate::ui::messages::{say, shown};

/// The options that `GZIP` may hold. None of them changes which files are read, written or removed.
const VARIABLE_OPTIONS: [&str; 9] =
    ["level", "fast", "best", "name", "no_name", "quiet", "verbose", "rsyncable", "processes"];
const MAX_SUFFIX_BYTES: usize = 30;
const MAX_THREADS: u32 = 1024;
const LICENCE: &str = "Plica may be used under the MIT licence or the Apache License 2.0, as you choose.\n";

/// What gzip does with each file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Compress,
    Decompress,
    Test,
    List,
}

/// The options of one invocation, with the conflicts and defaults among them resolved.
pub struct Settings {
    /// The options as they were given, for those that need no resolving. There is at least one operand in `files`.
    pub flags: Arguments,
    pub action: Action,
    /// Whether a named file gets an output file beside it.
    pub writes_files: bool,
    /// Whether the name goes into the header, or is taken from it.
    pub uses_name: bool,
    /// Whether the modification time goes into the header, or is taken from it.
    pub uses_time: bool,
    pub suffixes: Suffixes,
    pub verbosity: Verbosity,
    pub level: Level,
    pub threads: NonZeroUsize,
}

/// What the arguments ask for.
pub enum Request {
    Work(Box<Settings>),
    /// Printing the help, the version or the licence.
    Text(String),
}

pub fn read(words: Vec<OsString>) -> Result<Request, Error> {
    let mut command = arguments::command().no_binary_name(true);
    let mut all_words = variable_words(&mut command)?;
    all_words.extend(normalise(&command, words, env::var_os("POSIXLY_CORRECT").is_some()));
    let matches = match command.try_get_matches_from_mut(all_words) {
        Err(text) if !text.use_stderr() => return Ok(Request::Text(text.to_string())),
        result => result?,
    };
    let mut arguments = Arguments::from_arg_matches(&matches)?;
    if arguments.license {
        return Ok(Request::Text(command.render_version() + LICENCE));
    }
    let suffix = arguments.suffix.take().unwrap_or_else(|| if arguments.zlib { ".zz" } else { ".gz" }.into());
    if !(1..=MAX_SUFFIX_BYTES).contains(&suffix.len()) || suffix.as_encoded_bytes().contains(&b'/') {
        let message = format!("a suffix has 1 to {MAX_SUFFIX_BYTES} bytes and no '/': '{}'", shown(suffix));
        return Err(command.error(ErrorKind::InvalidValue, message));
    }
    if arguments.ascii && !arguments.quiet {
        say("--ascii has no effect: line ends are never converted");
    }
    if arguments.files.is_empty() {
        arguments.files.push("-".into());
    }
    Ok(Request::Work(Box::new(Settings::new(arguments, &matches, suffix))))
}

/// The options in the `GZIP` variable, which count as if they came first on the command line.
fn variable_words(command: &mut Command) -> Result<Vec<OsString>, Error> {
    let text = env::var_os("GZIP").unwrap_or_default();
    let words = text.as_encoded_bytes().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let words = normalise(command, words.map(os_string).collect(), false);
    if words.is_empty() {
        return Ok(words);
    }
    let is_allowed = |matches: &ArgMatches| {
        let mut given = matches.ids().filter(|id| position(matches, id.as_str()).is_some());
        given.all(|id| VARIABLE_OPTIONS.contains(&id.as_str())) && !words.iter().any(|word| word == "--")
    };
    let Some(matches) = command.clone().try_get_matches_from(&words).ok().filter(is_allowed) else {
        let allowed = "a level, -n, -N, -p, -q, -v and --rsyncable";
        let message = format!("the GZIP variable may hold only {allowed}, not '{}'", shown(&text));
        return Err(command.error(ErrorKind::InvalidValue, message));
    };
    if !matches.get_flag("quiet") {
        say("taking options from the GZIP variable, which gzip is phasing out");
    }
    Ok(words)
}

/// The position at which an option was last given. It is `None` if it was not, which compares as earlier than any.
fn position(matches: &ArgMatches, id: &str) -> Option<usize> {
    matches.index_of(id).filter(|_| matches.value_source(id) == Some(ValueSource::CommandLine))
}

impl Settings {
    fn new(arguments: Arguments, matches: &ArgMatches, suffix: OsString) -> Self {
        let action = match arguments {
            Arguments { list: true, .. } => Action::List,
            Arguments { test: true, .. } => Action::Test,
            Arguments { decompress: true, .. } => Action::Decompress,
            _ => Action::Compress,
        };
        let uses_name = arguments.name || action == Action::Compress && !arguments.no_name;
        let last = |ids: [&str; 2]| ids.map(|id| position(matches, id)).into_iter().max();
        // `-n` and `-N` cover the time too, unless `-m` or `-M` comes after them.
        let has_own_time_flag = last(["time", "no_time"]) > last(["name", "no_name"]);
        let level = arguments.level.or(arguments.fast.then_some(1)).or(arguments.best.then_some(9));
        Self {
            action,
            writes_files: matches!(action, Action::Compress | Action::Decompress) && !arguments.stdout,
            uses_name,
            uses_time: if has_own_time_flag { arguments.time } else { uses_name },
            suffixes: Suffixes { chosen: suffix, knows_zlib: action != Action::Compress },
            verbosity: match arguments {
                Arguments { quiet: true, .. } => Verbosity::Quiet,
                Arguments { verbose: true, .. } => Verbosity::Verbose,
                _ => Verbosity::Normal,
            },
            level: level.and_then(|number| Level::try_from(number).ok()).unwrap_or_default(),
            threads: thread_count(arguments.processes.map(|count| count.min(MAX_THREADS) as usize)),
            flags: arguments,
        }
    }
}

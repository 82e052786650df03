//! Answers to the options that people bring from gzip, tar, zip and unzip.

use clap::error::{ContextKind, ContextValue, Error, ErrorKind};
use plica::Level;

/// Replaces the parser's own tip, which is to pass the unknown option as a file name.
pub fn with_tip(mut error: Error) -> Error {
    let words: Vec<_> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    if error.kind() == ErrorKind::UnknownArgument
        && let Some(ContextValue::String(option)) = error.get(ContextKind::InvalidArg)
        && let Some((command, words)) = words.split_first()
        && let Some(tip) = tip(command, option, words)
    {
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn tip(command: &str, option: &str, words: &[String]) -> Option<String> {
    let tip = match (command, option) {
        ("compress" | "create", _) if matches!(option.as_bytes(), [b'-', b'0'..=b'9']) => {
            // The parser stops at the first digit of `-12`.
            let word = words.iter().find(|word| word.starts_with(option)).map_or(option, String::as_str);
            let number = word[1..].split(|c: char| !c.is_ascii_digit()).next()?.parse::<u8>().ok();
            let level = number.and_then(|number| Level::try_from(number).ok()).unwrap_or(Level::MAX);
            return Some(format!("to set the level, use '--level {level}'"));
        }
        ("compress" | "decompress", "-c" | "--stdout") => "to write to standard output, use '-o -'",
        ("compress" | "decompress", "-k" | "--keep") => "the input is always kept",
        ("compress", "-d" | "--decompress") => "to decompress, use 'plica decompress'",
        ("create", "-r") => "folders are always stored with all that is below them",
        ("create", "-z") => "to compress a tar archive, end its name in '.tar.gz' or use '--format tar.gz'",
        ("create", "-e") => "to encrypt, use '--encrypt'",
        ("extract" | "list", "-z") => "gzip is recognised without being asked for",
        ("extract", "-k") => "existing files are always kept; '--skip-existing' keeps them quietly",
        ("extract", "-O" | "-c" | "-p") => "to write to standard output, use '--stdout'",
        ("extract", "-d") => "to choose the folder, use '-C DIR'",
        _ => return None,
    };
    Some(tip.into())
}

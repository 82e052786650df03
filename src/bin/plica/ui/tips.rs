//! Answers to the commands and options that people bring from gzip, tar, zip, unzip and 7z.

use std::path::Path;

use clap::error::{ContextKind, ContextValue, Error, ErrorKind};
use plica::Level;

use crate::ui::messages::shown;

const CREATE: &str = "to make an archive, use 'plica create ARCHIVE PATH...'";
const EXTRACT: &str = "to extract an archive, use 'plica extract ARCHIVE'";
const LIST: &str = "to see what an archive holds, use 'plica list ARCHIVE'";
const VERIFY: &str = "to check a file, use 'plica verify FILE'";
const GZIP: &str = "gzip's options follow 'plica gzip', as in 'plica gzip -d FILE.gz'";

/// Adds a tip to a usage error, if there is one for it. It replaces the parser's own suggestions, which would mislead:
/// to pass the unknown option as a file name, or to use a word that is only spelled alike.
pub fn with_tip(mut error: Error) -> Error {
    let words = std::env::args_os().skip(1).map(shown);
    let words: Vec<_> = words.filter(|word| word != "-q" && word != "--quiet").collect();
    let Some((first, rest)) = words.split_first() else { return error };
    let tip = match (error.kind(), error.get(ContextKind::InvalidArg)) {
        (ErrorKind::InvalidSubcommand, _) => for_command(first),
        (ErrorKind::UnknownArgument, _) if first.starts_with('-') => for_command(first),
        (ErrorKind::UnknownArgument, Some(ContextValue::String(word))) if word.starts_with('-') => {
            for_option(first, word, rest)
        }
        (ErrorKind::UnknownArgument, _) => for_extra_operand(first),
        (ErrorKind::InvalidValue, _) => {
            error.get(ContextKind::InvalidValue).and_then(|value| for_format(first, value))
        }
        _ => None,
    };
    if let Some(tip) = tip {
        for kind in [ContextKind::SuggestedSubcommand, ContextKind::SuggestedArg, ContextKind::SuggestedValue]
        {
            error.remove(kind);
        }
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// The tip for a first word that is no command, such as `unzip`, `-xzf` or the name of a file.
fn for_command(word: &str) -> Option<String> {
    let letters = word.trim_start_matches('-');
    let is_bundle_of = |allowed: &str| letters.chars().all(|letter| allowed.contains(letter));
    let tip = match letters {
        "a" | "add" | "zip" | "pack" | "create" => CREATE,
        "e" | "unzip" | "untar" | "unpack" | "extract" => EXTRACT,
        "l" | "ls" | "list" => LIST,
        "test" | "check" | "verify" => VERIFY,
        "gunzip" | "zcat" | "decompress" => GZIP,
        _ if is_bundle_of("xzvfpjJ") && letters.contains('x') => EXTRACT,
        _ if is_bundle_of("czvfpjJ") && letters.contains('c') => CREATE,
        _ if is_bundle_of("tzvfjJ") && letters.contains('t') => LIST,
        _ if word.starts_with('-') => is_bundle_of("cdfkr0123456789").then_some(GZIP)?,
        _ if word.contains(['.', '/']) || Path::new(word).exists() => {
            let [one, other] = match Path::new(word).extension().and_then(|extension| extension.to_str()) {
                _ if Path::new(word).is_dir() => return Some(format!("{CREATE}, with {word} as a PATH")),
                Some("gz" | "zz") if !word.ends_with(".tar.gz") => ["decompress", "verify"],
                _ => ["extract", "list"],
            };
            return Some(format!(
                "a command comes first, as in 'plica {one} {word}' or 'plica {other} {word}'"
            ));
        }
        _ => return None,
    };
    Some(tip.into())
}

/// The tip for an option that `command` does not have. `words` are all that follow the command.
fn for_option(command: &str, option: &str, words: &[String]) -> Option<String> {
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
        ("compress", "-r") => {
            "'plica create' makes an archive of a folder; 'plica gzip -r' compresses each file"
        }
        ("compress" | "decompress" | "create" | "protect", "--overwrite") => {
            "to replace a file, use '--force'"
        }
        ("create", "-r") => "folders are always stored with all that is below them",
        ("create", "-z") => "to compress a tar archive, end its name in '.tar.gz' or use '--format tar.gz'",
        ("create", "-e") => "to encrypt, use '--encrypt'",
        ("create", "-o" | "--output") => CREATE,
        ("create", "-P" | "--password") => "use '--encrypt', which asks, or reads '--password-file FILE'",
        ("extract" | "verify", "-P" | "--password") => {
            "the password is asked for, or taken from '--password-file FILE' or PLICA_PASSWORD"
        }
        ("create" | "extract", "-x") => "to leave something out, use '--exclude GLOB'",
        ("create" | "extract" | "list", "-v" | "--verbose") => {
            "'plica list ARCHIVE' shows every entry in full"
        }
        ("extract" | "list", "-z") => "gzip is recognised without being asked for",
        ("extract", "-k" | "-n") => "existing files are always kept; '--skip-existing' keeps them quietly",
        ("extract", "-f") => "the archive needs no option; to replace files, use '--overwrite'",
        ("extract", "--force") => "to replace files, use '--overwrite'",
        ("extract", "-p") => {
            "to write to standard output, use '--stdout'; for a password, '--password-file FILE'"
        }
        ("create" | "extract", "-T" | "-@" | "--files-from") => {
            "names are given as arguments; for many, give their folder and '--exclude GLOB'"
        }
        ("extract", "-o") => "to choose the folder, use '-C DIR'; to replace files, use '--overwrite'",
        ("extract", "-O" | "-c") => "to write to standard output, use '--stdout'",
        ("extract", "-d" | "--output") => "to choose the folder, use '-C DIR'",
        ("extract", "-l") => LIST,
        ("extract", "-t") => VERIFY,
        _ => return None,
    };
    Some(tip.into())
}

/// The tip for a second file given to a command that takes one.
fn for_extra_operand(command: &str) -> Option<String> {
    let advice = match command {
        "compress" => "'-o OUT' names the output, and 'plica create' joins several",
        "decompress" => "'-o OUT' names the output, and 'plica gzip -dk' takes several",
        "inspect" => "'--entry NAME' chooses an entry of a ZIP archive",
        "list" | "index" | "analyze" | "protect" | "repair" => "run it once for each",
        _ => return None,
    };
    Some(format!("it takes one file; {advice}"))
}

/// The tip for an archive format given to a command for single streams.
fn for_format(command: &str, format: &ContextValue) -> Option<String> {
    match (command, &*format.to_string()) {
        ("compress", "zip" | "tar" | "tar.gz") => Some(CREATE.into()),
        ("decompress", "zip" | "tar" | "tar.gz") => Some(EXTRACT.into()),
        _ => None,
    }
}

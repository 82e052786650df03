//! Rewriting gzip's arguments so that clap reads them as getopt and pigz do.
//!
//! For example, `-9kS .z` becomes `--level=9 -k --suffix=.z`.

use std::ffi::{OsStr, OsString};

use clap::{Arg, Command};

use super::system::os_string;

/// Rewrites `words` so that each option is one word, with any value after `=`, and a level is `--level=N`.
/// With `stops_at_operand`, as POSIX has it, all words after the first operand are operands too.
pub fn normalise(command: &Command, words: Vec<OsString>, stops_at_operand: bool) -> Vec<OsString> {
    let valued = || command.get_arguments().filter(|option| option.get_action().takes_values());
    let (mut words, mut normal) = (words.into_iter(), Vec::new());
    while let Some(word) = words.next() {
        match word.as_encoded_bytes() {
            b"--" => {
                normal.push(word);
                break;
            }
            [b'-', b'-', start @ ..] => {
                let takes_value = valued().any(|option| has_long_starting(option, start));
                normal.push(with_value(&word, takes_value.then(|| words.next()).flatten()));
            }
            [b'-', bundle @ ..] if !bundle.is_empty() => {
                let mut rest = bundle;
                while let [letter, after @ ..] = rest {
                    let digit_count = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
                    let long = valued().find(|option| has_short(option, *letter)).and_then(Arg::get_long);
                    rest = if digit_count > 0 {
                        normal.push(level_option(&rest[..digit_count]));
                        &rest[digit_count..]
                    } else if let Some(long) = long {
                        let value = if after.is_empty() { words.next() } else { Some(os_string(after)) };
                        normal.push(with_value(format!("--{long}").as_ref(), value));
                        &[]
                    } else if letter.is_ascii_alphabetic() {
                        normal.push(os_string(&[b'-', *letter]));
                        after
                    } else {
                        // This is no option. The word is kept whole for the parser to refuse, or `-k-` would become `-k
                        // --`.
                        normal.push(word.clone());
                        &[]
                    };
                }
            }
            _ if stops_at_operand => {
                normal.extend(["--".into(), word]);
                break;
            }
            _ => normal.push(word),
        }
    }
    normal.extend(words);
    normal
}

fn has_long_starting(option: &Arg, start: &[u8]) -> bool {
    let mut longs = option.get_long().into_iter().chain(option.get_all_aliases().unwrap_or_default());
    longs.any(|long| long.as_bytes().starts_with(start))
}

fn has_short(option: &Arg, letter: u8) -> bool {
    let mut shorts = option.get_short().into_iter().chain(option.get_all_short_aliases().unwrap_or_default());
    shorts.any(|short| short == char::from(letter))
}

fn with_value(option: &OsStr, value: Option<OsString>) -> OsString {
    let mut word = option.to_owned();
    word.extend(value.into_iter().flat_map(|value| ["=".into(), value]));
    word
}

/// The option for a run of digits. In gzip each digit is an option of its own, so the last one counts. pigz's `-11` asks
/// for the smallest output.
fn level_option(digits: &[u8]) -> OsString {
    match digits {
        b"11" => "--level=12".into(),
        // Neither program takes `-10` and the like. It becomes the unknown option `--10`, which the parser refuses.
        [_, _, ..] if digits.contains(&b'0') => os_string(&[b"--", digits].concat()),
        _ => os_string(&[b"--level=", &digits[digits.len() - 1..]].concat()),
    }
}

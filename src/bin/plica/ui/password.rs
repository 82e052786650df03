//! Getting a password: from a file, from the environment, or from a person at a terminal.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use plica::files::Blocking;

use super::messages::{bail_usage, remark, shown};
use super::screen;
use crate::io::stdio;

const VARIABLE: &str = "PLICA_PASSWORD";
pub const HOW_TO_GIVE: &str =
    "give one with --password-file FILE or in the environment variable PLICA_PASSWORD";
/// The longest first line of a password file. A longer one shows that the wrong file was named.
const MAX_LINE_BYTES: usize = 4096;
/// The longest password for a new archive. It is WinZip's limit, and 7-Zip cannot open an archive with a longer one.
const MAX_NEW_BYTES: usize = 99;

/// The password from `--password-file` or, without that option, from the environment.
pub fn given(file: Option<&Path>) -> Result<Option<Vec<u8>>> {
    match file {
        Some(path) => read_file(path).map(Some).with_context(|| format!("password file {}", shown(path))),
        None => Ok(std::env::var_os(VARIABLE)
            .map(|value| without_file_marks(value.as_encoded_bytes()).to_vec())
            .filter(|value| !value.is_empty())),
    }
}

/// Removes a byte-order mark and a final carriage return. `$(cat FILE)` leaves them in if the file came from Windows.
pub fn without_file_marks(value: &[u8]) -> &[u8] {
    let value = value.strip_prefix("\u{feff}".as_bytes()).unwrap_or(value);
    value.strip_suffix(b"\r").unwrap_or(value)
}

/// Whether there is a person to ask. The answer is read from the terminal itself, since standard input may be the
/// archive.
pub fn can_ask() -> bool {
    let has_terminal = !cfg!(unix) || File::open("/dev/tty").is_ok();
    (io::stdin().is_terminal() || io::stderr().is_terminal()) && has_terminal
}

pub fn ask(prompt: &str) -> Result<String> {
    screen::without_bar(|| rpassword::prompt_password(prompt)).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => anyhow!("no password was typed"),
        _ => anyhow!("cannot ask for the password: {error}"),
    })
}

/// The password for a new archive. A person is asked twice.
pub fn new_password(file: Option<&Path>) -> Result<String> {
    match given(file)? {
        Some(bytes) => checked(String::from_utf8(bytes).map_err(|_| {
            anyhow!("the password is not UTF-8, so it could not be typed again; save it as UTF-8")
        })?),
        None if can_ask() => {
            let password = checked(ask("Password: ")?)?;
            ensure!(ask("The same again: ")? == password, "the two passwords differ");
            Ok(password)
        }
        None => bail_usage!("--encrypt needs a password; {HOW_TO_GIVE}"),
    }
}

/// Refuses a new password that is empty or too long.
fn checked(password: String) -> Result<String> {
    match password.len() {
        0 => bail!("the password is empty"),
        length if length > MAX_NEW_BYTES => {
            bail!("the password is longer than the {MAX_NEW_BYTES} bytes that other archivers accept")
        }
        _ if password.trim() != password => {
            remark("the password begins or ends with a space, which is part of it")
        }
        _ => {}
    }
    Ok(password)
}

/// Reads the password in a file's first line. It reads no further, so the writer of a pipe need not close it.
fn read_file(path: &Path) -> Result<Vec<u8>> {
    let mut file = Blocking(if path.as_os_str() == "-" { stdio::input()? } else { open(path)? });
    let (mut bytes, mut portion) = (Vec::new(), [0; 512]);
    while bytes.len() <= MAX_LINE_BYTES {
        let count = match file.read(&mut portion) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            result => result?,
        };
        bytes.extend_from_slice(&portion[..count]);
        let text = Text::of(&bytes);
        if count == 0 || text.units().any(is_line_end) {
            return text.first_line();
        }
    }
    bail!("its first line is too long for a password")
}

fn open(path: &Path) -> Result<File> {
    let advice = format!("name a file that holds the password, or set {VARIABLE}");
    ensure!(!path.is_dir(), "is a folder; {advice}");
    File::open(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => anyhow!("{error}; {advice}"),
        _ => error.into(),
    })
}

fn is_line_end(unit: u16) -> bool {
    matches!(u8::try_from(unit), Ok(b'\n' | b'\r'))
}

/// The start of a password file, without its byte-order mark, by encoding.
enum Text<'a> {
    /// UTF-8 or a code page.
    Narrow(&'a [u8]),
    /// UTF-16, and the function for its byte order. Notepad's "Unicode" and Windows PowerShell's `>` write this.
    Utf16(&'a [u8], fn([u8; 2]) -> u16),
}

impl<'a> Text<'a> {
    fn of(bytes: &'a [u8]) -> Self {
        match bytes {
            [0xef, 0xbb, 0xbf, rest @ ..] => Self::Narrow(rest),
            [0xff, 0xfe, rest @ ..] => Self::Utf16(rest, u16::from_le_bytes),
            [0xfe, 0xff, rest @ ..] => Self::Utf16(rest, u16::from_be_bytes),
            [1..=0xff, 0, ..] => Self::Utf16(bytes, u16::from_le_bytes),
            [0, 1..=0xff, ..] => Self::Utf16(bytes, u16::from_be_bytes),
            _ => Self::Narrow(bytes),
        }
    }

    fn units(&self) -> Box<dyn Iterator<Item = u16> + 'a> {
        match *self {
            Self::Narrow(bytes) => Box::new(bytes.iter().map(|&byte| byte.into())),
            Self::Utf16(bytes, unit) => Box::new(bytes.as_chunks().0.iter().copied().map(unit)),
        }
    }

    /// The first line, converted to UTF-8 if it is UTF-16. Spaces are kept, since they are part of the password.
    fn first_line(&self) -> Result<Vec<u8>> {
        let units: Vec<u16> = self.units().take_while(|&unit| !is_line_end(unit)).collect();
        let line = match self {
            Self::Narrow(bytes) => Some(bytes[..units.len()].to_vec()),
            Self::Utf16(..) => String::from_utf16(&units).ok().map(String::into_bytes),
        };
        match line {
            Some(line) if line.is_empty() => bail!("its first line is empty"),
            Some(line) if line.starts_with(br"{\rtf") => bail!("it is rich text; save it as plain text"),
            Some(line) if !line.contains(&0) => Ok(line),
            _ => bail!("it is not text; save it as UTF-8"),
        }
    }
}

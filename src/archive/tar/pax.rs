//! The records of a pax extended header. Each is `LENGTH KEY=VALUE\n`, where the length counts the whole
//! record.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::Defect;
use super::header::is_zero;

/// The limit on any extended header. Real ones reach megabytes only through sparse maps and extended attributes.
pub const MAX_EXTENSION_BYTES: u64 = 16 << 20;
const MALFORMED: Defect = "an extended header is malformed";

/// Calls `accept` with each key and value.
pub fn for_each_record(
    mut data: &[u8],
    mut accept: impl FnMut(&[u8], &[u8]) -> Result<(), Defect>,
) -> Result<(), Defect> {
    // Some writers count the padding in the header's size.
    while data.first().is_some_and(|&byte| byte != 0) {
        let (key, value, rest) = split_record(data).ok_or(MALFORMED)?;
        accept(key, value)?;
        data = rest;
    }
    if is_zero(data) { Ok(()) } else { Err(MALFORMED) }
}

fn split_record(data: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    let space = memchr::memchr(b' ', data)?;
    let (record, rest) = data.split_at_checked(parse_decimal(&data[..space])?.try_into().ok()?)?;
    let pair = record.get(space + 1..)?.strip_suffix(b"\n")?;
    let equals = memchr::memchr(b'=', pair)?;
    Some((&pair[..equals], &pair[equals + 1..], rest))
}

pub fn put_record(out: &mut Vec<u8>, key: &str, value: &[u8]) {
    let bare_bytes = key.len() + value.len() + " =\n".len();
    let with_digits = |length: usize| bare_bytes + length.ilog10() as usize + 1;
    // Adding the length's digits can make it one digit longer.
    out.extend_from_slice(format!("{} {key}=", with_digits(with_digits(bare_bytes))).as_bytes());
    out.extend_from_slice(value);
    out.push(b'\n');
}

/// Digits alone, up to `i64::MAX`.
pub fn parse_decimal(digits: &[u8]) -> Option<u64> {
    digits.iter().try_fold(0, |value, &digit| append_digit(value, digit)).filter(|_| !digits.is_empty())
}

pub fn append_digit(value: u64, digit: u8) -> Option<u64> {
    let digit = char::from(digit).to_digit(10)?;
    value.checked_mul(10)?.checked_add(digit.into()).filter(|&value| value <= i64::MAX as u64)
}

/// Seconds since 1970, with an optional sign and fraction. It is rounded down to nanoseconds, as POSIX asks.
pub fn parse_time(text: &[u8]) -> Option<SystemTime> {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let mut parts = unsigned.splitn(2, |&byte| byte == b'.');
    let seconds = parse_decimal(parts.next()?)?;
    let digits = parts.next().unwrap_or_default();
    let mut fraction = digits.iter().chain(&[b'0'; 9]).take(9);
    let distance =
        Duration::new(seconds, fraction.try_fold(0, |value, &digit| append_digit(value, digit))? as u32);
    if unsigned.len() < text.len() {
        let is_inexact = digits.iter().skip(9).any(|&digit| digit != b'0');
        UNIX_EPOCH.checked_sub(distance + Duration::from_nanos(is_inexact.into()))
    } else {
        UNIX_EPOCH.checked_add(distance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_counts_its_own_length() {
        for value_bytes in 0..1100 {
            let (value, mut data, mut found) = (b"=\n".repeat(550)[..value_bytes].to_vec(), Vec::new(), None);
            put_record(&mut data, "k", &value);
            assert!(data.starts_with(format!("{} ", data.len()).as_bytes()));
            for_each_record(&data, |_, value| {
                found = Some(value.to_vec());
                Ok(())
            })
            .unwrap();
            assert_eq!(found, Some(value));
        }
    }

    #[test]
    fn malformed_records() {
        for data in ["0 a=b\n", "1 a=b\n", "7 a=b\n", "5 a=b\n", "6 abc\n", "+7 a=b\n", "6 a=b\n\0x", "a=b\n"]
        {
            assert_eq!(for_each_record(data.as_bytes(), |_, _| Ok(())), Err(MALFORMED), "{data:?}");
        }
    }

    #[test]
    fn times() {
        assert_eq!(parse_time(b"1.5"), Some(UNIX_EPOCH + Duration::from_millis(1500)));
        assert_eq!(parse_time(b"-1.25"), Some(UNIX_EPOCH - Duration::from_millis(1250)));
        assert_eq!(parse_time(b"0.0000001009"), Some(UNIX_EPOCH + Duration::from_nanos(100)));
        assert_eq!(parse_time(b"-0.0000001001"), Some(UNIX_EPOCH - Duration::from_nanos(101)));
        assert_eq!([&b""[..], b"-", b"1.x", b"1e9", b"99999999999999999999"].map(parse_time), [None; 5]);
    }
}

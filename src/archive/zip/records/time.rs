//! A member's time of last change. It is in the DOS fields, which have no zone, and often more exactly in an
//! extra field, which is UTC.

use std::time::{Duration, SystemTime};

use jiff::civil::DateTime;
use jiff::{SignedDuration, Timestamp};

use super::extra_fields::{extra, find_extra};
use crate::archive::entry::from_unix_seconds;
use crate::archive::zip::zone::DosZone;

const DOS_FIRST_YEAR: i16 = 1980;
const DOS_LAST_YEAR: i16 = 2107;
const NTFS_TICKS_PER_SECOND: u64 = 10_000_000;
const SECONDS_FROM_1601_TO_1970: i64 = 11_644_473_600;
/// The attribute of the NTFS field that holds the times (4.5.5).
pub const NTFS_TIMES_TAG: u16 = 1;

/// The field that a member's time was taken from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeSource {
    ExtraField,
    DosFields,
    DosFieldsOutOfRange,
}

/// A date and time as MS-DOS packs them (4.4.6): from 1980 to 2107, in steps of two seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DosTime {
    pub date: u16,
    pub time: u16,
}

impl DosTime {
    pub const MIN: Self = Self { date: 1 << 5 | 1, time: 0 };
    const MAX: Self = Self { date: 127 << 9 | 12 << 5 | 31, time: 23 << 11 | 59 << 5 | 29 };

    /// Rounds down, and clamps to the years that the fields can hold.
    pub fn new(unix_seconds: i64, zone: DosZone) -> Self {
        let Ok(instant) = Timestamp::from_second(unix_seconds) else {
            return if unix_seconds < 0 { Self::MIN } else { Self::MAX };
        };
        let civil = zone.rules().to_datetime(instant);
        match civil.year() {
            ..DOS_FIRST_YEAR => Self::MIN,
            year @ DOS_FIRST_YEAR..=DOS_LAST_YEAR => Self {
                date: ((year - DOS_FIRST_YEAR) as u16) << 9
                    | (civil.month() as u16) << 5
                    | civil.day() as u16,
                time: (civil.hour() as u16) << 11
                    | (civil.minute() as u16) << 5
                    | (civil.second() as u16 / 2),
            },
            _ => Self::MAX,
        }
    }

    fn year(self) -> i16 {
        DOS_FIRST_YEAR + (self.date >> 9) as i16
    }

    /// The date and time, and whether all fields are in range. As in `mktime`, one that is not carries
    /// over into the next: writers that round up store second 60. A date of zero stands for no time.
    fn to_civil(self) -> Option<(DateTime, bool)> {
        let (month, day) = ((self.date >> 5 & 15) as i8, (self.date & 31) as i8);
        let (hour, minute) = ((self.time >> 11) as i8, (self.time >> 5 & 63) as i8);
        let second = (self.time & 31) as i8 * 2;
        match DateTime::new(self.year(), month, day, hour, minute, second, 0) {
            Ok(civil) => Some((civil, true)),
            Err(_) if self.date == 0 => None,
            Err(_) => {
                let (year, month) =
                    (self.year() + i16::from((month - 1).div_euclid(12)), (month - 1).rem_euclid(12) + 1);
                let hours = (i64::from(day) - 1) * 24 + i64::from(hour);
                let seconds = (hours * 60 + i64::from(minute)) * 60 + i64::from(second);
                let first = DateTime::new(year, month, 1, 0, 0, 0, 0).ok()?;
                Some((first.checked_add(SignedDuration::from_secs(seconds)).ok()?, false))
            }
        }
    }

    /// Also whether all fields are in range.
    fn to_unix_seconds(self, zone: DosZone) -> Option<(i64, bool)> {
        let (civil, is_in_range) = self.to_civil()?;
        Some((zone.rules().to_timestamp(civil).ok()?.as_second(), is_in_range))
    }
}

/// The most exact time of last change that a header offers.
pub fn best_modified(dos_time: DosTime, extras: &[u8]) -> (Option<SystemTime>, TimeSource) {
    if let Some(time) = exact_modified(dos_time, extras) {
        return (Some(time), TimeSource::ExtraField);
    }
    match dos_time.to_unix_seconds(DosZone::Local) {
        Some((seconds, true)) => (from_unix_seconds(seconds), TimeSource::DosFields),
        Some((seconds, false)) => (from_unix_seconds(seconds), TimeSource::DosFieldsOutOfRange),
        None => (None, TimeSource::DosFields),
    }
}

/// The time of last change in a header's extra fields.
pub fn exact_modified(dos_time: DosTime, extras: &[u8]) -> Option<SystemTime> {
    ntfs_modified(extras).or_else(|| {
        // Writers disagree on whether the field is signed. The DOS year tells 2040 from 1903.
        let seconds = unix_modified(extras)?;
        from_unix_seconds(if dos_time.year() >= 2038 { seconds.into() } else { seconds.cast_signed().into() })
    })
}

fn ntfs_modified(extras: &[u8]) -> Option<SystemTime> {
    let attributes = find_extra(extras, extra::NTFS)?.0.get(4..)?;
    let ticks = find_extra(attributes, NTFS_TIMES_TAG)?.u64().filter(|&ticks| ticks != 0)?;
    let whole = from_unix_seconds((ticks / NTFS_TICKS_PER_SECOND) as i64 - SECONDS_FROM_1601_TO_1970)?;
    whole.checked_add(Duration::from_nanos(ticks % NTFS_TICKS_PER_SECOND * 100))
}

fn unix_modified(extras: &[u8]) -> Option<u32> {
    if let Some(mut field) = find_extra(extras, extra::TIMESTAMP)
        && field.u8().is_some_and(|flags| flags & 1 != 0)
        && let Some(seconds) = field.u32()
    {
        return Some(seconds);
    }
    // Both begin with the time of last access.
    find_extra(extras, extra::OLD_UNIX).or_else(|| find_extra(extras, extra::PKWARE_UNIX))?.skip(4)?.u32()
}

pub fn ntfs_ticks(unix_seconds: i64) -> Option<u64> {
    u64::try_from(unix_seconds.checked_add(SECONDS_FROM_1601_TO_1970)?)
        .ok()?
        .checked_mul(NTFS_TICKS_PER_SECOND)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dos_times_round_down_and_clamp() {
        let through_dos =
            |seconds| DosTime::new(seconds, DosZone::Utc).to_unix_seconds(DosZone::Utc).unwrap().0;
        // 2001-09-09 01:46:40
        assert_eq!(DosTime::new(1_000_000_000, DosZone::Utc), DosTime { date: 0x2b29, time: 0x0dd4 });
        assert_eq!(through_dos(1_000_000_001), 1_000_000_000);
        for early in [i64::MIN, -1, 0, 315_532_799] {
            assert_eq!(through_dos(early), 315_532_800);
        }
        for late in [4_354_819_200, i64::MAX] {
            assert_eq!(through_dos(late), 4_354_819_198);
        }
    }

    #[test]
    fn a_date_of_zero_is_no_time() {
        assert_eq!(best_modified(DosTime { date: 0, time: 0 }, &[]).0, None);
    }

    #[test]
    fn the_dos_year_settles_the_sign_of_a_timestamp() {
        let field = [0x55, 0x54, 5, 0, 1, 0, 0, 0, 0x90];
        assert_eq!(exact_modified(DosTime::MIN, &field), from_unix_seconds(-0x7000_0000));
        assert_eq!(
            exact_modified(DosTime::new(0x9000_0000, DosZone::Utc), &field),
            from_unix_seconds(0x9000_0000)
        );
    }
}

//! The time zone of ZIP's DOS date and time fields. The fields name none, and by custom hold local time.

use std::env;
use std::sync::OnceLock;
use std::time::SystemTime;

use jiff::Timestamp;
use jiff::tz::TimeZone;

/// When daylight saving time begins and ends in the United States.
const DEFAULT_DAYLIGHT_RULES: &str = "M3.2.0,M11.1.0";

/// The zone that DOS times are written in. A reproducible archive uses UTC.
#[derive(Clone, Copy)]
pub(crate) enum DosZone {
    Local,
    Utc,
}

impl DosZone {
    pub(super) fn rules(self) -> &'static TimeZone {
        static LOCAL: OnceLock<TimeZone> = OnceLock::new();
        static UTC: TimeZone = TimeZone::UTC;
        match self {
            Self::Local => LOCAL.get_or_init(|| {
                TimeZone::try_system().ok().or_else(with_default_rules).unwrap_or(TimeZone::UTC)
            }),
            Self::Utc => &UTC,
        }
    }
}

/// POSIX lets `TZ` name daylight saving time without its dates, as in `CET-1CEST`. `jiff` refuses that,
/// and the C libraries assume the dates of the United States.
fn with_default_rules() -> Option<TimeZone> {
    let value = env::var("TZ").ok()?;
    TimeZone::posix(&format!("{},{DEFAULT_DAYLIGHT_RULES}", value.trim_matches([':', ',']))).ok()
}

/// How far local time is ahead of UTC at `time`, in the zone that ZIP's DOS times are read and written in.
///
/// That is the zone of `TZ`, or else the system's, or else UTC. It is looked up once.
pub fn utc_offset_seconds(time: SystemTime) -> i32 {
    let nearest = if time < SystemTime::UNIX_EPOCH { Timestamp::MIN } else { Timestamp::MAX };
    DosZone::Local.rules().to_offset(Timestamp::try_from(time).unwrap_or(nearest)).seconds()
}

//! The options that say when the rounds are.

use hushsum::units::{Clock, Interval};
use hushsum_readings::{Options, ReadError};
use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};

use crate::error::{OptionsError, StudyError};
use crate::keywords::{self, Keywords};

/// When the rounds are.
#[derive(Clone, Debug, Default, clap::Args, Keywords)]
#[command(next_help_heading = "Schedule")]
pub struct ScheduleOptions {
    /// The length of a round, like 15m, 1h, 1d or 1mo
    #[arg(long, value_name = "LENGTH")]
    pub every: Option<Interval>,
    /// When round 0 begins, like 2024-03-31T00:00
    #[arg(long, value_name = "TIME")]
    pub start: Option<String>,
    /// The zone of local days, and of times without an offset, like Europe/Vienna [default: UTC]
    #[arg(long, value_name = "NAME", value_parser = parse_zone, allow_hyphen_values = true)]
    pub timezone: Option<TimeZone>,
}

impl ScheduleOptions {
    /// The instant of `--start`, read in `--timezone`.
    pub fn start(&self) -> Result<Option<Timestamp>, ReadError> {
        self.start.as_deref().map(|text| hushsum_readings::parse_time(text, &self.zone())).transpose()
    }

    /// The clock that the options give, if they give one.
    pub fn clock(&self) -> Result<Option<Clock>, StudyError> {
        match (self.start()?, self.every) {
            (Some(start), Some(every)) => Ok(Some(storable(Clock::new(start, every, self.zone()))?)),
            (Some(_), None) => Err(OptionsError::HalfSchedule("--start").into()),
            (None, Some(_)) => Err(OptionsError::HalfSchedule("--every").into()),
            (None, None) => Ok(None),
        }
    }

    /// The reader's options, with this schedule.
    pub(crate) fn applied_to(&self, mut options: Options) -> Result<Options, ReadError> {
        options.every = self.every;
        options.start = self.start()?;
        options.timezone = self.timezone.clone();
        Ok(options)
    }

    fn zone(&self) -> TimeZone {
        self.timezone.clone().unwrap_or(TimeZone::UTC)
    }
}

/// The same clock as a cohort can store it, which is with a named zone. If the zone is only an offset and rounds
/// have a fixed length, UTC gives the same rounds.
pub(crate) fn storable(mut clock: Clock) -> Result<Clock, OptionsError> {
    if clock.zone.iana_name().is_none() {
        clock.every = match clock.every {
            Interval::Days(days) => {
                Interval::Seconds(days.checked_mul(86_400).ok_or(OptionsError::OffsetZone)?)
            }
            fixed @ Interval::Seconds(_) => fixed,
            _ => return Err(OptionsError::OffsetZone),
        };
        clock.zone = TimeZone::UTC;
    }
    Ok(clock)
}

/// Reads a zone's name, or a fixed offset like `+01:00`.
pub fn parse_zone(name: &str) -> Result<TimeZone, OptionsError> {
    let fixed = || {
        let (hours, minutes) = name.strip_prefix(['+', '-'])?.split_once(':')?;
        let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
        let seconds =
            (hours <= 14 && minutes < 60).then(|| i32::from(hours) * 3600 + i32::from(minutes) * 60)?;
        Offset::from_seconds(if name.starts_with('-') { -seconds } else { seconds }).ok()
    };
    let named = || TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
    fixed().map(TimeZone::fixed).or_else(named).ok_or(OptionsError::UnknownZone)
}

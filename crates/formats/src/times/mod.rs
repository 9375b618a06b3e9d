//! Times as people write them. Inside Baton every time is seconds; a [`Calendar`] says from when.

mod calendar;
mod dates;
mod written;

pub use self::calendar::{Calendar, DAY, HOUR, time_zone};
pub use self::dates::DayOrder;
pub(crate) use self::dates::{Day, swapped};
pub(crate) use self::written::{Written, duration};
pub use jiff::tz::TimeZone;

//! The words of the scheduler: what it is asked, and what it answers.

mod battery;
mod findings;
mod history;
mod schedule;
mod shift;
mod units;
mod visit;

pub use self::battery::{Battery, Readiness};
pub use self::findings::{Breach, Clash, Contest, Doubt, Fault, Note, Obstacle, Reason, Unassigned};
pub use self::history::{Drive, History, Stand};
pub use self::schedule::{Schedule, Stop};
pub use self::shift::{Job, Objective, Robot, Shift, Source};
pub use self::units::{Cost, Level, Seconds, Size, Weight, Worth};
pub use self::visit::{Action, Visit};

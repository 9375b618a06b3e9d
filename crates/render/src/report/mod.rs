//! One page that says where a shift's time goes, for a reader who will not open anything else.

mod accounts;
mod charts;
mod csv;
mod findings;
mod page;

pub use self::accounts::Accounts;
pub use self::csv::job_rows;
pub use self::page::{Study, page};

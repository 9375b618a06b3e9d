//! Counting results, to end with the right exit status.

use anyhow::{Result, ensure};

use baton_api as api;

pub struct Count {
    /// What each result answers.
    noun: &'static str,
    pub all: u64,
    invalid: u64,
    first_fault: Option<String>,
}

impl Count {
    pub fn of(noun: &'static str) -> Self {
        Self { noun, all: 0, invalid: 0, first_fault: None }
    }

    /// Counts a result by its error. Having no delivery is an answer, not a fault.
    pub fn add(&mut self, error: Option<&api::Error>) {
        self.all += 1;
        if let Some(error) = error.filter(|error| error.code() != api::ErrorCode::Unreachable) {
            self.invalid += 1;
            self.first_fault.get_or_insert_with(|| error.message.replace('\n', "; "));
        }
    }

    pub fn require_all_valid(&self) -> Result<()> {
        let Self { noun, all, invalid, first_fault } = self;
        let verb = if *invalid == 1 { " is" } else { "s are" };
        ensure!(
            *invalid == 0,
            "{invalid} {noun}{verb} invalid, of {all}; the first: {}",
            first_fault.as_deref().unwrap_or_default()
        );
        Ok(())
    }
}

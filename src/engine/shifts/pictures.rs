//! A schedule as a picture or as a report.

use super::answer;
use crate::engine::Engine;
use crate::engine::pictures::misfit;
use baton_api::{self as api, Error};
use baton_formats::results::schedule::outcome;
use baton_render::report::{self, Accounts, Study};
use baton_render::{self as render, Scheduled};

pub struct Report {
    pub page: String,
    /// A row a job, with a header.
    pub jobs: Vec<Vec<String>>,
}

impl Engine<'_> {
    pub fn draw_shift(
        &self,
        message: &api::Shift,
        schedule: &api::Schedule,
        format: api::PictureFormat,
    ) -> Result<String, Error> {
        self.show(message, schedule, |scheduled| {
            Some(render::draw(self.setting.terrain, &scheduled.story()?, format))
        })
    }

    /// `result` has the shift's schedule, with routes.
    pub fn report(
        &self,
        message: &api::Shift,
        result: &api::ScheduleResult,
        study: &Study,
    ) -> Result<Report, Error> {
        let schedule = result.schedule().ok_or_else(misfit)?;
        self.show(message, schedule, |scheduled| {
            let accounts = Accounts::new(scheduled);
            let jobs = report::job_rows(scheduled, &accounts, &schedule.unassigned);
            Some(Report { page: report::page(scheduled, &accounts, result, study)?, jobs })
        })
    }

    fn show<T>(
        &self,
        message: &api::Shift,
        schedule: &api::Schedule,
        make: impl FnOnce(&Scheduled) -> Option<T>,
    ) -> Result<T, Error> {
        let (checked, schedule) = self.replayed(message, schedule)?;
        let (shift, network) = (&checked.shift, checked.shift.network(self.setting));
        let left_out = schedule.delivered_at.iter().filter(|time| time.is_none()).count();
        let outcome = outcome(&api::Schedule {
            unassigned: vec![api::Unassigned::default(); left_out],
            ..answer::message(network.terrain, &checked, &schedule, true)
        });
        let (clock, calendar) = (checked.clock, &checked.calendar);
        make(&Scheduled { network, message, shift, schedule: &schedule, clock, calendar, outcome })
            .ok_or_else(misfit)
    }
}

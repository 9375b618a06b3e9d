//! The charts and maps of a report.

use super::accounts::{Accounts, Part, Split};
use super::findings::per_cent;
use crate::labels::{self, Names, Space};
use crate::legend::{self, Entry};
use crate::markup::{Svg, Text, put, round_step, ticks};
use crate::shift::Scheduled;
use crate::stage::Stage;
use crate::story::Story;
use crate::{MARGIN, WIDTH, backdrop, heat};
use baton_formats::times::Calendar;
use baton_terrain::VertexId;

const LEFT: f64 = MARGIN + 150.0;
const RIGHT: f64 = WIDTH - MARGIN - 90.0;

pub fn colour(part: Part) -> &'static str {
    match part {
        Part::Waiting => "#e69f00",
        Part::Driving => "#0072b2",
        Part::DrivingEmpty => "#56b4e9",
        Part::Traffic => "#cf222e",
        Part::Handling => "#5b4bb0",
        Part::Handover => "#cc79a7",
        Part::Charging => "#009e73",
        Part::Standing => "#c3ccd5",
    }
}

pub fn name(part: Part, is_of_jobs: bool) -> &'static str {
    match part {
        Part::Waiting => "waiting for a robot",
        Part::Driving if is_of_jobs => "driving",
        Part::Driving => "driving loaded",
        Part::DrivingEmpty => "driving empty",
        Part::Traffic => "traffic",
        Part::Handling => "handling",
        Part::Handover => "handover",
        Part::Charging => "charging",
        Part::Standing if is_of_jobs => "on board, standing",
        Part::Standing => "idle",
    }
}

/// A picture with its legend, for a page.
pub fn figure(label: &str, svg: &Svg, entries: &[Entry]) -> String {
    let (height, body) = (svg.height, &svg.body);
    format!(
        r#"<svg viewBox="0 0 {WIDTH} {height:.0}" role="img" aria-label="{label}">{body}</svg><ul>{}</ul>"#,
        legend::html(entries)
    )
}

/// A bar for each row. The first is the mean, whose parts the legend puts in figures.
pub fn bars(rows: &[(String, Split)], parts: &[Part], calendar: &Calendar) -> String {
    let (is_of_jobs, pitch) = (parts == Part::OF_JOBS, if rows.len() > 30 { 14.0 } else { 22.0 });
    let longest = rows.iter().map(|(_, split)| split.total()).fold(1e-9, f64::max);
    let mut svg = Svg { height: pitch * rows.len() as f64 + 4.0, ..Svg::default() };
    for (number, (title, split)) in rows.iter().enumerate() {
        let (mut x, y, class) =
            (LEFT, pitch * number as f64 + 2.0, if number == 0 { "heading" } else { "quiet" });
        let baseline = y + pitch / 2.0 + 2.0;
        put!(svg, r#"<text class="{class}" x="{MARGIN}" y="{baseline}">{}</text>"#, Text::cut(title, 20));
        for &part in parts.iter().filter(|&&part| split[part] > 0.0) {
            let (width, tip) = (
                (RIGHT - LEFT) * split[part] / longest,
                format!("{}: {}", name(part, is_of_jobs), calendar.duration(split[part])),
            );
            put!(
                svg,
                r#"<rect x="{x:.1}" y="{y}" width="{width:.1}" height="{}" fill="{}"><title>{tip}</title></rect>"#,
                pitch - 4.0,
                colour(part)
            );
            x += width;
        }
        let remark = if is_of_jobs {
            calendar.duration(split.total())
        } else {
            per_cent(1.0 - split.share(Part::Standing)) + " busy"
        };
        put!(svg, r#"<text class="quiet" x="{:.1}" y="{baseline}">{remark}</text>"#, x + 6.0);
    }
    let mean = rows.first().map(|(_, mean)| *mean).unwrap_or_default();
    let entry = |&part: &Part| {
        let figure = if is_of_jobs { calendar.duration(mean[part]) } else { per_cent(mean.share(part)) };
        (
            format!(r#"<rect x="-12" y="-7" width="24" height="14" fill="{}"/>"#, colour(part)),
            format!("{}: {figure}", name(part, is_of_jobs)),
        )
    };
    figure(
        "Parts of the time",
        &svg,
        &parts.iter().filter(|&&part| mean[part] > 1e-6).map(entry).collect::<Vec<_>>(),
    )
}

pub fn queue(accounts: &Accounts, scheduled: &Scheduled) -> String {
    const PARTS: usize = 400;
    const BOTTOM: f64 = 160.0;
    let (queue, left, right) = (accounts.queue(PARTS), MARGIN + 40.0, WIDTH - MARGIN - 24.0);
    let longest = queue.iter().copied().max().unwrap_or(0).max(1) as f64;
    let step = round_step(longest / 4.0).max(1.0);
    let y = |jobs: f64| BOTTOM - (BOTTOM - 10.0) * jobs / (step * (longest / step).ceil());
    let mut svg = Svg { height: BOTTOM + 24.0, ..Svg::default() };
    for jobs in (0..=(longest / step).ceil() as u32).map(|tick| f64::from(tick) * step) {
        put!(
            svg,
            r#"<path class="tick" d="M{left} {0:.1}H{right}"/><text class="quiet" text-anchor="end" x="{1}" y="{0:.1}" dy="4">{jobs}</text>"#,
            y(jobs),
            left - 8.0
        );
    }
    let span = (accounts.span.end - accounts.span.start).max(1e-9);
    for tick in ticks(scheduled.calendar, scheduled.clock.time(accounts.span.start), span) {
        put!(
            svg,
            r#"<text class="quiet" text-anchor="middle" x="{:.1}" y="{}">{}</text>"#,
            left + (right - left) * tick.elapsed / span,
            BOTTOM + 18.0,
            tick.label
        );
    }
    let steps: String = queue
        .iter()
        .map(|&jobs| format!("V{:.1}h{:.2}", y(jobs as f64), (right - left) / PARTS as f64))
        .collect();
    put!(svg, r#"<path style="fill:{}" d="M{left} {BOTTOM}{steps}V{BOTTOM}z"/>"#, colour(Part::Waiting));
    figure("Jobs that wait for a robot", &svg, &[])
}

/// The map by use, and the map by waiting.
pub fn maps(accounts: &Accounts, scheduled: &Scheduled, story: &Story) -> [String; 2] {
    let terrain = scheduled.network.terrain;
    let (stage, names) = (Stage::new(terrain, story), Names::new(terrain));
    let of_jobs = accounts.stations.iter().map(|(&at, station)| (at, Part::Waiting, station.waited));
    let mut waits: Vec<(VertexId, Part, f64)> =
        of_jobs.chain(accounts.hold_ups.iter().map(|(&at, &held)| (at, Part::Traffic, held))).collect();
    waits.retain(|&(.., seconds)| seconds > 0.0);
    waits.sort_by(|a, b| b.2.total_cmp(&a.2));
    let named = |svg: &mut Svg| {
        let worst = waits.iter().take(12).map(|&(at, ..)| at);
        labels::name_places(svg, &mut Space::above(svg.height), terrain, &stage, worst, &[]);
    };
    let [mut by_use, mut by_waiting] = [(); 2].map(|()| backdrop::draw(&stage));
    heat::draw_use(&mut by_use, story, &stage);
    let longest = waits.first().map_or(0.0, |&(.., seconds)| seconds);
    for &(vertex, part, seconds) in &waits {
        let title =
            format!("{}: {} of {}", names.of(vertex), scheduled.calendar.duration(seconds), name(part, true));
        stage
            .point(vertex)
            .into_iter()
            .for_each(|at| heat::draw_wait(&mut by_waiting, at, colour(part), seconds / longest, &title));
    }
    [&mut by_use, &mut by_waiting].into_iter().for_each(named);
    let kinds = [(Part::Waiting, "jobs wait for a robot"), (Part::Traffic, "robots wait for each other")];
    let entries = kinds.into_iter().filter_map(|(part, meaning)| {
        let (.., most) = waits.iter().find(|wait| wait.1 == part)?;
        Some((
            heat::wait_disc(colour(part), 0.1, ""),
            format!("{meaning}, up to {} in all at one place", scheduled.calendar.duration(*most)),
        ))
    });
    [
        figure("Map by use", &by_use, &heat::use_legend(story, &stage)),
        figure("Map by waiting", &by_waiting, &entries.collect::<Vec<_>>()),
    ]
}

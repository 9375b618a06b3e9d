//! Gantt charts. Their bars are placed in percent, so that they fit any width.

use super::markup::{GREY, Svg, Text, colour, disc, put, ticks};
use super::story::{Activity, Chart, Row, Story};
use super::{MARGIN, WIDTH};
use baton_formats::times::Calendar;

const ROW: f64 = 22.0;
/// Room for the axis above the rows.
const TOP: f64 = 20.0;
const NAMES: f64 = 170.0;
const REMARKS: f64 = 96.0;

/// An activity's class, and its name for people.
pub fn names(activity: Activity) -> (&'static str, &'static str) {
    match activity {
        Activity::Driving => ("driving", "driving empty"),
        Activity::Waiting => ("waiting", "waiting"),
        Activity::Handling => ("handling", "handling"),
        Activity::Carrying => ("carrying", "carrying"),
        Activity::HeldUp => ("held-up", "held up by others"),
        Activity::GivingWay => ("giving-way", "giving way"),
        Activity::Charging => ("charging", "charging"),
    }
}

/// A chart's three columns.
pub struct Gantt {
    heading: String,
    names: Svg,
    bars: Svg,
    remarks: Svg,
    height: f64,
    horizon: f64,
}

impl Gantt {
    /// None if nothing takes any time.
    pub fn all(story: &Story) -> Vec<Self> {
        let charts =
            story.charts.iter().filter(|chart| !chart.rows.is_empty() && story.horizon().is_normal());
        charts.map(|chart| Self::new(story, chart)).collect()
    }

    fn new(story: &Story, chart: &Chart) -> Self {
        let since = match story.calendar {
            Calendar::Seconds if story.origin == 0.0 => String::new(),
            Calendar::Seconds => format!(" (counted from {})", story.calendar.moment(story.origin)),
            Calendar::Clock => String::new(),
            _ => format!(" (from {})", story.calendar.moment(story.origin)),
        };
        let [names, bars, remarks] = Default::default();
        let (heading, height) =
            (format!("{}{since}", chart.heading), TOP + ROW * chart.rows.len() as f64 + 4.0);
        let mut gantt = Self { heading, names, bars, remarks, height, horizon: story.horizon() };
        gantt.draw_axis(story);
        chart
            .rows
            .iter()
            .enumerate()
            .for_each(|(number, row)| gantt.draw_row(story, row, TOP + ROW * (number as f64 + 0.5)));
        gantt
    }

    fn percent(&self, time: f64) -> String {
        format!("{:.2}%", 100.0 * time / self.horizon)
    }

    fn draw_axis(&mut self, story: &Story) {
        for (number, tick) in ticks(&story.calendar, story.origin, self.horizon).into_iter().enumerate() {
            let (x, class) =
                (self.percent(tick.elapsed), if number % 2 == 0 { "quiet" } else { "quiet minor" });
            put!(self.bars, r#"<line class="tick" x1="{x}" x2="{x}" y1="{TOP}" y2="{}"/>"#, self.height);
            put!(
                self.bars,
                r#"<text class="{class}" text-anchor="middle" x="{x}" y="14">{}</text>"#,
                tick.label
            );
        }
    }

    fn draw_row(&mut self, story: &Story, row: &Row, y: f64) {
        let (baseline, indent) = (y + 4.0, if row.actor.is_some() { 24 } else { 0 });
        row.actor
            .into_iter()
            .for_each(|actor| put!(self.names, r#"<g transform="translate(10 {y})">{}</g>"#, disc(actor)));
        put!(self.names, r#"<text x="{indent}" y="{baseline}">{}</text>"#, Text::cut(&row.name, 18));
        put!(
            self.remarks,
            r#"<text class="quiet" text-anchor="end" x="100%" y="{baseline}">{}</text>"#,
            row.remark
        );
        let origin = if story.calendar == Calendar::Seconds { 0.0 } else { story.origin };
        let time = |elapsed| story.calendar.time_of_day(origin + elapsed);
        for span in &row.spans {
            let ((class, doing), stroke) = (names(span.activity), span.actor.map_or(GREY, colour));
            let (from, to, colon) = (
                self.percent(span.from),
                self.percent(span.to),
                if span.detail.is_empty() { "" } else { ": " },
            );
            let title = format!(
                "{doing} from {} to {}{colon}{}",
                time(span.from),
                time(span.to),
                Text::cut(&span.detail, 80)
            );
            put!(
                self.bars,
                r#"<line class="{class}" stroke="{stroke}" x1="{from}" x2="{to}" y1="{y}" y2="{y}"><title>{title}</title></line>"#
            );
        }
        if !row.levels.is_empty() {
            let corner = |&(time, level): &(f64, f64)| {
                format!("{:.2},{:.2} ", 1000.0 * time / self.horizon, 1.0 - level)
            };
            let (top, corners) = (y - ROW / 2.0 + 1.0, row.levels.iter().map(corner).collect::<String>());
            put!(
                self.bars,
                r#"<svg class="open" y="{top}" width="100%" height="{}" viewBox="0 0 1000 1" preserveAspectRatio="none"><polyline class="level" points="{corners}"/></svg>"#,
                ROW - 2.0
            );
        }
        for &time in &row.handovers {
            put!(
                self.bars,
                r#"<svg class="open" x="{}" y="{y}"><path class="handover" d="M0-6 6 0 0 6-6 0z"/></svg>"#,
                self.percent(time)
            );
        }
    }

    pub fn svg(&self) -> Svg {
        let Self { heading, names, bars, remarks, height, .. } = self;
        let top = if heading.is_empty() { 0.0 } else { 22.0 };
        let mut svg = Svg { height: top + height + 14.0, ..Svg::default() };
        put!(svg, r#"<text class="heading" x="{MARGIN}" y="16">{heading}</text>"#);
        let mut left = MARGIN;
        for (column, width) in
            [(names, NAMES), (bars, WIDTH - 2.0 * MARGIN - NAMES - REMARKS), (remarks, REMARKS)]
        {
            put!(
                svg,
                r#"<svg class="open" x="{left}" y="{top}" width="{width}" height="{height}">{}</svg>"#,
                column.body
            );
            left += width;
        }
        svg
    }

    pub fn html(&self) -> String {
        let Self { heading, names, bars, remarks, height, .. } = self;
        let heading = if heading.is_empty() { String::new() } else { format!("<h2>{heading}</h2>") };
        format!(
            r#"{heading}<div class="gantt" tabindex="0" role="img" aria-label="Timeline">
<svg class="names" height="{height}">{}</svg>
<svg class="bars open" height="{height}">{}<line class="now" y1="{TOP}" y2="{height}"/></svg>
<svg class="remarks" height="{height}">{}</svg>
</div>
"#,
            names.body, bars.body, remarks.body
        )
    }
}

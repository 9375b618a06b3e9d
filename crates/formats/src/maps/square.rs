//! A square table of distances or times between named places. Each cell is a lane from its row to its column.

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;

use super::Notes;
use crate::numbers::Quantity::{Length, Time};
use crate::numbers::{self, DecimalMark, Quantity, Unit};
use crate::sheet::Square;
use crate::text::TextOptions;
use crate::times;
use baton_terrain::{Builder, Lane, LaneRules, Quoted, VertexId};

const NO_WAY: [&str; 10] = ["", "-", "–", "x", "inf", "∞", "n/a", "#n/a", "nan", "null"];

/// What a cell gives.
#[derive(Clone, Copy, PartialEq)]
struct Measure {
    quantity: Quantity,
    value: f64,
}

pub fn read(text: &str, options: &TextOptions, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let square = Square::find(text, options).context("no header that names the rows below it")?;
    builder.check_size(square.names.len(), 0)?;
    let columns: Vec<_> =
        square.names.iter().map(|name| builder.vertex_or_add(name)).collect::<Result<_, _>>()?;
    let (quantity, unit) = stated_in(&square.caption);
    let mut decimal = options.decimal;
    square.for_each_row(|_, _, cells| {
        decimal = decimal.or_else(|| cells.iter().find_map(|cell| DecimalMark::shown_by(cell)));
        Ok(())
    })?;
    let decimal = decimal.or((square.delimiter == b',').then_some(DecimalMark::Point));
    let mut ways: Vec<([VertexId; 2], Option<Measure>)> = Vec::new();
    square.for_each_row(|line, name, cells| {
        let mut add_row = || {
            ensure!(
                cells.iter().skip(columns.len()).all(|cell| cell.is_empty()),
                "a cell is beyond the last column"
            );
            notes.add_if(!builder.has_vertex(name), "places with a row and no column", name);
            let from = builder.vertex_or_add(name)?;
            for ((cell, &to), heading) in cells.iter().zip(&columns).zip(&square.names) {
                if from != to && !["", "0"].contains(cell) {
                    ways.push((
                        [from, to],
                        measure(cell, quantity, unit, decimal)
                            .with_context(|| Quoted(heading).to_string())?,
                    ));
                }
            }
            Ok(builder.check_size(0, ways.len() / 2)?)
        };
        add_row().with_context(|| format!("line {line}"))
    })?;
    add_lanes(&ways, builder, notes)
}

/// An empty cell, or a 0, takes its value from the way back, so that half a table is enough.
fn add_lanes(
    ways: &[([VertexId; 2], Option<Measure>)],
    builder: &mut Builder,
    notes: &mut Notes,
) -> Result<()> {
    let given: HashMap<_, _> = ways.iter().copied().collect();
    ensure!(given.len() == ways.len(), "a place has two rows");
    let has = |quantity| {
        ways.iter().any(|(_, measure)| measure.is_some_and(|measure| measure.quantity == quantity))
    };
    for &([from, to], measure) in ways {
        let back = given.get(&[to, from]).copied();
        let Some(Measure { quantity, value }) = measure.filter(|_| back != Some(measure) || from < to) else {
            continue;
        };
        let (length, delay) = if quantity == Time { (0.0, value) } else { (value, 0.0) };
        builder.add_lane(Lane {
            one_way: back.is_some_and(|back| back != measure),
            rules: LaneRules { delay, ..LaneRules::NONE },
            ..Lane::two_way(from, to, length)
        })?;
    }
    let read_as = match has(Time) {
        true => "times, which hold for every robot whatever its speed",
        false => "distances; for times, write a unit such as (min) in its first cell",
    };
    notes.extend(&[format!("read as {read_as}. An empty cell or a 0 is as the way back, and robots go by way of a third place where that is shorter")]);
    Ok(())
}

/// From words such as `Travel time (min)`. Metres, unless they say otherwise.
fn stated_in(caption: &str) -> (Quantity, Unit) {
    let caption = caption.to_lowercase();
    let words = || caption.split(|c: char| !c.is_alphabetic());
    let unit = words().rev().find_map(|word| {
        [Time, Length].into_iter().find_map(|quantity| Some((quantity, Unit::named(word, quantity)?)))
    });
    let is_time = words().any(|word| ["time", "times", "duration", "fahrzeit"].contains(&word));
    unit.unwrap_or((if is_time { Time } else { Length }, Unit::BASE))
}

fn measure(
    cell: &str,
    quantity: Quantity,
    unit: Unit,
    decimal: Option<DecimalMark>,
) -> Result<Option<Measure>> {
    if NO_WAY.iter().any(|word| cell.eq_ignore_ascii_case(word)) {
        return Ok(None);
    }
    let with_unit = [Length, Time].into_iter().find_map(|quantity| {
        let (digits, unit) = numbers::split_unit(cell, Some(quantity));
        Some((digits, quantity, unit?))
    });
    let (digits, quantity, unit) = with_unit.unwrap_or((cell, quantity, unit));
    let measure = match numbers::read(digits, decimal) {
        Ok(value) => Measure { quantity, value: unit.to_base(value) },
        Err(error) => Measure {
            quantity: Time,
            value: numbers::time_of_day(cell).or_else(|| times::duration(cell)).ok_or(error)?,
        },
    };
    ensure!(measure.value >= 0.0, "must be at least 0, not {}", Quoted(cell));
    Ok(Some(measure).filter(|measure| measure.value > 0.0))
}

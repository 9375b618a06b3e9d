//! DIMACS shortest-path graphs: one `a FROM TO LENGTH` line for each one-way lane.

use anyhow::{Context, Result, bail, ensure};

use super::Notes;
use baton_terrain::{Builder, Lane, Quoted};

pub fn read(text: &str, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let mut promised = None;
    for (line, number) in text.lines().zip(1..) {
        read_line(line, &mut promised, builder).with_context(|| format!("line {number}"))?;
    }
    let Some((vertices, lanes)) = promised else { return Ok(()) };
    let found = builder.lane_count();
    ensure!(
        found >= lanes,
        "the p line promises {lanes} arcs, and there are {found}; the file may be cut short"
    );
    if found > lanes {
        notes.extend(&[format!("the p line promises {lanes} arcs, and there are {found}; all are read")]);
    }
    // A vertex without arcs exists only through the p line, which counts from 0 or from 1.
    let first = usize::from(!builder.has_vertex("0"));
    for id in first..first + vertices {
        if builder.vertex_count() < vertices {
            builder.vertex_or_add(&id.to_string())?;
        }
    }
    Ok(())
}

fn read_line(line: &str, promised: &mut Option<(usize, usize)>, builder: &mut Builder) -> Result<()> {
    let mut words = line.split_whitespace();
    match [(); 5].map(|()| words.next()) {
        [None, ..] => {}
        [Some(comment), ..] if comment.starts_with(['c', '#']) => {}
        [Some("p"), Some(_), Some(vertices), Some(lanes), None] => {
            let count =
                |word: &str| word.parse().ok().with_context(|| format!("{} is not a count", Quoted(word)));
            let (vertices, lanes) = *promised.insert((count(vertices)?, count(lanes)?));
            builder.check_size(vertices, lanes)?;
        }
        [Some("a"), Some(from), Some(to), Some(length), None] => {
            let length =
                length.parse().ok().with_context(|| format!("length: {} is not a number", Quoted(length)))?;
            let lane = Lane::one_way(builder.vertex_or_add(from)?, builder.vertex_or_add(to)?, length);
            builder.add_lane(lane)?;
        }
        [Some("v"), ..] | [Some("p"), Some("aux"), ..] => {
            bail!("this is a coordinate file; give the .gr file that goes with it")
        }
        _ => bail!("expected \"a FROM TO LENGTH\", not {}", Quoted(line)),
    }
    Ok(())
}

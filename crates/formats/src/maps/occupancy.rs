//! ROS occupancy maps: a YAML file, and the PGM or PNG image that it names.

use std::io::{BufRead, BufReader, Seek};

use anyhow::{Context, Result, bail, ensure};
use image::{DynamicImage, GenericImageView, ImageDecoder, ImageReader};
use serde::Deserialize;

use super::grid::{Grid, Neighbours};
use super::{MapOptions, Notes};
use crate::json::{Number, plain};
use crate::yaml;
use baton_terrain::{Builder, Quoted};

const MOST_IMAGE_BYTES: u64 = 256 << 20;
const UNKNOWN_GREY: u8 = 205;

#[derive(Deserialize)]
struct Description {
    image: String,
    resolution: Number,
    origin: Option<Vec<Number>>,
    negate: Option<String>,
    free_thresh: Number,
    mode: Option<String>,
}

pub fn read(text: &str, options: &MapOptions, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let about: Description = yaml::parse(text, "an occupancy map")?;
    let resolution = about.resolution.0;
    ensure!(resolution.is_normal() && resolution > 0.0, "resolution: must be above 0, not {resolution}");
    let open = || {
        let path = options.folder.join(&about.image);
        ensure!(path.metadata()?.is_file(), "not a file");
        decode(BufReader::new(std::fs::File::open(path)?))
    };
    let image = open().with_context(|| format!("image {}", Quoted(&about.image)))?;
    let is_unknown = |&grey: &u8| grey == UNKNOWN_GREY;
    if about.is_free(UNKNOWN_GREY.into())? && image.as_luma8().is_some_and(|grey| grey.iter().any(is_unknown))
    {
        notes.extend(&[format!(
            "grey {UNKNOWN_GREY}, which map savers write for unknown space, is free under this free_thresh; 0.196 blocks it"
        )]);
    }
    let pixels = Pixels {
        width: image.width() as usize,
        height: image.height() as usize,
        is_free: about.free_pixels(image)?,
    };
    let across = options.cell.map_or(1.0, |cell| (cell / resolution).round().max(1.0));
    let step = across * resolution;
    if options.cell.is_some_and(|cell| (cell - step).abs() > 1e-6 * step) {
        notes.extend(&[format!("a cell is {across} whole pixels wide, which is {} m", step as f32)]);
    }
    let mut grid = Grid {
        width: pixels.width / across as usize,
        is_free: pixels.cells(across as usize),
        step,
        neighbours: Neighbours::Eight,
    };
    if options.robot_radius > 0.0 {
        pixels.keep_clear(&mut grid, across as usize, options.robot_radius / resolution);
    }
    ensure!(
        grid.is_free.contains(&true),
        "no cell is free; check negate and free_thresh, --cell and --robot-radius"
    );
    // The origin is the pose of the image's lower left corner.
    let [left, bottom, yaw] =
        [0, 1, 2].map(|place| plain(about.origin.iter().flatten().nth(place).copied()).unwrap_or(0.0));
    let (sin, cos) = yaw.sin_cos();
    let added = grid.add_to(builder, |column, row| {
        let (x, y) = ((column + 0.5) * step, pixels.height as f64 * resolution - (row + 0.5) * step);
        (left + x * cos - y * sin, bottom + x * sin + y * cos)
    });
    added.with_context(|| format!("with cells of {} m, which --cell makes larger", step as f32))
}

fn decode(file: impl BufRead + Seek) -> Result<DynamicImage> {
    let decoder =
        ImageReader::new(file).with_guessed_format()?.into_decoder().context("not a sound PGM or PNG")?;
    let (width, height) = decoder.dimensions();
    ensure!(
        decoder.total_bytes() <= MOST_IMAGE_BYTES,
        "{width} by {height} pixels unpack to more than 256 MiB, the limit"
    );
    Ok(DynamicImage::from_decoder(decoder)?)
}

impl Description {
    fn is_free(&self, grey: f64) -> Result<bool> {
        let is_negated = match self.negate.as_deref().map(str::to_lowercase).as_deref() {
            None | Some("0" | "false") => false,
            Some("1" | "true") => true,
            Some(other) => bail!("negate: must be 0 or 1, not {}", Quoted(other)),
        };
        let darkness: fn(f64) -> f64 = match self.mode.as_deref().map(str::to_lowercase).as_deref() {
            None | Some("trinary" | "scale") if is_negated => |grey| grey / 255.0,
            None | Some("trinary" | "scale") => |grey| (255.0 - grey) / 255.0,
            Some("raw") => |percent| percent / 100.0,
            Some(other) => bail!("mode: must be trinary, scale or raw, not {}", Quoted(other)),
        };
        Ok(darkness(grey) < self.free_thresh.0)
    }

    fn free_pixels(&self, image: DynamicImage) -> Result<Vec<bool>> {
        let by_sum: Vec<_> =
            (0..=3 * 255).map(|sum| self.is_free(f64::from(sum) / 3.0)).collect::<Result<_>>()?;
        Ok(match image {
            DynamicImage::ImageLuma8(grey) => {
                grey.into_raw().into_iter().map(|grey| by_sum[3 * usize::from(grey)]).collect()
            }
            other => other
                .pixels()
                .map(|(_, _, pixel)| {
                    pixel[3] == 255
                        && by_sum[pixel.0[..3].iter().map(|&part| usize::from(part)).sum::<usize>()]
                })
                .collect(),
        })
    }
}

struct Pixels {
    width: usize,
    height: usize,
    is_free: Vec<bool>,
}

impl Pixels {
    /// Whole cells of `across` pixels a side, free if all their pixels are.
    fn cells(&self, across: usize) -> Vec<bool> {
        if across == 1 {
            return self.is_free.clone();
        }
        let is_free = |column: usize, row: usize| {
            (row * across..(row + 1) * across)
                .all(|y| !self.is_free[y * self.width + column * across..][..across].contains(&false))
        };
        (0..self.height / across)
            .flat_map(|row| (0..self.width / across).map(move |column| is_free(column, row)))
            .collect()
    }

    /// Blocks each cell whose centre is within `radius` pixels of the centre of a pixel that is not free.
    fn keep_clear(&self, grid: &mut Grid, across: usize, radius: f64) {
        let (centre, radius) = ((across - 1) as f64 / 2.0, radius * (1.0 + 1e-9));
        let blocked_from = |x: usize, first: usize| {
            (first..self.height)
                .find(|y| !self.is_free[y * self.width + x])
                .map_or(f64::INFINITY, |y| y as f64)
        };
        // For each column of pixels, the nearest blocked ones above and below the row's centre.
        let mut walls: Vec<_> = (0..self.width).map(|x| (f64::NEG_INFINITY, blocked_from(x, 0))).collect();
        for (row, cells) in grid.is_free.chunks_mut(grid.width.max(1)).enumerate() {
            // How many more walls reach each cell than reach the one before it.
            let (y, mut changes) = ((row * across) as f64 + centre, vec![0_i64; cells.len() + 1]);
            for (x, (above, below)) in walls.iter_mut().enumerate() {
                while *below < y {
                    (*above, *below) = (*below, blocked_from(x, *below as usize + 1));
                }
                let gap = (y - *above).min(*below - y);
                if gap <= radius {
                    let reach = (radius * radius - gap * gap).sqrt();
                    let column = |side: f64| (x as f64 + side * reach - centre) / across as f64;
                    changes[(column(-1.0).ceil() as usize).min(cells.len())] += 1;
                    changes[((column(1.0).floor() + 1.0) as usize).min(cells.len())] -= 1;
                }
            }
            let mut reaching = 0;
            for (is_free, change) in cells.iter_mut().zip(changes) {
                reaching += change;
                *is_free &= reaching == 0;
            }
        }
    }
}

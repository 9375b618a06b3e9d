//! Images and workbooks.

use std::io::Write;

use image::{GrayImage, ImageFormat};
use zip::write::SimpleFileOptions;

use super::*;

const ABOUT: &str = "image: floor\nresolution: 0.5\norigin: [10, 20, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
const SHEET: &str = r#"<row r="1"><c r="A1" t="str"><v>From</v></c><c r="B1" t="str"><v>To</v></c><c r="C1" t="str"><v>Length (cm)</v></c></row>
<row r="2"><c r="A2"><v>7</v></c><c r="B2" t="str"><v>Süd, "old"</v></c><c r="C2"><v>125</v></c></row>"#;

/// Six pixels by four, with a wall at the top left and an unknown pixel at the bottom right.
fn floor(format: ImageFormat) -> Vec<u8> {
    let grey = |x, y| {
        [if (x, y) == (0, 0) {
            0
        } else if (x, y) == (5, 3) {
            205
        } else {
            254
        }]
        .into()
    };
    let mut bytes = Cursor::new(Vec::new());
    GrayImage::from_fn(6, 4, grey).write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn occupancy(about: &[u8], image: &[u8], options: MapOptions) -> Result<Terrain> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("floor"), image).unwrap();
    Ok(import(about, "yaml", &MapOptions { folder: folder.path().into(), ..options })?.terrain)
}

fn workbook(rows: &[u8]) -> Vec<u8> {
    let relation = |kind, target| {
        format!(
            r#"<Relationships><Relationship Id="r1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let parts = [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").into_bytes()),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/1.xml").into_bytes()),
        ("xl/workbook.xml", br#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets><sheet name="Lanes" sheetId="1" r:id="r1"/></sheets></workbook>"#.to_vec()),
        ("xl/worksheets/1.xml", [b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"].concat()),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(&content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn an_occupancy_map_gives_its_free_cells_in_metres() {
    for format in [ImageFormat::Png, ImageFormat::Pnm] {
        let read = |about: &str, options| occupancy(about.as_bytes(), &floor(format), options).unwrap();
        let site = read(ABOUT, MapOptions::default());
        let corner = site.vertex(site.find("0,3").unwrap()).position.unwrap();
        assert_eq!((site.vertex_count(), corner.x, corner.y), (22, 10.25, 20.25));
        let has = |lane: &str| lanes(&site).iter().any(|found| found == lane);
        assert!(has("2,0 - 1,1 0.71") && !has("1,0 - 0,1 0.71"));
        assert_eq!(read(ABOUT, MapOptions { cell: Some(1.0), ..MapOptions::default() }).vertex_count(), 4);
        assert_eq!(read(ABOUT, MapOptions { robot_radius: 0.6, ..MapOptions::default() }).vertex_count(), 18);
        assert_eq!(read(&ABOUT.replace("negate: 0", "negate: 1"), MapOptions::default()).vertex_count(), 1);
    }
}

#[test]
fn a_workbook_is_read_as_a_table() {
    assert_eq!(lanes(&terrain(workbook(SHEET.as_bytes()), "xlsx")), [r#"7 - Süd, "old" 1.25"#]);
}

#[test]
fn what_would_unpack_past_the_limit_is_refused() {
    let image = occupancy(ABOUT.as_bytes(), b"P5 60000 60000 255\n", MapOptions::default()).unwrap_err();
    let sheet = import(workbook(&vec![b' '; 257 << 20]), "xlsx", &MapOptions::default()).unwrap_err();
    assert!([image, sheet].iter().all(|error| format!("{error:#}").contains("256 MiB")));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_damaged_image_or_workbook_is_an_error_or_a_terrain(seed: u64) {
        let (rng, plain) = (&mut fastrand::Rng::with_seed(seed), MapOptions::default());
        let (image, wide) = (floor(testing::pick(rng, &[ImageFormat::Png, ImageFormat::Pnm])), MapOptions { robot_radius: 0.6, cell: Some(0.5), ..plain.clone() });
        let outcomes = [
            occupancy(&testing::damaged(rng, ABOUT), &image, wide),
            occupancy(ABOUT.as_bytes(), &testing::damaged(rng, &image), plain.clone()),
            import(workbook(&testing::damaged(rng, SHEET)), "xlsx", &plain).map(|import| import.terrain),
            import(testing::damaged(rng, workbook(SHEET.as_bytes())), "xlsx", &plain).map(|import| import.terrain),
        ];
        for outcome in outcomes {
            prop_assert!(outcome.map_or_else(|error| !error.to_string().is_empty(), |terrain| terrain.vertex_count() > 0));
        }
    }
}

use proptest::prelude::*;

use super::*;
use crate::control::Progress;
use crate::distance::{Blueprint, Budgets};
use crate::testing::{self, Shape, seeded};

#[test]
fn terrains_and_tables_come_back_bit_for_bit() {
    let (folder, progress) = (tempfile::tempdir().unwrap(), Progress::default());
    let store = Store::open(folder.path()).unwrap();
    // The largest has several shards.
    for (seed, size, matrix) in [(1, 1, u64::MAX), (2, 4500, u64::MAX), (3, 500, 0), (4, 500, 0)] {
        let terrain = testing::terrain(
            &mut fastrand::Rng::with_seed(seed),
            Shape { size, lane_rules: true, vehicle_types: seed as usize % 4 },
        );
        let blueprint =
            Blueprint::new(&terrain, Budgets { matrix, index: u64::MAX }, &progress).unwrap().unwrap();
        let (table, lease) = (blueprint.build(&progress).unwrap(), Lease::new(&store, terrain.revision()));
        lease.write_terrain(&terrain).unwrap();
        lease.write_table(&terrain, &table, &progress).unwrap();
        let stored = lease.read_terrain().unwrap();
        assert_eq!((stored.vertices(), stored.lanes()), (terrain.vertices(), terrain.lanes()));
        assert_eq!(lease.table_info().unwrap(), TableInfo { kind: table.kind(), bytes: table.bytes() });
        assert!(lease.read_table(&stored).unwrap().cells()[..] == table.cells()[..]);
    }
}

#[test]
fn a_newer_store_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let catalog = envelope::seal_as(envelope::FORMAT + 1, &"whatever the future holds").unwrap();
    fs::write(folder.path().join("catalog"), &catalog).unwrap();
    assert!(matches!(Store::open(folder.path()), Err(StoreError::Newer(3))));
    assert_eq!(fs::read(folder.path().join("catalog")).unwrap(), catalog);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn packing_loses_no_bit(rows in prop::collection::vec(prop::collection::vec(any::<u32>(), 1..40), 1..8)) {
        let (words, lengths) = (rows.concat(), rows.iter().map(Vec::len).collect::<Vec<_>>());
        let mut unpacked = vec![0.0; words.len()];
        packing::unpack(&packing::pack(bytemuck::cast_slice(&words), &lengths).unwrap(), &lengths, &mut unpacked).unwrap();
        prop_assert_eq!(bytemuck::cast_slice::<f32, u32>(&unpacked), words);
    }

    #[test]
    fn any_flipped_bit_is_damage(record: Vec<u8>, place: usize, bit in 0..8_u8) {
        let mut bytes = envelope::seal(&record).unwrap();
        let place = place % bytes.len();
        bytes[place] ^= 1 << bit;
        prop_assert!(matches!(envelope::open::<Vec<u8>>(&bytes), Err(StoreError::Damaged(_))));
    }
}

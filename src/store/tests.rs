use std::fs;

use proptest::prelude::*;
use rustix::io::Errno;

use super::testing::failing;
use super::*;
use baton_routing::distance::{Blueprint, Budgets};
use baton_terrain::Terrain;
use baton_terrain::control::Progress;
use baton_terrain::testing::{self, Shape, seeded};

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
    assert!(matches!(Store::open(folder.path()), Err(StoreError::Newer(4))));
    assert_eq!(fs::read(folder.path().join("catalog")).unwrap(), catalog);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

fn small_terrain(seed: u64) -> Terrain {
    testing::terrain(
        &mut fastrand::Rng::with_seed(seed),
        Shape { size: 12, lane_rules: true, vehicle_types: 1 },
    )
}

fn put(store: &Arc<Store>, terrain: &Terrain) -> Result<()> {
    let (lease, progress) = (Lease::new(store, terrain.revision()), Progress::default());
    let blueprint = Blueprint::new(terrain, Budgets::DEFAULT, &progress).unwrap().unwrap();
    lease.write_terrain(terrain)?;
    lease.write_table(terrain, &blueprint.build(&progress).unwrap(), &progress)?;
    store.commit("site", Some(&lease))
}

fn load(root: &Path) -> Result<Option<Revision>> {
    let store = Store::open(root)?;
    let Some((_, revision)) = store.names().pop() else { return Ok(None) };
    let lease = Lease::new(&store, revision);
    lease.read_table(&lease.read_terrain()?).map(|_| Some(revision))
}

/// Calls `attempt` with each step failing in turn, once and from then on, until it has no more steps.
fn at_each_step(mut attempt: impl FnMut(std::ops::Range<usize>) -> bool) -> usize {
    (0..).take_while(|&step| attempt(step..step + 1) & attempt(step..usize::MAX)).count()
}

#[test]
fn a_change_that_fails_at_any_step_is_refused_and_loses_nothing() {
    let (old, new) = (small_terrain(1), small_terrain(2));
    for (wanted, least_steps) in [(Some(&new), 50), (Some(&old), 50), (None, 6)] {
        let (before, after, mut refusals) = (Some(old.revision()), wanted.map(Terrain::revision), 0);
        let steps = at_each_step(|steps| {
            let folder = tempfile::tempdir().unwrap();
            let store = Store::open(folder.path()).unwrap();
            put(&store, &old).unwrap();
            let held = Lease::new(&store, old.revision());
            let change = || wanted.map_or_else(|| store.commit("site", None), |new| put(&store, new));
            let (outcome, has_failed) = failing(folder.path(), steps.clone(), Errno::IO, change);
            let served = store.names().pop().map(|(_, revision)| revision);
            drop((held, store));
            let stored = load(folder.path()).unwrap();
            refusals += usize::from(outcome.is_err());
            match outcome {
                Ok(()) => {
                    assert!(!has_failed || steps.len() == 1, "{steps:?} failed unnoticed");
                    assert_eq!((served, stored), (after, after));
                }
                Err(StoreError::Unsettled(_)) => {
                    assert!(served == before && [before, after].contains(&stored))
                }
                Err(error) => assert_eq!((served, stored, error.is_damage()), (before, before, false)),
            }
            has_failed
        });
        assert!(steps >= least_steps && refusals > steps, "{steps} steps, {refusals} refusals");
    }
}

#[test]
fn a_change_that_could_not_be_undone_is_undone_later() {
    let (folder, terrain) = (tempfile::tempdir().unwrap(), small_terrain(1));
    let store = Store::open(folder.path()).unwrap();
    put(&store, &terrain).unwrap();
    let delete = |step| failing(folder.path(), step..usize::MAX, Errno::IO, || store.commit("site", None)).0;
    assert!((0..10).any(|step| matches!(delete(step), Err(StoreError::Unsettled(_)))));
    store.settle().unwrap();
    drop(store);
    assert_eq!(load(folder.path()).unwrap(), Some(terrain.revision()));
}

#[test]
fn a_load_that_fails_at_any_step_is_not_taken_for_damage() {
    let (folder, terrain) = (tempfile::tempdir().unwrap(), small_terrain(1));
    put(&Store::open(folder.path()).unwrap(), &terrain).unwrap();
    let steps = at_each_step(|steps| {
        let (outcome, has_failed) = failing(folder.path(), steps, Errno::MFILE, || load(folder.path()));
        assert!(outcome.map_or_else(|error| !error.is_damage(), |found| found == Some(terrain.revision())));
        assert_eq!(load(folder.path()).unwrap(), Some(terrain.revision()));
        has_failed
    });
    assert!(steps > 20, "{steps}");
    fs::remove_file(folder.path().join(format!("tables/{}/0/db", terrain.revision()))).unwrap();
    assert!(load(folder.path()).unwrap_err().is_damage());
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

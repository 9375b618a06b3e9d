use proptest::prelude::*;
use prost::Message;

use baton_terrain::testing::seeded;

#[allow(dead_code)]
mod generated {
    tonic::include_proto!("baton.v1");
}

/// Ours must read what prost's own code reads, refuse what it refuses, and write the same message back.
fn assert_same<Theirs: Message + Default + std::fmt::Debug, Ours: Message + Default>(bytes: &[u8]) {
    let (theirs, ours) = (Theirs::decode(bytes), Ours::decode(bytes));
    assert_eq!(theirs.is_ok(), ours.is_ok());
    if let (Ok(theirs), Ok(ours)) = (theirs, ours) {
        let written = ours.encode_to_vec();
        assert_eq!(written.len(), ours.encoded_len());
        assert_eq!(Theirs::decode(&*written).unwrap().encode_to_vec(), theirs.encode_to_vec());
    }
}

fn damaged(mut bytes: Vec<u8>, (place, byte): (usize, u8)) -> Vec<u8> {
    let length = bytes.len().max(1);
    bytes.get_mut(place % length).into_iter().for_each(|old| *old = byte);
    bytes
}

// The messages below are spelt out in full, so a new field stops these tests until the codec has it.
proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn robots_match_the_generated_message(id in ".{0,80}", at: String, kind: String, speed: f64, ready_at: f64, damage: (usize, u8)) {
        let bytes = generated::Robot { id, at, speed, ready_at, r#type: kind }.encode_to_vec();
        assert_same::<generated::Robot, super::Robot>(&bytes);
        assert_same::<generated::Robot, super::Robot>(&damaged(bytes, damage));
    }

    #[test]
    fn legs_match_the_generated_message(
        [robot, from, to] in any::<[String; 3]>(),
        [approach, route] in prop::array::uniform(prop::collection::vec(".{0,80}", 0..6)),
        [reach_at, depart_at, arrive_at, package_at] in any::<[f64; 4]>(),
        damage: (usize, u8),
    ) {
        let leg = generated::Leg { robot, from, to, approach, route, reach_at, depart_at, arrive_at, package_at };
        let bytes = leg.encode_to_vec();
        let ours = super::Leg::decode(&*bytes).unwrap();
        prop_assert_eq!(ours.route.ids().collect::<Vec<_>>(), leg.route);
        assert_same::<generated::Leg, super::Leg>(&bytes);
        assert_same::<generated::Leg, super::Leg>(&damaged(bytes, damage));
    }
}

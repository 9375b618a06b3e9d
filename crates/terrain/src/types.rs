//! Vehicle types, and sets of them.

use super::{Quoted, Terrain};

/// A type's place in its terrain's list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VehicleType(u8);

impl VehicleType {
    /// The most that one terrain has.
    pub const LIMIT: usize = 63;
    /// A robot that drives only the lanes that are open to all.
    pub const NONE: Self = Self(Self::LIMIT as u8);

    pub(super) fn new(index: usize) -> Self {
        Self(index as u8)
    }

    #[inline]
    pub fn alone(self) -> TypeSet {
        TypeSet(1 << self.0)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TypeSet(pub u64);

impl TypeSet {
    /// Every robot, with a type or without.
    pub const ALL: Self = Self(u64::MAX);
    pub const EMPTY: Self = Self(0);

    #[inline(always)]
    pub fn contains(self, kind: VehicleType) -> bool {
        self.0 >> kind.0 & 1 == 1
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl FromIterator<VehicleType> for TypeSet {
    fn from_iter<Kinds: IntoIterator<Item = VehicleType>>(kinds: Kinds) -> Self {
        Self(kinds.into_iter().fold(0, |bits, kind| bits | 1 << kind.0))
    }
}

impl Terrain {
    pub fn vehicle_types(&self) -> &[String] {
        &self.vehicle_types
    }

    /// The type of a robot that names this one. On a terrain without types, every name is as good as none.
    #[inline]
    pub fn find_type(&self, name: &[u8]) -> Option<VehicleType> {
        if name.is_empty() || self.vehicle_types.is_empty() {
            return Some(VehicleType::NONE);
        }
        self.vehicle_types.iter().position(|known| known.as_bytes() == name).map(VehicleType::new)
    }

    /// None for [`TypeSet::ALL`].
    pub fn type_names(&self, set: TypeSet) -> impl Iterator<Item = &str> {
        let is_named = move |index| set != TypeSet::ALL && set.contains(VehicleType::new(index));
        self.vehicle_types
            .iter()
            .enumerate()
            .filter(move |&(index, _)| is_named(index))
            .map(|(_, name)| &**name)
    }

    pub fn explain_unknown_type(&self, name: &str) -> String {
        unknown_type(name, &self.vehicle_types)
    }
}

pub(super) fn unknown_type(name: &str, known: &[String]) -> String {
    format!("unknown vehicle type {}; the terrain has {}", Quoted(name), Quoted::list(known))
}

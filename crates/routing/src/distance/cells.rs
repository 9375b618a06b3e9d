//! The one large array behind a table.

use std::io;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

/// Distances, zero at first. They get a mapping of their own so that dropping them returns the memory at
/// once, and so that huge pages can spare random lookups their address translation.
#[derive(Debug)]
pub struct Cells(MmapMut);

impl Cells {
    pub fn new(count: usize) -> io::Result<Self> {
        let bytes = count.checked_mul(size_of::<f32>()).ok_or(io::ErrorKind::OutOfMemory)?;
        let mapping = MmapMut::map_anon(bytes)?;
        // Only advice: without huge pages everything works, more slowly.
        #[cfg(target_os = "linux")]
        let _ = mapping.advise(memmap2::Advice::HugePage);
        Ok(Self(mapping))
    }
}

impl Deref for Cells {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Cells {
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

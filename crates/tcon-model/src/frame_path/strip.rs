//! The unit in which lines are worked on.

/// Lines are worked on in strips of this many pixels: a multiple of every vector's length, and short enough
/// that memory can be asked for in small steps between them.
pub const STRIP: usize = 192;

/// The entries of a table of input codes: those of the deepest input. Others repeat, so that no index needs a check.
pub const CODES: usize = 1024;

#[derive(Clone)]
#[repr(C, align(64))]
pub struct Strip(pub [[u16; STRIP]; 3]);

/// Asks for the strip of a plane that begins at `start`, if there is one.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
#[allow(unsafe_code)]
pub fn prefetch<T>(plane: &[T], start: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(strip) = plane.get(start..start + STRIP) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        for cache_line in strip.chunks_exact(64 / size_of::<T>()) {
            // SAFETY: every x86-64 has SSE, and a prefetch changes nothing.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(cache_line.as_ptr().cast()) };
        }
    }
}

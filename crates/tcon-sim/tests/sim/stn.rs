//! The STN core.

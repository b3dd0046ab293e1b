//! Each fault by itself, and what must come of it.

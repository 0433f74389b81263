//! Tools that filter and produce text.

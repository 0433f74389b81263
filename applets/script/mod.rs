//! Tools that read scripts without running them.

//! Comparing and patching files.

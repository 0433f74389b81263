//! Tools for kernel modules.
//!
//! [`image`] reads one module's file, [`index`] the lists that [`depmod`] writes of them all, and [`settings`] the
//! files in `modprobe.d`. [`kernel`] loads and unloads, which [`modprobe`] does with what a module needs.

pub mod depmod;
pub mod image;
mod index;
pub mod kernel;
pub mod modinfo;
pub mod modprobe;
mod settings;

use crate::text::glob::{self, Glob};
use crate::text::{Charset, path};

/// In a module's name or alias, a dash and an underscore are the same, apart from in a pattern's brackets.
fn normalise(name: &[u8]) -> Vec<u8> {
    let mut is_in_brackets = false;
    let convert = |&byte: &u8| {
        is_in_brackets = byte == b'[' || is_in_brackets && byte != b']';
        if byte == b'-' && !is_in_brackets { b'_' } else { byte }
    };
    name.iter().map(convert).collect()
}

/// The name of the module in a file such as `kernel/fs/a-b.ko.xz`.
fn name_of(file: &[u8]) -> Vec<u8> {
    let base = path::base(file);
    normalise(&base[..memchr::memchr(b'.', base).unwrap_or(base.len())])
}

/// Whether `pattern` covers a name that is normalised.
fn alias_matches(pattern: &[u8], name: &[u8]) -> bool {
    // There are tens of thousands of aliases, and nearly all differ before their first wildcard.
    let mut plain = pattern.iter().take_while(|byte| !b"*?[\\".contains(byte)).zip(name);
    plain.all(|(ours, theirs)| ours == theirs || *ours == b'-')
        && Glob::new(&normalise(pattern), glob::Options::new(Charset::Bytes)).matches(name)
}

//! Superblocks and partition tables. The input is patches to a blank disk, so that it reaches far with few bytes.

#![no_main]

use rbox::fuzzing::probe::{self, partitions};
use rbox::sys::{File, SeekFrom};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let disk = File::in_memory().unwrap();
    let mut rest = data;
    // A patch is three bytes of offset, one of length, and the bytes.
    while let [low, middle, high, length, after @ ..] = rest {
        let bytes;
        (bytes, rest) = after.split_at(after.len().min(usize::from(*length)));
        disk.seek(SeekFrom::Start(u32::from_le_bytes([*low, *middle, *high & 1, 0]).into())).unwrap();
        disk.write_all(bytes).unwrap();
    }
    let mut tags = probe::identify(*disk);
    partitions::describe_partition(*disk, data.len() as u64 % 4, &mut tags);
    assert!(tags.0.iter().all(|(_, value)| !value.is_empty()));
});

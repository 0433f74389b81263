//! The order of `for (key in array)`. No awk promises one, but scripts come to depend on gawk's.

use super::{Key, Keys};

/// gawk's order is that of a chained hash table, which takes each of these sizes until it has three keys a chain.
const TABLE_SIZES: [usize; 4] = [13, 127, 1021, 8191];

/// The keys that gawk takes for integers.
pub fn as_gawk_integer(key: Key) -> Option<i64> {
    match key {
        Key::Integer(integer @ -0x8000_0000..=0x7fff_ffff) => Some(integer),
        _ => None,
    }
}

/// Turns order of arrival into gawk's order for strings. A big array stays as it is, which is faster to walk.
pub fn as_strings(keys: &mut Keys) {
    if (2..TABLE_SIZES[3] * 3).contains(&keys.count()) {
        let order = hashed_order(keys, (0..keys.count()).collect());
        keys.rearrange(&order);
    }
}

/// Puts strings first, then integers ascending. Returns where the integers reach 0.
pub fn integers_last(keys: &mut Keys) -> usize {
    let (mut strings, mut integers) = (Vec::new(), Vec::new());
    for (position, key) in keys.iter().enumerate() {
        match as_gawk_integer(key) {
            Some(integer) => integers.push((integer, position)),
            None => strings.push(position),
        }
    }
    crate::sort::by(&mut integers, Ord::cmp);
    let mut order = if strings.len() < TABLE_SIZES[3] * 3 { hashed_order(keys, strings) } else { strings };
    let first_small = order.len() + integers.partition_point(|&(integer, _)| integer < 0);
    order.extend(integers.iter().map(|&(_, position)| position));
    keys.rearrange(&order);
    first_small
}

/// Replays the arrivals. Both adding a key and moving it to a bigger table put it at the front of its chain.
fn hashed_order(keys: &Keys, mut order: Vec<usize>) -> Vec<usize> {
    let hashes: Vec<usize> = keys.iter().map(|key| hash(key) as usize).collect();
    for size in TABLE_SIZES {
        let held = order.len().min(size * 3 - 1);
        let mut chain_ends = vec![0; size];
        for &position in &order[..held] {
            chain_ends[hashes[position] % size] += 1;
        }
        for chain in 1..size {
            chain_ends[chain] += chain_ends[chain - 1];
        }
        let arrivals = order[..held].to_vec();
        for position in arrivals {
            let end = &mut chain_ends[hashes[position] % size];
            *end -= 1;
            order[*end] = position;
        }
        if held == order.len() {
            break;
        }
    }
    order
}

/// The sdbm hash, over signed bytes.
fn hash(key: Key) -> u32 {
    let step = |hash: u32, &byte: &u8| hash.wrapping_mul(65599).wrapping_add(byte as i8 as u32);
    key.spelling(&mut itoa::Buffer::new()).iter().fold(0, step)
}

//! A stable sort that is compiled once. Each use of the standard sort adds 4 to 8 kB of code.

use std::cmp::Ordering;

/// Sorts `items`, keeping equal ones in their order.
pub fn by<T>(items: &mut [T], mut compare: impl FnMut(&T, &T) -> Ordering) {
    let mut sources = order(items.len(), &mut |a, b| compare(&items[a], &items[b]));
    for start in 0..items.len() {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == start {
                break;
            }
            items.swap(place, source);
            place = source;
        }
    }
}

/// The indices `0..count` in sorted order. A comparison that contradicts itself gives some order, never a panic.
pub fn order(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..count).collect();
    merge_sort(&mut indices, &mut Vec::new(), compare);
    indices
}

fn merge_sort(indices: &mut [usize], left: &mut Vec<usize>, compare: &mut dyn FnMut(usize, usize) -> Ordering) {
    if indices.len() < 2 {
        return;
    }
    let middle = indices.len() / 2;
    merge_sort(&mut indices[..middle], left, compare);
    merge_sort(&mut indices[middle..], left, compare);
    if compare(indices[middle - 1], indices[middle]).is_le() {
        return;
    }
    left.clear();
    left.extend_from_slice(&indices[..middle]);
    let (mut taken, mut right) = (0, middle);
    while taken < middle {
        let place = taken + right - middle;
        if right < indices.len() && compare(left[taken], indices[right]).is_gt() {
            indices[place] = indices[right];
            right += 1;
        } else {
            indices[place] = left[taken];
            taken += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_standard_stable_sort() {
        for count in 0..200_u32 {
            let mut ours: Vec<(u32, u32)> = (0..count).map(|n| (n.wrapping_mul(2_654_435_761) % 13, n)).collect();
            let mut standard = ours.clone();
            super::by(&mut ours, |a, b| a.0.cmp(&b.0));
            standard.sort_by_key(|item| item.0);
            assert_eq!(ours, standard);
        }
    }
}

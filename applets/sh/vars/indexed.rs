//! An indexed array: a plain list up to its first gap, and a tree from there on.

use std::collections::BTreeMap;

use super::element::Element;

/// Elements move from the list to the tree and never back, so no order of changes is slow.
#[derive(Clone, Default)]
pub struct Indexed {
    list: Vec<Element>,
    /// No index here is below the length of the list.
    tree: BTreeMap<i64, Element>,
}

impl Indexed {
    pub fn of(values: &[Vec<u8>]) -> Indexed {
        Indexed { list: values.iter().map(|value| Element::new(value)).collect(), tree: BTreeMap::new() }
    }

    pub fn count(&self) -> usize {
        self.list.len() + self.tree.len()
    }

    pub fn is_empty(&self) -> bool {
        self.count() == 0
    }

    /// One more than the highest index.
    pub fn end(&self) -> i64 {
        self.tree.last_key_value().map_or(self.list.len() as i64, |(index, _)| index.wrapping_add(1))
    }

    fn place_in_list(&self, index: i64) -> Option<usize> {
        usize::try_from(index).ok().filter(|&place| place < self.list.len())
    }

    pub fn get(&self, index: i64) -> Option<&[u8]> {
        match self.place_in_list(index) {
            Some(place) => Some(&self.list[place]),
            None => self.tree.get(&index).map(|element| &**element),
        }
    }

    /// The element, which is made empty if there was none.
    pub(super) fn entry(&mut self, index: i64) -> &mut Element {
        if index == self.list.len() as i64 && !self.tree.contains_key(&index) {
            self.list.push(Element::default());
        }
        match self.place_in_list(index) {
            Some(place) => &mut self.list[place],
            None => self.tree.entry(index).or_default(),
        }
    }

    pub fn push(&mut self, value: &[u8]) {
        if self.tree.is_empty() {
            self.list.push(Element::new(value));
        } else {
            *self.entry(self.end()) = Element::new(value);
        }
    }

    pub fn remove(&mut self, index: i64) {
        let Some(place) = self.place_in_list(index) else {
            self.tree.remove(&index);
            return;
        };
        for (index, element) in (index..).zip(self.list.drain(place..)).skip(1) {
            self.tree.insert(index, element);
        }
        if self.list.len() < self.list.capacity() / 4 {
            self.list.shrink_to(2 * self.list.len());
        }
    }

    pub fn indices(&self) -> impl Iterator<Item = i64> {
        (0..self.list.len() as i64).chain(self.tree.keys().copied())
    }

    /// The values from index `first` on.
    pub fn values_from(&self, first: i64) -> impl Iterator<Item = &[u8]> {
        let listed = &self.list[self.place_in_list(first).unwrap_or(self.list.len())..];
        listed.iter().chain(self.tree.range(first..).map(|(_, element)| element)).map(|element| &**element)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_tree_after_any_changes() {
        let (mut ours, mut tree) = (Indexed::default(), BTreeMap::new());
        for step in 0..5000_u32 {
            let random = step.wrapping_mul(2_654_435_761) >> 8;
            let (index, value) = (i64::from(random / 8 % 12), step.to_string().repeat(step as usize % 7).into_bytes());
            match random % 8 {
                _ if step % 50 == 0 => (ours, tree) = Default::default(),
                0 | 1 => {
                    ours.remove(index);
                    tree.remove(&index);
                }
                2 | 3 => {
                    *ours.entry(index) = Element::new(&value);
                    tree.insert(index, value);
                }
                _ => {
                    ours.push(&value);
                    tree.insert(tree.last_key_value().map_or(0, |(last, _)| last + 1), value);
                }
            }
            assert!(ours.indices().eq(tree.keys().copied()));
            assert!(ours.values_from(index).eq(tree.range(index..).map(|(_, value)| &value[..])));
            assert_eq!(ours.get(index), tree.get(&index).map(Vec::as_slice));
        }
    }
}

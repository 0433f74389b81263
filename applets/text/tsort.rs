//! `tsort`: order items so that each comes before those that depend on it.

use crate::context::or_stdin;
use crate::hash::Map;
use crate::prelude::*;

pub static APPLET: Applet = Applet {
    names: &["tsort"],
    about: "Read pairs of words, and print all words so that the first of each pair comes before the second",
    usage: "[FILE]",
    ..applet!(main)
};

#[derive(Clone, Default)]
struct Item<'t> {
    name: &'t [u8],
    before: Vec<usize>,
    after: Vec<usize>,
    /// How many of `before` are still to be printed.
    waits_for: usize,
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let path = or_stdin(args.operands_between(0, 1)?)[0];
    let text = cx.open(path)?.read_to_end()?;
    let words: Vec<&[u8]> =
        text.split(|byte| matches!(byte, b' ' | b'\t' | b'\n')).filter(|word| !word.is_empty()).collect();
    if words.len() % 2 == 1 {
        fail!("{}: input contains an odd number of tokens", name(path));
    }
    let mut items = graph(&words);
    let mut queue: Vec<usize> = (0..items.len()).filter(|&index| items[index].waits_for == 0).collect();
    let mut first_waiting = 0;
    for done in 0..items.len() {
        while queue.len() == done {
            first_waiting += items[first_waiting..].iter().take_while(|item| item.waits_for == 0).count();
            cx.report(error!("{}: input contains a loop:", name(path)));
            let freed = break_loop(cx, &mut items, first_waiting);
            release(&mut items, freed, &mut queue);
        }
        cx.out.write_line(items[queue[done]].name, b'\n')?;
        for next in std::mem::take(&mut items[queue[done]].after).into_iter().rev() {
            release(&mut items, next, &mut queue);
        }
    }
    Ok(cx.status())
}

/// The items in the order of their names.
fn graph<'t>(words: &[&'t [u8]]) -> Vec<Item<'t>> {
    let mut indices = Map::<&[u8], usize>::default();
    let mut names: Vec<&[u8]> = words.iter().copied().filter(|word| indices.insert(word, 0).is_none()).collect();
    crate::sort::by(&mut names, Ord::cmp);
    names.iter().enumerate().for_each(|(index, name)| _ = indices.insert(name, index));
    let mut items: Vec<Item> = names.iter().map(|name| Item { name, ..Item::default() }).collect();
    for [first, second] in words.as_chunks().0.iter().filter(|[first, second]| first != second) {
        let (first, second) = (indices[first], indices[second]);
        items[first].after.push(second);
        items[second].before.push(first);
        items[second].waits_for += 1;
    }
    items
}

fn release(items: &mut [Item], index: usize, queue: &mut Vec<usize>) {
    items[index].waits_for -= 1;
    if items[index].waits_for == 0 {
        queue.push(index);
    }
}

/// Walks backwards from `start` until it meets itself, lists that loop and cuts it. Returns the item after the cut.
fn break_loop(cx: &mut Context, items: &mut [Item], start: usize) -> usize {
    let (mut path, mut places, mut current) = (Vec::new(), Map::<usize, usize>::default(), start);
    loop {
        let waiting = items[current].before.iter().copied().filter(|&other| items[other].waits_for > 0);
        let previous = waiting.min_by_key(|other| other.wrapping_sub(current)).unwrap_or(current);
        if let Some(&place) = places.get(&previous) {
            path[place..].iter().rev().for_each(|&index: &usize| cx.warn(error!("{}", visible(items[index].name))));
            let remove =
                |list: &mut Vec<usize>, gone| list.iter().rposition(|&index| index == gone).map(|at| list.remove(at));
            remove(&mut items[previous].after, current);
            remove(&mut items[current].before, previous);
            return current;
        }
        places.insert(previous, path.len());
        path.push(previous);
        current = previous;
    }
}

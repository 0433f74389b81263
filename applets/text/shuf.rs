//! `shuf`: print lines in random order.

use std::ops::Range;

use super::arguments::invalid;
use crate::hash::Map;
use crate::prelude::*;
use crate::sys::fs::OFlags;
use crate::text::{number, split_once};
use crate::vector::mask::Positions;
use crate::vector::short;

options! {
    Opt:
    Echo("-e --echo", "take the operands as the lines"),
    InputRange("-i --input-range=LOW-HIGH", "take these numbers as the lines"),
    HeadCount("-n --head-count=COUNT", "print at most COUNT lines"),
    Output("-o --output=FILE", "write to FILE, which may be the input"),
    RandomSource("--random-source=FILE", "take the random bytes from FILE"),
    Repeat("-r --repeat", "let lines come up again, without end unless -n is given"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["shuf"],
    about: "Print lines in random order",
    usage: "[OPTION]... [FILE]\n-e [OPTION]... [LINE]...\n-i LOW-HIGH [OPTION]...",
    ..applet!(main)
};

/// From a larger file or a pipe, `-n` holds only the lines that it has picked so far.
const LARGEST_HELD: u64 = 8 << 20;

enum Random {
    /// The state of the wyrand generator.
    Seeded(u64),
    /// Bytes are used up as GNU does, so that the same file gives the same order. `number` is what is left of them,
    /// and is evenly spread below `bound`.
    File { input: Box<Input>, number: u128, bound: u128 },
}

impl Random {
    #[inline(always)]
    fn below(&mut self, count: u64) -> Result<u64> {
        let count = u128::from(count);
        loop {
            match self {
                Random::Seeded(state) => {
                    *state = state.wrapping_add(0xa076_1d64_78bd_642f);
                    let mixed = u128::from(*state) * u128::from(*state ^ 0xe703_7ed1_a0b4_28db);
                    let scaled = u128::from((mixed >> 64) as u64 ^ mixed as u64) * count;
                    // Refusing a few values keeps the choice even.
                    if scaled as u64 >= count as u64 || scaled as u64 >= (count as u64).wrapping_neg() % count as u64 {
                        return Ok((scaled >> 64) as u64);
                    }
                }
                Random::File { input, number, bound } if *bound < count => {
                    let &mut [byte] = input.take(1)? else { fail!("{}: end of file", quoted(input.name())) };
                    (*number, *bound) = (*number << 8 | u128::from(byte), *bound << 8);
                }
                Random::File { number, bound, .. } => {
                    let (choice, is_even) = (*number % count, *number / count < *bound / count);
                    (*number, *bound) =
                        if is_even { (*number / count, *bound / count) } else { (choice, *bound % count) };
                    if is_even {
                        return Ok(choice as u64);
                    }
                }
            }
        }
    }
}

enum Items {
    Numbers {
        first: u64,
        count: u64,
    },
    /// Ranges of the text, each with its terminator.
    Lines(Vec<u8>, Vec<Range<usize>>),
}

impl Items {
    fn from_lines(lines: &[impl AsRef<[u8]>], terminator: u8) -> Items {
        let (mut text, mut ranges) = (Vec::new(), Vec::new());
        for line in lines.iter().map(AsRef::as_ref) {
            ranges.push(text.len()..text.len() + line.len() + 1);
            text.extend_from_slice(line);
            text.push(terminator);
        }
        Items::Lines(text, ranges)
    }

    fn from_range(range: &[u8]) -> Result<Items> {
        let bound = |text| number::unsigned(text).filter(|&bound| bound < u64::MAX || text == b"18446744073709551615");
        let parse = |(low, high)| {
            let (first, last) = (bound(low)?, bound(high)?);
            Some(Items::Numbers { first, count: (u128::from(last) + 1).checked_sub(first.into())?.try_into().ok()? })
        };
        split_once(range, b'-').and_then(parse).ok_or_else(|| invalid(range, "input range"))
    }

    fn read(input: &mut Input, terminator: u8) -> Result<Items> {
        let (mut text, mut start) = (input.read_to_end()?, 0);
        if text.last().is_some_and(|&last| last != terminator) {
            text.push(terminator);
        }
        let ranges =
            Positions::new(&text, terminator).map(|end| std::mem::replace(&mut start, end + 1)..end + 1).collect();
        Ok(Items::Lines(text, ranges))
    }

    /// Reservoir sampling.
    fn sample(input: &mut Input, terminator: u8, count: u64, random: &mut Random) -> Result<Items> {
        let mut picked: Vec<Vec<u8>> = Vec::new();
        for seen in 0.. {
            let place = if seen < count { seen } else { random.below(seen + 1)? };
            let Some(line) = input.next_line(terminator)? else { break };
            match picked.get_mut(number::to_count(place)) {
                Some(replaced) => line.text.clone_into(replaced),
                None if seen < count => picked.push(line.text.to_vec()),
                None => {}
            }
        }
        Ok(Items::from_lines(&picked, terminator))
    }

    fn count(&self) -> u64 {
        match self {
            Items::Numbers { count, .. } => *count,
            Items::Lines(_, ranges) => ranges.len() as u64,
        }
    }

    #[inline(always)]
    fn print(&self, index: u64, terminator: u8, out: &mut Output) -> Result<()> {
        match self {
            Items::Numbers { first, .. } => {
                out.write_line(itoa::Buffer::new().format(first + index).as_bytes(), terminator)
            }
            Items::Lines(text, ranges) => out.append(|out| short::push(out, text, ranges[index as usize].clone())),
        }
    }
}

/// The first `wanted` of `0..count` in random order.
fn permutation(count: u64, wanted: u64, random: &mut Random) -> Result<Vec<u64>> {
    let is_sparse = wanted < count / 16;
    let mut order = Vec::new();
    if order.try_reserve_exact(number::to_count(if is_sparse { wanted } else { count })).is_err() {
        fail!("memory exhausted");
    }
    order.extend(0..if is_sparse { wanted } else { count });
    let mut moved = Map::<u64, u64>::default();
    for place in 0..wanted {
        let other = place + random.below(count - place)?;
        if other < order.len() as u64 {
            order.swap(place as usize, other as usize);
        } else {
            order[place as usize] = moved.insert(other, order[place as usize]).unwrap_or(other);
        }
    }
    order.truncate(wanted as usize);
    Ok(order)
}

/// The value of an option that may be repeated only with the same one.
fn single<'a>(args: &Args<'a, Opt>, key: Opt, what: &str) -> Result<Option<&'a [u8]>> {
    let values = args.values(key);
    if values.iter().any(|other| *other != values[0] || (key == Opt::InputRange && values.len() > 1)) {
        fail!("multiple {what} specified");
    }
    Ok(values.first().copied())
}

fn gather(cx: &Context, args: &Args<Opt>, most: Option<u64>, random: &mut Random) -> Result<Items> {
    let terminator = args.line_terminator(Opt::ZeroTerminated);
    match single(args, Opt::InputRange, "-i options")? {
        Some(_) if args.has(Opt::Echo) => fail_usage!("cannot combine -e and -i options"),
        Some(range) => return Items::from_range(range).and_then(|items| args.operands_between(0, 0).map(|_| items)),
        None if args.has(Opt::Echo) => return Ok(Items::from_lines(args.operands(), terminator)),
        None => {}
    }
    let path = crate::context::or_stdin(args.operands_between(0, 1)?)[0];
    if most == Some(0) {
        return Ok(Items::Numbers { first: 0, count: 0 });
    }
    let mut input = cx.open(path)?;
    match most.filter(|_| !args.has(Opt::Repeat) && input.file_size().is_none_or(|size| size > LARGEST_HELD)) {
        Some(count) => Items::sample(&mut input, terminator, count, random),
        None => Items::read(&mut input, terminator),
    }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut most = None;
    for text in args.values(Opt::HeadCount) {
        most = Some(number::unsigned(text).ok_or_else(|| invalid(text, "line count"))?.min(most.unwrap_or(u64::MAX)));
    }
    let mut random = match single(&args, Opt::RandomSource, "random sources")? {
        Some(path) => Random::File { input: Box::new(cx.open(path)?), number: 0, bound: 1 },
        None => {
            let mut seed = [0; 8];
            crate::sys::fill_random(&mut seed);
            Random::Seeded(u64::from_ne_bytes(seed))
        }
    };
    let output = single(&args, Opt::Output, "output files")?;
    let (items, terminator, most) =
        (gather(cx, &args, most, &mut random)?, args.line_terminator(Opt::ZeroTerminated), most.unwrap_or(u64::MAX));
    let (count, repeats) = (items.count(), args.has(Opt::Repeat));
    if repeats && count == 0 && most > 0 {
        fail!("no lines to repeat");
    }
    let order = if repeats { Vec::new() } else { permutation(count, most.min(count), &mut random)? };
    let mut out = match output {
        Some(path) => cx.create(path, OFlags::TRUNC).or_fail(format_args!("{}", name(path)))?,
        None => cx.out.sibling(),
    };
    for index in order {
        items.print(index, terminator, &mut out)?;
    }
    for _ in 0..if repeats { most } else { 0 } {
        items.print(random.below(count)?, terminator, &mut out)?;
    }
    out.finish().map(|()| Status::SUCCESS)
}

//! The names of `split`'s pieces.

use super::super::arguments::integer;
use super::Opt;
use crate::prelude::*;
use crate::text::number;
use crate::text::printf::LOWER_HEX;

const USUAL_LENGTH: usize = 2;
const LONGEST_NAME: i64 = 4096;

pub struct Names<'a> {
    prefix: Vec<u8>,
    alphabet: &'static [u8],
    /// The next suffix, as places in the alphabet. It is empty when none is left.
    counter: Vec<u8>,
    /// Whether `yz` goes on to `zaaa`, so that names never run out and still sort in order.
    widens: bool,
    ending: &'a [u8],
}

impl<'a> Names<'a> {
    pub fn new(args: &Args<'a, Opt>, prefix: &[u8], pieces: Option<u64>) -> Result<Names<'a>> {
        let ending = args.value(Opt::AdditionalSuffix).unwrap_or_default();
        if ending.contains(&b'/') {
            fail_usage!("invalid suffix {}, contains directory separator", value(ending));
        }
        let (alphabet, kind): (&[u8], _) =
            match args.last_key(&[Opt::Decimal, Opt::NumericSuffixes, Opt::Hexadecimal, Opt::HexSuffixes]) {
                Some(Opt::Decimal | Opt::NumericSuffixes) => (&LOWER_HEX[..10], "numerical"),
                Some(_) => (LOWER_HEX, "hexadecimal"),
                None => (b"abcdefghijklmnopqrstuvwxyz", ""),
            };
        let radix = alphabet.len() as u64;
        let start = args.last_of(&[Opt::NumericSuffixes, Opt::HexSuffixes]).and_then(|given| given.argument);
        let mut first = match start.map(|text| (text, number::leading_digits(text, radix as u32))) {
            None | Some(([], _)) => 0,
            Some((_, Some((first, [])))) => first,
            Some((text, _)) => fail_usage!("{}: invalid start value for {kind} suffix", value(text)),
        };
        let needed = pieces
            .map_or(0, |count| (count - 1 + if first < count { first } else { 0 }).max(1).ilog(radix) as usize + 1);
        let given = args
            .value(Opt::SuffixLength)
            .map_or(Ok(0), |text| integer(text, "suffix length", 0..=LONGEST_NAME))? as usize;
        if (1..needed).contains(&given) {
            fail!("the suffix length needs to be at least {needed}");
        }
        let mut counter = vec![0; if given > 0 { given } else { needed.max(USUAL_LENGTH) }];
        for place in counter.iter_mut().rev() {
            (*place, first) = ((first % radix) as u8, first / radix);
        }
        if first > 0 {
            fail_usage!("numerical suffix start value is too large for the suffix length");
        }
        let widens = given == 0 && start.is_none() && pieces.is_none();
        Ok(Names { prefix: prefix.to_vec(), alphabet, counter, widens, ending })
    }

    pub fn take(&mut self) -> Result<Vec<u8>> {
        let top = self.alphabet.len() as u8 - 1;
        match self.counter.first() {
            None => return Err(error!("output file suffixes exhausted").hint("make the suffixes longer with -a")),
            Some(&first) if first == top && self.widens => {
                self.prefix.push(self.alphabet[usize::from(top)]);
                self.counter = vec![0; self.counter.len() + 1];
            }
            Some(_) => {}
        }
        let suffix: Vec<u8> = self.counter.iter().map(|&place| self.alphabet[usize::from(place)]).collect();
        match self.counter.iter().rposition(|&place| place < top) {
            Some(at) => {
                self.counter[at] += 1;
                self.counter[at + 1..].fill(0);
            }
            None => self.counter.clear(),
        }
        Ok([&self.prefix, &suffix, self.ending].concat())
    }
}

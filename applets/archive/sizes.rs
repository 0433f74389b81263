//! The sizes and ratios that the compressors report.

use crate::codec::Encoder;
use crate::prelude::*;

#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub plain: u64,
    pub compressed: u64,
}

impl Sizes {
    pub fn add(&mut self, other: Sizes) {
        self.plain = self.plain.saturating_add(other.plain);
        self.compressed = self.compressed.saturating_add(other.compressed);
    }
}

/// Compresses all that is left of `input`.
pub fn compress(encoder: &mut dyn Encoder, input: &mut Input, out: &mut Output) -> Result<Sizes> {
    let (mut sizes, mut counted) = (Sizes::default(), Output::collector());
    loop {
        let chunk = input.next_chunk()?;
        match &chunk {
            Some(chunk) => encoder.write(chunk, &mut counted)?,
            None => encoder.finish(&mut counted)?,
        }
        sizes.compressed += counted.collected().len() as u64;
        out.write(counted.collected())?;
        counted.collected().clear();
        let Some(chunk) = chunk else { return Ok(sizes) };
        sizes.plain += chunk.len() as u64;
    }
}

/// `part / whole`, rounded to `places` decimals.
pub fn quotient(part: u64, whole: u64, places: usize) -> String {
    let (scale, whole) = (10_u64.pow(places as u32), u128::from(whole.max(1)));
    let scaled = ((u128::from(part) * u128::from(scale) + whole / 2) / whole).try_into().unwrap_or(u64::MAX);
    if places == 0 { scaled.to_string() } else { format!("{}.{:02$}", scaled / scale, scaled % scale, places) }
}

/// The smallest binary unit of which `size` is less than `most`, and its name.
pub fn unit_for(size: u64, most: u64) -> (u64, &'static str) {
    const NAMES: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];
    let power = (0..NAMES.len() - 1).take_while(|power| size >> (10 * power) >= most).count();
    (1 << (10 * power), NAMES[power])
}

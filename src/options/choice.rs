//! An argument that is one of a few words.

use crate::error::{Kind, Result};
use crate::text::quote::value;

/// What `word`, the argument of `--name`, picks from `choices`. A unique prefix will do. A `name` with a blank or a
/// `$` in it is no option's, and is shown as it is.
pub fn choose<T: Copy + PartialEq>(word: &[u8], name: &str, choices: &[(&'static str, T)]) -> Result<T> {
    let label = |index: usize| choices.get(index).map(|choice| choice.0);
    Ok(choices[choice_index(word, name, &label, &|a, b| choices[a].1 == choices[b].1)?].1)
}

fn choice_index(
    word: &[u8],
    name: &str,
    label: &dyn Fn(usize) -> Option<&'static str>,
    mean_the_same: &dyn Fn(usize, usize) -> bool,
) -> Result<usize> {
    let labels = || (0..).map_while(label).enumerate();
    if let Some((index, _)) = labels().find(|(_, label)| label.as_bytes() == word) {
        return Ok(index);
    }
    let mut matches = labels().filter(|(_, label)| label.as_bytes().starts_with(word));
    let problem = match matches.next() {
        Some((first, _)) if matches.all(|(other, _)| mean_the_same(first, other)) => return Ok(first),
        Some(_) => "ambiguous",
        None => "invalid",
    };
    let mut valid = String::new();
    for (index, label) in labels() {
        valid += if index > 0 && mean_the_same(index - 1, index) { ", " } else { "\n  - " };
        valid += &format!("'{label}'");
    }
    let argument = value(word);
    let dashes = if name.bytes().any(|byte| matches!(byte, b' ' | b'$')) { "" } else { "--" };
    Err(error!("{problem} argument {argument} for '{dashes}{name}'\nValid arguments are:{valid}").kind(Kind::Usage))
}

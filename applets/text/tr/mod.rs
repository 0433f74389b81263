//! `tr`: translate, delete or squeeze characters.

mod rules;
mod set;

use crate::error::Kind;
use crate::io::parallel::{self, Split};
use crate::prelude::*;
use crate::text::{utf8, windows};
use crate::vector::byte_set::ByteSet;
use crate::vector::translate::{self, Remove, Table};
use rules::Rules;
use set::{STRAY_BYTE, Set, Symbol};

options! {
    pub Opt:
    Complement("-c -C --complement", "use the characters that are not in SET1"),
    Delete("-d --delete", "delete the characters of SET1"),
    SqueezeRepeats("-s --squeeze-repeats", "print one character for each run of the same one from the last SET"),
    TruncateSet1("-t --truncate-set1", "cut SET1 to the length of SET2, instead of repeating the end of SET2"),
}

pub static APPLET: Applet = Applet {
    names: &["tr"],
    about: "Copy standard input, turning each character of SET1 into its counterpart in SET2",
    usage: "[OPTION]... SET1 [SET2]",
    notes: "A SET holds characters, escapes (\\n, \\t, \\\\, \\177), ranges (a-z), classes ([:digit:]), equivalents ([=c=]) \
            and repeats ([c*5], or [c*] to fill SET2).",
    syntax: Syntax::OptionsFirst,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let texts = set_operands(&args)?;
    let spells_out_character = |text: &&[u8]| Charset::Utf8.chars(text).any(|(_, unit)| unit.len() > 1);
    let charset = if texts.iter().any(spells_out_character) { cx.charset() } else { Charset::Bytes };
    let first = Set::parse(cx, texts[0], charset)?;
    let second = texts.get(1).map(|text| Set::parse(cx, text, charset)).transpose()?;
    let rules = Rules::new(&args, first, second)?;
    let mut input = cx.stdin();
    let outcome = input.peek(1).map(|text| {
        advise_on_brackets(cx, texts, text, rules.translates());
        if texts[0] == b"\\n" && rules.changes(b'\n') && !rules.changes(b'\r') {
            windows::advise_on_crlf(cx, text, b"-", "stays when the newline goes");
        }
    });
    let outcome = outcome.and_then(|()| match charset {
        Charset::Bytes => copy_bytes(&rules, &mut input, &mut cx.out),
        Charset::Utf8 => copy_characters(&rules, &mut input, &mut cx.out),
    });
    outcome.map(|()| Status::SUCCESS).map_err(|error| match error.details().errno {
        Some(errno) if error.details().kind == Kind::Read => error!("read error").because(errno),
        _ => error,
    })
}

fn set_operands<'r, 'a>(args: &'r Args<'a, Opt>) -> Result<&'r [&'a [u8]]> {
    let (deletes, squeezes) = (args.has(Opt::Delete), args.has(Opt::SqueezeRepeats));
    let error = match *args.operands() {
        [] => error!("missing operand"),
        [only] if deletes == squeezes => {
            let task = if deletes { "both deleting and squeezing repeats" } else { "translating" };
            error!("missing operand after {}\nTwo strings must be given when {task}.", value(only))
        }
        [_, extra] if deletes && !squeezes => error!(
            "extra operand {}\nOnly one string may be given when deleting without squeezing repeats.",
            value(extra)
        ),
        [_, extra, _, ..] if deletes && !squeezes => error!("extra operand {}", value(extra)),
        [_, _, extra, ..] => error!("extra operand {}", value(extra)),
        _ => return Ok(args.operands()),
    };
    let names_file =
        |last: &&&[u8]| args.operands().len() > 1 && crate::sys::fs::stat(crate::sys::Fd::CWD, last).is_ok();
    Err(match args.operands().last().filter(names_file) {
        Some(file) => error.hint(format_args!("tr reads only standard input. Write < {}", name(file))),
        None => error,
    }
    .kind(Kind::Usage))
}

/// Brackets around a set do harm only if the input has some, and they are not translated to themselves.
fn advise_on_brackets(cx: &mut Context, sets: &[&[u8]], text: &[u8], translates: bool) {
    let is_bracketed = |set: &[u8]| matches!(set, [b'[', first, .., b']'] if !b":=]".contains(first));
    let inside = sets[0].get(1..sets[0].len().saturating_sub(1)).unwrap_or_default();
    let looks_like_regex =
        is_bracketed(sets[0]) && (inside.get(1) == Some(&b'-') || inside.starts_with(b"[:") || inside[0] == b'^');
    if looks_like_regex
        && !(translates && is_bracketed(sets[1]))
        && (inside[0] == b'^' || memchr::memchr2(b'[', b']', text).is_some())
    {
        let (option, plain) = inside.strip_prefix(b"^").map_or(("", inside), |rest| ("-c ", rest));
        let advice =
            error!("a set is no regular expression, so its brackets are members too. Write {option}{}", quoted(plain));
        cx.advise("tr-brackets", advice.at(sets[0], 0..1));
    }
}

fn copy_bytes(rules: &Rules, input: &mut Input, out: &mut Output) -> Result<()> {
    let set_where = |is_member: fn(&Rules, Symbol) -> bool| {
        let mut set = ByteSet::EMPTY;
        (0..=u8::MAX).filter(|&byte| is_member(rules, byte.into())).for_each(|byte| set.insert(byte));
        set
    };
    let deleted = rules.deletes.then(|| set_where(Rules::is_deleted));
    let table =
        rules.translates().then(|| Table::new(std::array::from_fn(|byte| rules.translation(byte as Symbol) as u8)));
    let change = |text: &mut [u8]| match (&deleted, &table) {
        (Some(deleted), _) => translate::remove(deleted, Remove::All, text).len(),
        (None, table) => {
            table.iter().for_each(|table| table.apply(text));
            text.len()
        }
    };
    if !rules.squeezes {
        return parallel::filter(input, out, Split::Anywhere, &|text, out| {
            let length = change(text);
            out.write(&text[..length])
        });
    }
    let (squeezed, mut previous) = (set_where(Rules::is_squeezed), None);
    while let Some(text) = input.next_chunk()? {
        let length = change(text);
        let kept = translate::remove(&squeezed, Remove::Repeats(previous), &mut text[..length]);
        previous = kept.last().copied().or(previous);
        out.write(kept)?;
    }
    Ok(())
}

#[derive(Clone, Copy)]
enum Fate {
    Deleted,
    Becomes(Symbol),
    BecomesSqueezed(Symbol),
}

fn copy_characters(rules: &Rules, input: &mut Input, out: &mut Output) -> Result<()> {
    const REMEMBERED: usize = 2048;
    let fate_of = |symbol| match rules.translation(symbol) {
        _ if rules.is_deleted(symbol) => Fate::Deleted,
        result if rules.is_squeezed(result) => Fate::BecomesSqueezed(result),
        result => Fate::Becomes(result),
    };
    let (mut fates, mut previous) = (vec![(Symbol::MAX, Fate::Deleted); REMEMBERED], None);
    while let Some(mut text) = input.next_characters()? {
        out.append(|out| {
            while !text.is_empty() {
                let (symbol, length) = set::decode(text, Charset::Utf8);
                text = &text[length..];
                let known = &mut fates[symbol as usize % REMEMBERED];
                if known.0 != symbol {
                    *known = (symbol, fate_of(symbol));
                }
                match known.1 {
                    Fate::Deleted => {}
                    Fate::BecomesSqueezed(result) if previous == Some(result) => {}
                    Fate::Becomes(result) | Fate::BecomesSqueezed(result) => {
                        previous = Some(result);
                        match char::from_u32(result) {
                            Some(c) if !c.is_ascii() => utf8::push(out, c),
                            _ => out.push((result % STRAY_BYTE) as u8),
                        }
                    }
                }
            }
        })?;
    }
    Ok(())
}

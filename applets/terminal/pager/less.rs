//! `less`: its options.

use super::{AtEnd, Case, Prompt, Settings, page, split_operands};
use crate::prelude::*;
use crate::terminal::{Escapes, Rules, Style, Takeover};
use crate::text::number;

options! {
    Opt:
    Colors("-R -r --RAW-CONTROL-CHARS --raw-control-chars", "show colours. Other control characters are never sent"),
    Chop("-S --chop-long-lines", "cut long lines rather than wrapping them"),
    LineNumbers("-N --LINE-NUMBERS", "number the lines"),
    NoLineNumbers("-n --line-numbers", "do not number the lines"),
    Squeeze("-s --squeeze-blank-lines", "show several empty lines as one"),
    Tabs("-x --tabs=WIDTH", "put tab stops WIDTH apart"),
    Backspaces("-U --UNDERLINE-SPECIAL", "show backspaces, rather than making bold and underlined text of them"),
    SmartCase("-i --ignore-case", "ignore case in a pattern that has no capital"),
    IgnoreCase("-I --IGNORE-CASE", "ignore case in every pattern"),
    NoHighlight("-G --HILITE-SEARCH", "do not highlight matches"),
    Pattern("-p --pattern=PATTERN", "start at the first match"),
    OneScreen("-F --quit-if-one-screen", "just print a text that fits on the screen"),
    NoInit("-X --no-init", "leave the text on the screen afterwards"),
    QuitPastEnd("-e --quit-at-eof", "quit on moving past the end"),
    QuitAtEnd("-E --QUIT-AT-EOF", "quit on reaching the end"),
    QuitOnInterrupt("-K --quit-on-intr", "quit on Ctrl-C"),
    Percent("-m --long-prompt", "show how far through the text the screen is"),
    LongPrompt("-M --LONG-PROMPT", "show the name and the lines too"),
    Window("-z --window=LINES", "move by LINES for a screen"),
    Quiet("-q -Q --quiet --silent", "never ring the bell"),
    #[no_effect] Force("-f --force", "any file is opened without a question"),
    #[no_effect] Repaint("-c -C --clear-screen", "the screen is always painted from the top"),
    #[no_effect] NoPreprocessor("-L --no-lessopen", "LESSOPEN is never used"),
}

pub static APPLET: Applet = Applet {
    names: &["less"],
    about: "Read text a screen at a time",
    usage: "[OPTION]... [+LINE | +/PATTERN | +G | +F] [FILE]...",
    notes: "Press h for the keys, and q to quit. LESS may hold options. Without a terminal, the files are copied.",
    // It catches signals.
    runs: Runs::OwnProcess,
    like: "less 590",
    ..applet!(main)
};

pub(super) const USUAL: Settings = Settings {
    rules: Rules { overstrikes: true, stand_in: Style::REVERSE, ..Rules::USUAL },
    chops_lines: false,
    numbers_lines: false,
    squeezes_blank_lines: false,
    highlights: true,
    case: Case::Matters,
    prompt: Prompt::Short,
    at_end: AtEnd::Stay,
    quits_if_one_screen: false,
    quits_on_interrupt: false,
    is_quiet: false,
    takeover: Takeover::AlternateScreen,
    window: None,
    first_command: Vec::new(),
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut settings = USUAL;
    // The variable is written for the full less, so what rbox lacks must not stop every pager from starting.
    for word in words_of(cx.var("LESS").unwrap_or_default()) {
        let _ = cx.parse::<Opt>(&[&word], Syntax::Mixed).and_then(|given| apply(&given, &mut settings));
    }
    apply(&args, &mut settings)?;
    let (command, names) = split_operands(args.operands());
    if let Some(command) = command {
        settings.first_command = command.to_vec();
    }
    if cx.out.is_terminal() {
        return page(cx, &names, settings);
    }
    cx.for_each_input(&names, &mut |cx, input| crate::io::copy(input, &mut cx.out, u64::MAX).map(drop))
}

/// One word for each option of `LESS`, which needs no dashes. A prompt ends it.
fn words_of(variable: &[u8]) -> Vec<Vec<u8>> {
    let mut words: Vec<Vec<u8>> = Vec::new();
    for word in variable.split(u8::is_ascii_whitespace) {
        if word.starts_with(b"--") {
            words.push(word.to_vec());
            continue;
        }
        for &letter in word {
            match (letter, words.last_mut()) {
                (b'P', _) => return words,
                (b'0'..=b'9', Some(last)) => last.push(letter),
                _ => words.push(vec![b'-', letter]),
            }
        }
    }
    words
}

fn apply(args: &Args<Opt>, settings: &mut Settings) -> Result<()> {
    for given in args.options() {
        let count = || match number::digits(given.value()) {
            Some(count @ 1..=9999) => Ok(count as usize),
            _ => Err(error!("invalid number {} for --{}", value(given.value()), given.name())),
        };
        match given.key {
            Opt::Colors => settings.rules.escapes = Escapes::Colors,
            Opt::Chop => settings.chops_lines = true,
            Opt::LineNumbers => settings.numbers_lines = true,
            Opt::NoLineNumbers => settings.numbers_lines = false,
            Opt::Squeeze => settings.squeezes_blank_lines = true,
            Opt::Tabs => settings.rules.tab_width = count()?,
            Opt::Backspaces => settings.rules.overstrikes = false,
            Opt::SmartCase => settings.case = Case::Smart,
            Opt::IgnoreCase => settings.case = Case::Ignored,
            Opt::NoHighlight => settings.highlights = false,
            Opt::Pattern => settings.first_command = [b"/", given.value()].concat(),
            Opt::OneScreen => settings.quits_if_one_screen = true,
            Opt::NoInit => settings.takeover = Takeover::Screen,
            Opt::QuitPastEnd => settings.at_end = AtEnd::QuitOnNextMove,
            Opt::QuitAtEnd => settings.at_end = AtEnd::Quit,
            Opt::QuitOnInterrupt => settings.quits_on_interrupt = true,
            Opt::Percent => settings.prompt = Prompt::Medium,
            Opt::LongPrompt => settings.prompt = Prompt::Long,
            Opt::Window => settings.window = Some(count()?),
            Opt::Quiet => settings.is_quiet = true,
            _ => {}
        }
    }
    Ok(())
}

//! `stty`: print or change a terminal's settings.

use super::settings::{self, CHARACTERS, FLAGS, Sane, Word};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::terminal::{self, Settings, When, flag, special};
use crate::sys::{self, Fd};
use crate::terminal::Size;
use crate::text::number;

options! {
    Opt:
    All("-a --all", "print every setting"),
    Save("-g --save", "print the settings as one word that stty reads back"),
    File("-F --file=DEVICE", "use DEVICE instead of standard input"),
}

pub static APPLET: Applet = Applet {
    names: &["stty"],
    about: "Print or change a terminal's settings",
    usage: "[-F DEVICE] [SETTING]...\n[-F DEVICE] -a | -g",
    notes: "A SETTING is a flag that -a prints, with or without a -; a character and its key, such as intr ^C; a speed;\n\
            rows, cols, line, ispeed or ospeed and a number; size or speed; or one of sane, raw, cooked, cbreak, nl,\n\
            ek, evenp, oddp, parity, pass8, litout, lcase, tabs, crt, dec and drain.",
    // Settings such as -echo look like options.
    syntax: Syntax::Own,
    ..applet!(main)
};

const RAW: &str = "-ignbrk -brkint -ignpar -parmrk -inpck -istrip -inlcr -igncr -icrnl -ixon -ixoff -iuclc -ixany \
                   -imaxbel -iutf8 -opost -isig -icanon -xcase min 1 time 0";
const COOKED: &str = "brkint ignpar istrip icrnl ixon opost isig icanon";

/// A name, what it stands for, and what it stands for with a `-`.
const COMBINATIONS: [(&str, &str, &str); 23] = [
    ("raw", RAW, COOKED),
    ("cooked", COOKED, RAW),
    ("cbreak", "-icanon", "icanon"),
    ("nl", "-icrnl -onlcr", "icrnl -inlcr -igncr onlcr -ocrnl -onlret"),
    ("evenp", "parenb -parodd cs7", "-parenb cs8"),
    ("parity", "evenp", "-evenp"),
    ("oddp", "parenb parodd cs7", "-parenb cs8"),
    ("pass8", "-parenb -istrip cs8", "parenb istrip cs7"),
    ("litout", "pass8 -opost", "-pass8 opost"),
    ("lcase", "xcase iuclc olcuc", "-xcase -iuclc -olcuc"),
    ("LCASE", "lcase", "-lcase"),
    ("tabs", "tab0", "tab3"),
    ("decctlq", "-ixany", "ixany"),
    ("ek", "erase ^? kill ^U", ""),
    ("crt", "echoe echoctl echoke", ""),
    ("dec", "crt -ixany intr ^C ek", ""),
    ("hup", "hupcl", "-hupcl"),
    ("tandem", "ixoff", "-ixoff"),
    ("crterase", "echoe", "-echoe"),
    ("prterase", "echoprt", "-echoprt"),
    ("ctlecho", "echoctl", "-echoctl"),
    ("crtkill", "echoke", "-echoke"),
    ("exta", "19200", ""),
];

/// What the words ask for. It is all worked out before anything is changed.
struct Request {
    settings: Settings,
    size: terminal::Size,
    when: When,
    answers: String,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (options, words) = separate(args.operands());
    let args = cx.parse::<Opt>(&options, Syntax::Mixed)?;
    if args.has(Opt::All) && args.has(Opt::Save) {
        fail!("the options for verbose and stty-readable output styles are\nmutually exclusive");
    }
    let has_settings = words.iter().any(|word| !matches!(*word, b"drain" | b"-drain"));
    if has_settings && args.has_any(&[Opt::All, Opt::Save]) {
        fail!("when specifying an output style, modes may not be set");
    }
    if args.values(Opt::File).len() > 1 {
        fail!("only one device may be specified");
    }
    Request::new(Settings::default(), terminal::Size::default()).follow(&words)?;

    let label = args.value(Opt::File).unwrap_or(b"standard input");
    let failure = |errno| error!("{}", name(label)).because(errno);
    // Without O_NONBLOCK, opening a serial line waits for its carrier.
    let open = |path| fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY, 0);
    let file = args.value(Opt::File).map(open).transpose().map_err(failure)?;
    let device = file.as_deref().copied().or(cx.stdin().descriptor()).ok_or(sys::Errno::NOTTY).map_err(failure)?;
    let (settings, size) = (Settings::of(device).map_err(failure)?, terminal::stated_size(device).map_err(failure)?);
    if !has_settings {
        let text =
            if args.has(Opt::Save) { saved(&settings) } else { describe(cx, &settings, size, args.has(Opt::All)) };
        return cx.out.write(text.as_bytes()).map(|()| Status::SUCCESS);
    }

    let mut request = Request::new(settings, size);
    request.follow(&words)?;
    cx.out.write(request.answers.as_bytes())?;
    if request.size != size {
        terminal::set_size(device, request.size).map_err(failure)?;
    }
    if request.settings != settings {
        request.settings.apply(device, request.when).map_err(failure)?;
        if Settings::of(device).map_err(failure)? != request.settings {
            fail!("{}: unable to perform all requested operations", name(label));
        }
    }
    Ok(Status::SUCCESS)
}

/// The options, and the settings.
fn separate<'a>(mut words: &[&'a [u8]]) -> (Vec<&'a [u8]>, Vec<&'a [u8]>) {
    let (mut options, mut settings) = (Vec::new(), Vec::new());
    while let Some(&word) = words.split_off_first() {
        let letters = word.strip_prefix(b"-").unwrap_or_default();
        let after_flags = &letters[letters.iter().take_while(|letter| b"ag".contains(letter)).count()..];
        if word == b"--" {
            settings.extend_from_slice(std::mem::take(&mut words));
        } else if !letters.is_empty() && (letters.starts_with(b"-") || matches!(after_flags, [] | [b'F', ..])) {
            options.push(word);
            if after_flags == b"F" || b"--file".starts_with(word) {
                options.extend(words.split_off_first());
            }
        } else {
            settings.push(word);
        }
    }
    (options, settings)
}

impl Request {
    fn new(settings: Settings, size: terminal::Size) -> Request {
        Request { settings, size, when: When::Drain, answers: String::new() }
    }

    fn follow(&mut self, mut words: &[&[u8]]) -> Result<()> {
        while let Some(&word) = words.split_off_first() {
            let (name, is_on) = word.strip_prefix(b"-").map_or((word, true), |name| (name, false));
            let invalid = || error!("invalid argument {}", value(word)).kind(crate::error::Kind::Usage);
            let mut argument = || match words.split_off_first() {
                Some(&argument) => Ok(argument),
                None => fail_usage!("missing argument to {}", value(word)),
            };
            if let Some(flag) = FLAGS.iter().find(|flag| flag.name.as_bytes() == name && (is_on || flag.is_switch())) {
                flag.set(&mut self.settings, is_on);
            } else if let Some(&(_, on, off)) = COMBINATIONS.iter().find(|(known, ..)| known.as_bytes() == name) {
                let meaning =
                    Some(if is_on { on } else { off }).filter(|meaning| !meaning.is_empty()).ok_or_else(invalid)?;
                self.follow(&meaning.split(' ').map(str::as_bytes).collect::<Vec<_>>())?;
            } else if let Some(&(_, index, _)) = CHARACTERS.iter().find(|(known, ..)| known.as_bytes() == word) {
                let is_count = matches!(word, b"min" | b"time");
                self.settings.characters[index] =
                    if is_count { integer(argument()?, 255)? as u8 } else { key(argument()?)? };
            } else {
                match word {
                    b"sane" => settings::make_sane(&mut self.settings),
                    b"drain" | b"-drain" => self.when = if is_on { When::Drain } else { When::Now },
                    b"rows" => self.size.rows = integer(argument()?, 0xffff)? as u16,
                    b"cols" | b"columns" => self.size.columns = integer(argument()?, 0xffff)? as u16,
                    b"line" => self.settings.line = integer(argument()?, 255)? as u8,
                    b"size" => self.answers += &format!("{} {}\n", self.size.rows, self.size.columns),
                    b"speed" => self.answers += &format!("{}\n", self.settings.speed()),
                    b"ispeed" | b"ospeed" => {
                        let speed = argument()?;
                        // An input speed of 0 means that of the output.
                        if (word, speed) != (b"ispeed", b"0") && self.set_speed(speed).is_none() {
                            fail_usage!("invalid {} {}", visible(word), value(speed));
                        }
                    }
                    _ => self.set_speed(word).or_else(|| self.restore(word)).ok_or_else(invalid)?,
                }
            }
        }
        Ok(())
    }

    fn set_speed(&mut self, word: &[u8]) -> Option<()> {
        let baud = match word {
            b"134.5" => 134,
            b"extb" => 38400,
            _ => number::digits(word)?.try_into().ok()?,
        };
        self.settings.set_speed(baud)
    }

    /// From what `-g` printed.
    fn restore(&mut self, word: &[u8]) -> Option<()> {
        let number =
            |field| number::leading_digits(field, 16).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number);
        let mut numbers = word.split(|&byte| byte == b':').map(number);
        for flags in &mut self.settings.flags {
            *flags = numbers.next()??.try_into().ok()?;
        }
        for character in &mut self.settings.characters {
            *character = numbers.next()??.try_into().ok()?;
        }
        numbers.next().is_none().then_some(())
    }
}

fn integer(word: &[u8], most: u64) -> Result<u64> {
    match number::leading_c_number(word) {
        Some((number, b"")) if number <= most => Ok(number),
        Some((_, b"")) => Err(error!("invalid integer argument: {}", value(word)).because(sys::Errno::OVERFLOW)),
        _ => fail!("invalid integer argument: {}", value(word)),
    }
}

fn key(word: &[u8]) -> Result<u8> {
    Ok(match *word {
        [] | [b'^', b'-'] | [b'u', b'n', b'd', b'e', b'f'] => 0,
        [byte] => byte,
        [b'^', b'?', ..] => 0x7f,
        [b'^', letter, ..] => letter & !0x60,
        _ => integer(word, 255)? as u8,
    })
}

fn key_name(key: u8) -> String {
    let meta = if key >= 0x80 { "M-" } else { "" };
    match key & 0x7f {
        _ if key == 0 => "<undef>".into(),
        low if low.is_ascii_control() => format!("{meta}^{}", char::from(low ^ b'@')),
        low => format!("{meta}{}", char::from(low)),
    }
}

fn saved(settings: &Settings) -> String {
    let numbers = settings.flags.into_iter().chain(settings.characters.map(u32::from));
    numbers.map(|number| format!("{number:x}")).collect::<Vec<_>>().join(":") + "\n"
}

/// Every setting, or those that are not sane.
fn describe(cx: &Context, settings: &Settings, size: terminal::Size, shows_all: bool) -> String {
    let mut first = vec![format!("speed {} baud;", settings.speed())];
    first.extend(shows_all.then(|| format!("rows {}; columns {};", size.rows, size.columns)));
    first.push(format!("line = {};", settings.line));

    let keys = CHARACTERS.iter().filter(|(name, ..)| !matches!(*name, "min" | "time"));
    let keys = keys.map(|&(name, index, sane)| (name, settings.characters[index], sane));
    let keys = keys.filter(|(_, key, sane)| shows_all || key != sane);
    let mut keys: Vec<String> = keys.map(|(name, key, _)| format!("{name} = {};", key_name(key))).collect();
    if shows_all || settings.flags[Word::Local as usize] & flag::ICANON == 0 {
        keys.push(format!(
            "min = {}; time = {};",
            settings.characters[special::VMIN],
            settings.characters[special::VTIME]
        ));
    }

    let mut groups = vec![first, keys];
    for word in [Word::Control, Word::Input, Word::Output, Word::Local] {
        let shown = FLAGS.iter().filter(|flag| flag.word == word).filter_map(|flag| {
            let is_on = flag.is_on(settings);
            let is_unusual = match flag.sane {
                _ if !flag.is_switch() => word == Word::Output && flag.sane != Sane::On,
                Sane::Either => false,
                sane => is_on != (sane == Sane::On),
            };
            let is_shown = (shows_all || is_unusual) && (is_on || flag.is_switch());
            is_shown.then(|| format!("{}{}", if is_on { "" } else { "-" }, flag.name))
        });
        groups.push(shown.collect());
    }
    let width = Size::of(cx, cx.out.descriptor()).columns;
    groups.iter().map(|group| wrapped(group, width)).collect()
}

fn wrapped(items: &[String], width: usize) -> String {
    let (mut text, mut column) = (String::new(), 0);
    for item in items {
        if column > 0 {
            let fits = column + item.len() <= width;
            text.push(if fits { ' ' } else { '\n' });
            column = if fits { column + 1 } else { 0 };
        }
        text += item;
        column += item.len();
    }
    if text.is_empty() { text } else { text + "\n" }
}

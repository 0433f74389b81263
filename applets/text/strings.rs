//! `strings`: print the runs of text in files.

use crate::context::or_stdin;
use crate::error::Kind;
use crate::prelude::*;
use crate::sys::Errno;
use crate::text::number;
use crate::text::printf::Spec;

options! {
    Opt:
    Bytes("-n --bytes=COUNT", "print runs of at least COUNT characters instead of 4"),
    Number("-NUMBER", "the same as -n NUMBER"),
    PrintName("-f --print-file-name", "print the file's name before each run"),
    Radix("-t --radix=RADIX", "print each run's offset in o (octal), d (decimal) or x (hexadecimal)"),
    Octal("-o", "like -t o"),
    Whitespace("-w --include-all-whitespace", "count line ends as text too"),
    Encoding("-e --encoding=KIND", "s for 7 bits, S for 8, b or l for 16 and B or L for 32, big- or little-endian"),
    Separator("-s --output-separator=TEXT", "print TEXT after each run instead of a newline"),
    #[no_effect] All("-a --all", "look at the whole file (always so)"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-v -V --version", "print the version"),
    #[refused] Data("-d --data", "rbox looks at the whole file"),
    #[refused] Target("-T --target=FORMAT", "rbox looks at the whole file"),
    #[refused] Unicode("-U --unicode=HOW", "-e S keeps UTF-8 whole"),
}

pub static APPLET: Applet = Applet {
    names: &["strings"],
    about: "Print the runs of text in files",
    usage: "[OPTION]... [FILE]...",
    like: "GNU binutils 2.40",
    ..applet!(main)
};

struct Finder<'a> {
    shortest: usize,
    /// The bytes in a character, and which of them is not zero.
    width: usize,
    low_byte: usize,
    is_text: [bool; 256],
    prints_name: bool,
    offsets: Option<Spec>,
    separator: &'a [u8],
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let count = args.last_of(&[Opt::Bytes, Opt::Number]).map_or(&b"4"[..], |given| given.value());
    let Some((shortest @ 1..=0x7fff_ffff, b"")) = number::leading_c_number(count) else {
        fail!("invalid minimum string length {}", visible(count));
    };
    let encoding = args.value(Opt::Encoding).unwrap_or(b"s");
    let (width, low_byte) = match encoding {
        b"s" | b"S" => (1, 0),
        b"b" => (2, 1),
        b"l" => (2, 0),
        b"B" => (4, 3),
        b"L" => (4, 0),
        other => fail_usage!("invalid encoding {}", value(other)),
    };
    let offsets = match args.last_of(&[Opt::Radix, Opt::Octal]).map(|given| given.argument.unwrap_or(b"o")) {
        None => None,
        Some(&[radix @ (b'o' | b'd' | b'x')]) => Some(Spec { width: 7, ..Spec::new(radix, None) }),
        Some(other) => fail_usage!("invalid radix {}", value(other)),
    };
    let takes_line_ends = args.has(Opt::Whitespace);
    let is_text = std::array::from_fn(|byte| match byte as u8 {
        b'\t' | b' '..=b'~' => true,
        b'\n'..=b'\r' => takes_line_ends,
        byte => byte >= 0x80 && encoding == b"S",
    });
    let (prints_name, separator) = (args.has(Opt::PrintName), args.value(Opt::Separator).unwrap_or(b"\n"));
    let finder = Finder { shortest: shortest as usize, width, low_byte, is_text, prints_name, offsets, separator };
    for path in or_stdin(args.operands()) {
        let outcome = cx.open(path).and_then(|mut input| finder.search(&mut input, &mut cx.out));
        cx.carry_on(outcome.map_err(|error| match error.details().errno {
            Some(Errno::NOENT) => error!("'{}': No such file", visible(path)),
            Some(Errno::ISDIR) if error.details().kind == Kind::Read => {
                error!("Warning: '{}' is a directory", visible(path))
            }
            _ => error,
        }))?;
    }
    Ok(cx.status())
}

impl Finder<'_> {
    /// How many characters of text `bytes` start with.
    fn run_length(&self, bytes: &[u8]) -> usize {
        if self.width == 1 {
            return bytes.iter().position(|&byte| !self.is_text[usize::from(byte)]).unwrap_or(bytes.len());
        }
        let is_text = |unit: &&[u8]| {
            self.is_text[usize::from(unit[self.low_byte])] && unit.iter().filter(|&&byte| byte != 0).count() == 1
        };
        bytes.chunks_exact(self.width).take_while(is_text).count()
    }

    fn search(&self, input: &mut Input, out: &mut Output) -> Result<()> {
        let (mut offset, needed) = (0, self.shortest.saturating_mul(self.width));
        while input.peek(needed)?.len() >= needed {
            let (mut at, bytes) = (0, input.buffered());
            while let Some(window) = bytes[at..].get(..needed)
                && let length = self.run_length(window)
                && length < self.shortest
            {
                at += length * self.width + 1;
            }
            offset += input.consume(at).len() as u64;
            if input.buffered().len() >= needed {
                offset += self.print_run(input, out, offset)?;
            }
        }
        Ok(())
    }

    /// Returns how many bytes it took.
    fn print_run(&self, input: &mut Input, out: &mut Output, offset: u64) -> Result<u64> {
        if self.prints_name {
            out.write(if input.name() == b"-" { b"{standard input}" } else { input.name() })?;
            out.write(b": ")?;
        }
        if let Some(spec) = &self.offsets {
            out.append(|line| spec.unsigned(line, offset))?;
            out.write_byte(b' ')?;
        }
        let mut size = 0;
        while let length @ 1.. = self.run_length(input.peek(self.width)?) {
            let run = input.consume(length * self.width);
            size += run.len() as u64;
            match self.width {
                1 => out.write(run)?,
                width => out.append(|line| line.extend(run[self.low_byte..].iter().step_by(width)))?,
            }
        }
        out.write(self.separator).map(|()| size)
    }
}

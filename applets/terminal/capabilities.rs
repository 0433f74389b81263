//! What `tput` knows of the common terminals.

/// One letter for each family: xterm, screen, tmux, Linux's console, vt100, vt220, ansi and dumb.
const FAMILIES: [(&str, char, &str); 8] = [
    ("xterm", 'x', "xterm terminal emulator (X Window System)"),
    ("screen", 's', "VT 100/ANSI X3.64 virtual terminal"),
    ("tmux", 't', "tmux terminal multiplexer"),
    ("linux", 'l', "Linux console"),
    ("vt10", '1', "DEC VT100 (w/advanced video)"),
    ("vt2", '2', "DEC VT220"),
    ("ansi", 'a', "ansi/pc-term compatible with color"),
    ("dumb", 'd', "80-column dumb tty"),
];

/// These take the sequences of xterm, and have 256 colours.
const LIKE_XTERM: &str =
    "alacritty foot ghostty gnome iterm kitty konsole mintty ms-terminal putty rxvt st vte wezterm";

/// A capability a line: its name, and then the families and the value for each variant, with tabs between them. `*`
/// is every family but `dumb`. In a value, `%d` is the next argument, `%i` is that plus one, and `%f` and `%b` are
/// the code for it as a foreground or background colour.
const TEXTS: &str = "\
bel\t*d\t\x07
blink\t*\t\x1b[5m
bold\t*\t\x1b[1m
civis\txst2\t\x1b[?25l\tl\t\x1b[?25l\x1b[?1c
clear\tx\t\x1b[H\x1b[2J\t*\t\x1b[H\x1b[J
cnorm\tx\t\x1b[?12l\x1b[?25h\tst\t\x1b[34h\x1b[?25h\tl\t\x1b[?25h\x1b[?0c\t2\t\x1b[?25h
cr\t*d\t\r
csr\txstl12\t\x1b[%i;%ir
cub\t*\t\x1b[%dD
cub1\ta\t\x1b[D\t*\t\x08
cud\t*\t\x1b[%dB
cuf\t*\t\x1b[%dC
cuf1\t*\t\x1b[C
cup\t*\t\x1b[%i;%iH
cuu\t*\t\x1b[%dA
cuu1\tst\t\x1bM\t*\t\x1b[A
cvvis\tx\t\x1b[?12;25h\tst\t\x1b[34l\tl\t\x1b[?25h\x1b[?8c
dch\txstl2a\t\x1b[%dP
dch1\txstl2a\t\x1b[P
dim\txstl\t\x1b[2m
dl\txstl2a\t\x1b[%dM
dl1\txstl2a\t\x1b[M
E3\txtl\t\x1b[3J
ech\txl2a\t\x1b[%dX
ed\t*\t\x1b[J
el\t*\t\x1b[K
el1\t*\t\x1b[1K
flash\txl2\t\x1b[?5h\x1b[?5l\tst\t\x1bg
fsl\tt\t\x07
home\t*\t\x1b[H
hpa\txstla\t\x1b[%iG
ich\txstl2a\t\x1b[%d@
il\txstl2a\t\x1b[%dL
il1\txstl2a\t\x1b[L
invis\txta\t\x1b[8m
is2\tx\t\x1b[!p\x1b[?3;4l\x1b[4l\x1b>\tst\t\x1b)0
kbs\txstl\t\x7f\t*\t\x08
kcub1\txst1\t\x1bOD\t*\t\x1b[D
kcud1\txst1\t\x1bOB\t*\t\x1b[B
kcuf1\txst1\t\x1bOC\t*\t\x1b[C
kcuu1\txst1\t\x1bOA\t*\t\x1b[A
kdch1\txstl2\t\x1b[3~
kend\tx\t\x1bOF\tstl\t\x1b[4~
khome\tx\t\x1bOH\tstl\t\x1b[1~\ta\t\x1b[H
kich1\txstl2\t\x1b[2~\ta\t\x1b[L
knp\txstl2\t\x1b[6~
kpp\txstl2\t\x1b[5~
op\txstla\t\x1b[39;49m
rc\txstl12\t\x1b8
rev\t*\t\x1b[7m
ri\txstl12\t\x1bM
ritm\txt\t\x1b[23m
rmacs\tx2\t\x1b(B\ta\t\x1b[10m\t*\t\x0f
rmam\txl12\t\x1b[?7l
rmcup\tx\t\x1b[?1049l\x1b[23;0;0t\tst\t\x1b[?1049l
rmkx\txst1\t\x1b[?1l\x1b>
rmso\ts\t\x1b[23m\t1a\t\x1b[m\t*\t\x1b[27m
rmul\t1a\t\x1b[m\t*\t\x1b[24m
rmxx\txt\t\x1b[29m
rs2\tx\t\x1bc\x1b[!p\x1b[?3;4l\x1b[4l\x1b>\tst\t\x1bc\x1b[?1000l\x1b[?25h\t*\t\x1bc
sc\txstl12\t\x1b7
setab\txstla\t\x1b[%bm
setaf\txstla\t\x1b[%fm
setb
setf
sgr0\tx\t\x1b(B\x1b[m\t2\t\x1b[m\x1b(B\ta\t\x1b[0;10m\t*\t\x1b[m\x0f
sitm\txt\t\x1b[3m
smacs\tx2\t\x1b(0\ta\t\x1b[11m\t*\t\x0e
smam\txl12\t\x1b[?7h
smcup\tx\t\x1b[?1049h\x1b[22;0;0t\tst\t\x1b[?1049h
smkx\txst1\t\x1b[?1h\x1b=
smso\ts\t\x1b[3m\t*\t\x1b[7m
smul\t*\t\x1b[4m
smxx\txt\t\x1b[9m
tsl\tt\t\x1b]0;
vpa\txstla\t\x1b[%id";

/// Each flag, and the families that have it.
const FLAGS: [(&str, &str); 6] =
    [("am", "xstl12ad"), ("bce", "xl"), ("hs", "t"), ("km", "xst"), ("os", ""), ("xenl", "xstl12")];

pub enum Value {
    Flag(bool),
    /// -1 if the terminal lacks it.
    Number(i32),
    /// Empty if the terminal lacks it. Give it to [`Terminal::fill`].
    Text(&'static str),
}

#[derive(Clone, Copy)]
pub struct Terminal {
    family: char,
    description: &'static str,
    colors: i32,
}

impl Terminal {
    pub fn named(name: &[u8]) -> Option<Terminal> {
        let name = str::from_utf8(name).ok()?;
        let is_modern = LIKE_XTERM.split(' ').any(|known| name.split('-').any(|part| part == known) || name == known);
        let known = FAMILIES.iter().find(|(start, ..)| name.starts_with(start));
        let &(_, family, description) = known.or(is_modern.then_some(&FAMILIES[0]))?;
        let colors = match family {
            _ if is_modern || name.ends_with("256color") || name.ends_with("direct") => 256,
            '1' | '2' | 'd' => -1,
            _ => 8,
        };
        Some(Terminal { family, description, colors })
    }

    /// `None` if no terminal has such a capability.
    pub fn get(self, name: &[u8]) -> Option<Value> {
        let is_for = |families: &str| families.contains(self.family) || (families.contains('*') && self.family != 'd');
        if let Some((_, families)) = FLAGS.iter().find(|(flag, _)| flag.as_bytes() == name) {
            return Some(Value::Flag(is_for(families)));
        }
        Some(match name {
            b"colors" => Value::Number(self.colors),
            b"pairs" => Value::Number(self.colors * self.colors.abs()),
            b"it" => Value::Number(if self.family == 'd' { -1 } else { 8 }),
            b"longname" => Value::Text(self.description),
            b"cud1" if self.family == 'a' => Value::Text("\x1b[B"),
            b"cud1" | b"ind" => Value::Text("\n"),
            b"ht" => Value::Text("\t"),
            _ => {
                let mut lines = TEXTS.split('\n').map(|line| line.split('\t'));
                let mut variants =
                    lines.find_map(|mut fields| (fields.next()?.as_bytes() == name).then_some(fields))?;
                let mut pairs = std::iter::from_fn(|| variants.next().zip(variants.next()));
                Value::Text(pairs.find(|(families, _)| is_for(families)).map_or("", |(_, text)| text))
            }
        })
    }

    pub fn fill(self, template: &str, argument: &mut dyn FnMut() -> u64) -> String {
        let mut pieces = template.split('%');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for (kind, rest) in pieces.filter_map(|piece| piece.split_at_checked(1)) {
            let number = argument();
            let (basic, bright) = if kind == "f" { (3, 90) } else { (4, 100) };
            text += &match kind {
                "d" => number.to_string(),
                "i" => number.saturating_add(1).to_string(),
                _ if number < 8 || self.colors < 256 => format!("{basic}{number}"),
                _ if number < 16 => (bright + number - 8).to_string(),
                _ => format!("{basic}8;5;{number}"),
            };
            text += rest;
        }
        text
    }
}

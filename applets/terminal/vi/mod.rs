//! `vi`: edit text.
//!
//! One [`Editor`] holds everything, and each file here gives it the methods for one job. A command asks `input` for
//! its keys one by one, and the screen is drawn whenever none is waiting. A command that fails returns an error, which
//! is shown and drops the rest of any macro.
//!
//! `normal` and `visual` read commands. They get a region from `motion` or `object` and hand it to `operator`.
//! `insert` is the loop for typing, and `ex` runs the commands after `:`. Only `buffer` changes the text.

mod buffer;
mod ex;
mod file;
mod input;
mod insert;
mod line;
mod motion;
mod normal;
mod object;
mod operator;
mod pattern;
mod register;
mod search;
mod session;
mod settings;
mod view;
mod visual;

use buffer::{Buffer, Place};

use crate::prelude::*;
use crate::sys::signal::{Action, Signal};
use crate::terminal::{Screen, Takeover};

options! {
    Opt:
    Command("-c COMMAND", "run this ex command after reading the first file"),
    ReadOnly("-R", "refuse to write without a !"),
    #[no_effect] NoSwapFile("-n", "there is never a swap file"),
}

pub static APPLET: Applet = Applet {
    names: &["vi"],
    about: "Edit text files",
    usage: "[OPTION]... [+LINE | +/PATTERN | +COMMAND] [FILE]...",
    notes: "i starts typing and Escape ends it. :wq saves and leaves, and :q! leaves without saving.\n\
            The file - is standard input. EXINIT holds ex commands to run first, such as: set number ts=4",
    // It catches signals.
    runs: Runs::OwnProcess,
    like: "Vim 9.0",
    ..applet!(main)
};

/// After one of these, unsaved text goes to a file of its own.
const ENDINGS: [Signal; 4] = [Signal::HUP, Signal::TERM, Signal::INT, Signal::QUIT];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Asked(Status),
    /// The keys ran out, or a signal came.
    CutOff,
}

struct Editor<'c, 'h> {
    cx: &'c mut Context<'h>,
    screen: Screen,
    buffer: Buffer,
    cursor: Place,
    /// The column that `j` and `k` aim for, if it is not the cursor's. `usize::MAX` is the end of each line.
    wanted_column: Option<usize>,
    /// What `wanted_column` is after this command.
    next_column: Option<usize>,
    file: session::File,
    files: session::Files,
    settings: settings::Settings,
    view: view::View,
    keys: input::Keys,
    registers: register::Registers,
    search: search::Memory,
    finding: Option<motion::Finding>,
    visual: Option<visual::Selection>,
    last_visual_shape: Option<register::Shape>,
    last_change: Option<normal::Change>,
    /// How many `:` commands are running inside each other.
    depth: usize,
    ending: Option<Ending>,
}

/// The failure of a command that needs no words.
fn beep() -> Error {
    Error::new("")
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (mut commands, mut names) = (Vec::new(), Vec::new());
    for &word in args.operands() {
        match word {
            b"+" => commands.push(&b"$"[..]),
            // A search from the last line finds a match in the first, too.
            [b'+', b'/', ..] => commands.extend([&b"$"[..], &word[1..]]),
            [b'+', command @ ..] => commands.push(command),
            _ => names.push(word.to_vec()),
        }
    }
    commands.extend(args.values(Opt::Command));
    let piped = match names.iter().position(|name| name == b"-") {
        Some(index) => {
            names.remove(index);
            Some(file::read_all(cx.descriptors()?[0]).or_fail(format_args!("cannot read standard input"))?)
        }
        None => None,
    };
    if let Some(first) = names.first().filter(|_| piped.is_none()) {
        session::check_editable(first)?;
    }
    for signal in ENDINGS.into_iter().filter(|signal| signal.action() == Ok(Action::Default)) {
        signal.set_action(Action::Catch)?;
    }
    let open = if piped.is_some() { Screen::open_terminal } else { Screen::open };
    let screen = open(cx, Takeover::AlternateScreen)?;
    let mut editor = Editor::new(cx, screen, session::Files::new(names, args.has(Opt::ReadOnly)));
    editor.open_first(piped)?;
    for command in editor.cx.var("EXINIT").into_iter().chain(commands) {
        if editor.ending.is_none() {
            let outcome = editor.ex(command);
            editor.settle(outcome);
        }
    }
    editor.run()
}

impl<'c, 'h> Editor<'c, 'h> {
    fn new(cx: &'c mut Context<'h>, screen: Screen, files: session::Files) -> Editor<'c, 'h> {
        Editor {
            cx,
            screen,
            buffer: Buffer::default(),
            cursor: Place::default(),
            wanted_column: None,
            next_column: None,
            file: session::File::default(),
            files,
            settings: settings::Settings::USUAL,
            view: view::View::default(),
            keys: input::Keys::default(),
            registers: register::Registers::default(),
            search: search::Memory::default(),
            finding: None,
            visual: None,
            last_visual_shape: None,
            last_change: None,
            depth: 0,
            ending: None,
        }
    }

    fn run(&mut self) -> Result<Status> {
        loop {
            match self.ending {
                Some(Ending::Asked(status)) => return Ok(status),
                Some(Ending::CutOff) => return Err(self.rescue()),
                None => {}
            }
            // All that a macro does is undone together.
            if self.keys.pending.is_empty() {
                self.buffer.start_step(self.cursor);
            }
            let outcome = self.command();
            self.settle(outcome);
        }
    }

    fn settle(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.keys.pending.clear();
            self.complain(&error.details().message);
        }
        self.settle_cursor();
    }

    /// Outside insert and visual mode, the cursor is on a character and not after the last one.
    fn settle_cursor(&mut self) {
        self.cursor = self.buffer.clamp(self.cursor);
        let text = self.line();
        if self.cursor.at < text.len() {
            self.cursor.at = line::start_of_character(text, self.cursor.at);
        } else if self.visual.is_none() {
            self.cursor.at = line::before(text, text.len());
        }
    }

    /// The cursor's line.
    fn line(&self) -> &[u8] {
        self.buffer.line(self.cursor.line)
    }

    /// The last character if there are only blanks. A line past the end stands for the last.
    fn first_non_blank(&self, line: usize) -> Place {
        let line = line.min(self.buffer.last());
        let text = self.buffer.line(line);
        Place { line, at: line::indent_end(text).min(text.len().saturating_sub(1)) }
    }

    fn go_to_line(&mut self, line: usize) {
        self.cursor = self.first_non_blank(line);
    }

    fn column_of(&self, place: Place) -> usize {
        line::column_of(self.buffer.line(place.line), place.at, self.settings.rules())
    }

    /// The column after the character at `place`, where the end of a line takes one.
    fn column_after(&self, place: Place) -> usize {
        let end = self.column_of(Place { at: line::after(self.buffer.line(place.line), place.at), ..place });
        end.max(self.column_of(place) + 1)
    }

    /// The cursor stands at the end of a tab, except while typing.
    fn cursor_column(&self) -> usize {
        let is_on_tab = self.line().get(self.cursor.at) == Some(&b'\t') && self.view.typing.is_none();
        let leads_selection = self.visual.is_some_and(|selection| self.cursor <= selection.anchor);
        if is_on_tab && !leads_selection { self.column_after(self.cursor) - 1 } else { self.column_of(self.cursor) }
    }
}

//! `rbox check --applets`: the commands that scripts run, and a warning for each place where that cannot be known.

use crate::applets::advice::model::{self, Argument, At, Certainty, Inner, Script, flat_parts, is_among};
use crate::applets::sh::builtins;
use crate::applets::sh::syntax::ast::{Fallback, ParamOp, Part, Word};
use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::table;
use crate::text::path;

const DEEPEST_SCRIPT: usize = 8;

#[derive(Default)]
pub struct Needs {
    /// Sorted, as are the functions.
    commands: Vec<Vec<u8>>,
    /// Those of every file, since one may source another.
    functions: Vec<Vec<u8>>,
    /// The files that have been read, or are still to be.
    files: Vec<Vec<u8>>,
    /// The last names of sourced files that were not found, each with its warning.
    unfound: Vec<(Vec<u8>, Error)>,
    doubts: Vec<Error>,
}

/// Where a command stands, for warnings and for finding what it sources.
#[derive(Clone, Copy)]
struct Place<'a> {
    file: &'a [u8],
    /// Of the outermost command, for one inside `sh -c` or the like.
    line: Option<u32>,
    depth: usize,
}

/// Who looks a command's name up.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Caller {
    Shell,
    /// It knows no functions, and needs even `echo` or `test` to be an applet.
    Program,
}

fn insert(sorted: &mut Vec<Vec<u8>>, name: &[u8]) {
    if let Err(place) = sorted.binary_search_by(|known| known[..].cmp(name)) {
        sorted.insert(place, name.to_vec());
    }
}

impl Needs {
    /// Adds a script, and the files that it sources.
    pub fn add(&mut self, cx: &mut Context, file: &[u8], text: &[u8]) {
        let first_line = text.split(|&byte| byte == b'\n').next().and_then(|line| line.strip_prefix(b"#!"));
        let interpreters = first_line.unwrap_or_default().split(u8::is_ascii_whitespace).map(path::base);
        for name in interpreters.filter(|name| table::find(name).is_some()).chain([&b"sh"[..]]) {
            insert(&mut self.commands, name);
        }
        self.files.push(file.to_vec());
        let mut next = self.files.len();
        self.add_file(cx, file, text);
        while let Some(sourced) = self.files.get(next).cloned() {
            next += 1;
            match cx.open(&sourced).and_then(|mut input| input.read_to_end()) {
                Ok(text) => self.add_file(cx, &sourced, &text),
                Err(error) => _ = cx.report(error),
            }
        }
    }

    fn add_file(&mut self, cx: &mut Context, file: &[u8], text: &[u8]) {
        let (units, error) = model::parse_file(text);
        self.add_script(&Script::new(&units), Place { file, line: None, depth: 0 });
        if let Some(error) = error {
            cx.report(error!("{}:{}: {}", name(file), error.line, visible(&error.message)));
        }
    }

    fn add_script(&mut self, script: &Script, place: Place) {
        for name in script.function_names() {
            insert(&mut self.functions, name);
        }
        for at in script.commands() {
            let words: Vec<Argument> = at.command_words().iter().map(|word| at.argument(word)).collect();
            self.add_command(at, &words, Caller::Shell, Place { line: place.line.or(Some(at.command.line)), ..place });
        }
    }

    fn add_command(&mut self, at: At, words: &[Argument], caller: Caller, place: Place) {
        let [first, rest @ ..] = words else { return };
        let (texts, is_complete) = possible_texts(at, first.word);
        if !is_complete || place.depth > DEEPEST_SCRIPT {
            self.doubts.push(place.warning(format_args!("cannot tell which command {} is", visible(&first.word.text))));
        }
        for text in texts.iter().filter(|_| place.depth <= DEEPEST_SCRIPT) {
            // An unquoted variable may hold arguments too.
            let program = text.split(u8::is_ascii_whitespace).find(|word| !word.is_empty()).unwrap_or_default();
            let is_local = !program.starts_with(b"/") && program.contains(&b'/');
            let name = path::base(program);
            if program.is_empty() || is_local || (caller == Caller::Shell && at.script.function(program).is_some()) {
                continue;
            }
            let is_builtin =
                builtins::find(program).is_some() && (caller == Caller::Shell || table::find(name).is_none());
            if !is_builtin {
                insert(&mut self.commands, name);
            }
            self.add_inner(at, name, rest, Place { depth: place.depth + 1, ..place });
        }
    }

    fn add_inner(&mut self, at: At, name: &[u8], arguments: &[Argument], place: Place) {
        if let (true, Some(file)) = (is_among(name, ". source"), arguments.first()) {
            return self.follow(file, place);
        }
        for inner in model::inner_commands(name, arguments) {
            match inner {
                Inner::Command([]) if name == b"xargs" => insert(&mut self.commands, b"echo"),
                Inner::Command(words) => {
                    let caller = if is_among(name, "command builtin") { Caller::Shell } else { Caller::Program };
                    self.add_command(at, words, caller, place);
                }
                Inner::Script(text) if at.script.function(&text.text).is_some() => {}
                // The `1` that stands for an unknown part then comes out as a command, or as a harmless argument.
                Inner::Script(text) => {
                    self.add_script(&Script::new(&model::parse(&text.text).0), place);
                    if self.commands.extract_if(.., |name| name == b"1").count() > 0 {
                        self.doubts
                            .push(place.warning(format_args!("cannot tell what {} runs", visible(&text.word.text))));
                    }
                }
            }
        }
    }

    /// A path that starts with something unknown, as `$(dirname "$0")/lib.sh` does, is tried beside the script.
    fn follow(&mut self, file: &Argument, place: Place) {
        let ending: Vec<&[u8]> =
            flat_parts(file.word).iter().rev().map_while(|part| part.text().map(|text| &**text)).collect();
        let known = match file.certainty {
            Certainty::Exact => file.text.clone(),
            _ => ending.into_iter().rev().collect::<Vec<_>>().concat(),
        };
        let beside = |name: &[u8]| path::join(path::parent(place.file), name.strip_prefix(b"/").unwrap_or(name));
        // An absolute path names a file of the image, and not of this machine.
        let is_usable = file.certainty == Certainty::Exact && !known.starts_with(b"/");
        let choices = [Some(beside(&known)), is_usable.then(|| known.clone()), Some(beside(path::base(&known)))];
        let id = |path: &Vec<u8>| {
            fs::stat(Fd::CWD, path).ok().filter(|file| file.kind() == fs::FileKind::Regular).map(|file| file.id)
        };
        match choices.into_iter().flatten().find(|path| id(path).is_some()) {
            Some(found) if self.files.iter().any(|file| id(file) == id(&found)) => {}
            Some(found) => self.files.push(found),
            None => {
                let warning = place.warning(format_args!("cannot find {}, which is sourced", visible(&file.word.text)));
                self.unfound.push((path::base(&known).to_vec(), warning.hint("give that file as another operand")));
            }
        }
    }

    pub fn print(self, cx: &mut Context) -> Result<()> {
        let (applets, mut others): (Vec<_>, Vec<_>) = self.commands.into_iter().partition(|name| table::exists(name));
        cx.out.write_line(&applets.join(&b' '), b'\n')?;
        others.retain(|name| !self.functions.contains(name));
        if !others.is_empty() {
            cx.warn(error!("rbox does not have: {}", visible(&others.join(&b' '))));
        }
        let unfound =
            self.unfound.into_iter().filter(|(name, _)| !self.files.iter().any(|file| path::base(file) == name));
        for warning in unfound.map(|(_, warning)| warning).chain(self.doubts) {
            cx.warn(warning);
        }
        Ok(())
    }
}

impl Place<'_> {
    fn warning(self, message: std::fmt::Arguments) -> Error {
        error!("{}:{}: {message}", name(self.file), self.line.unwrap_or(1))
    }
}

/// What a command's word may stand for, and whether it can stand for nothing else.
fn possible_texts(at: At, word: &Word) -> (Vec<Vec<u8>>, bool) {
    if let Some(text) = at.exact(word) {
        return (vec![text], true);
    }
    let parts = flat_parts(word);
    match parts[..] {
        // A file of the project's own.
        [_, .., Part::Literal(end) | Part::Quoted(end)] if end.contains(&b'/') => {
            let is_in_bin = path::parent(end).ends_with(b"bin") && table::exists(path::base(end));
            (is_in_bin.then(|| path::base(end).to_vec()).into_iter().collect(), true)
        }
        [Part::Param(param)]
            if let ParamOp::Fallback { kind: Fallback::Use | Fallback::Assign, word, .. } = &param.op =>
        {
            (at.exact(word).into_iter().collect(), false)
        }
        _ => {
            let settings = model::sole_variable(word).map_or(&[][..], |name| at.script.settings(name));
            let texts: Vec<Vec<u8>> =
                settings.iter().filter_map(|setting| at.script.at(setting.site).exact(setting.word()?)).collect();
            let is_complete =
                !texts.is_empty() && texts.len() == settings.len() && !at.script.runs_any(". source eval");
            (texts, is_complete)
        }
    }
}

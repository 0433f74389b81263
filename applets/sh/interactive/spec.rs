//! How a command's arguments are completed: what `complete` defines and `compgen` runs.

use crate::applets::sh::syntax::print::single_quoted;
use crate::hash::Map;

/// Declares an enum with a name for each variant, in a fixed order.
macro_rules! named {
    ($(#[$doc:meta])* $type:ident { $($variant:ident $name:literal),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum $type { $($variant),* }

        impl $type {
            pub const ALL: &[($type, &str)] = &[$(($type::$variant, $name)),*];

            pub fn named(name: &[u8]) -> Option<$type> {
                Self::ALL.iter().find(|(_, known)| known.as_bytes() == name).map(|&(item, _)| item)
            }
        }
    };
}

named! {
    /// A kind of name to offer, in the order that they are offered in.
    Action {
        Alias "alias", ArrayVar "arrayvar", Binding "binding", Builtin "builtin", Disabled "disabled",
        Enabled "enabled", Export "export", Function "function", HelpTopic "helptopic", Hostname "hostname",
        Job "job", Keyword "keyword", Running "running", SetOpt "setopt", Shopt "shopt", Signal "signal",
        Stopped "stopped", Variable "variable", Command "command", File "file", User "user", Group "group",
        Service "service", Directory "directory",
    }
}

impl Action {
    /// Those that have an option of their own.
    pub const LETTERS: [(u8, Action); 12] = [
        (b'a', Action::Alias),
        (b'b', Action::Builtin),
        (b'c', Action::Command),
        (b'd', Action::Directory),
        (b'e', Action::Export),
        (b'f', Action::File),
        (b'g', Action::Group),
        (b'j', Action::Job),
        (b'k', Action::Keyword),
        (b's', Action::Service),
        (b'u', Action::User),
        (b'v', Action::Variable),
    ];
}

named! {
    /// What `-o` turns on.
    Setting {
        BashDefault "bashdefault", Default "default", DirNames "dirnames", FileNames "filenames",
        NoQuote "noquote", NoSort "nosort", NoSpace "nospace", PlusDirs "plusdirs",
    }
}

#[derive(Clone, Default)]
pub struct Spec {
    pub actions: Vec<Action>,
    pub settings: Vec<Setting>,
    /// The values of the options in `Spec::VALUED`, with their letters.
    pub values: Vec<(u8, Vec<u8>)>,
}

impl Spec {
    /// A glob, a word list, a prefix, a suffix, a filter, a command and a function.
    pub const VALUED: &[u8] = b"GWPSXCF";

    pub fn value(&self, letter: u8) -> Option<&[u8]> {
        self.values.iter().rfind(|(given, _)| *given == letter).map(|(_, value)| &value[..])
    }

    pub fn has(&self, setting: Setting) -> bool {
        self.settings.contains(&setting)
    }

    /// The `complete` command that defines it for `name`.
    pub fn as_command(&self, name: &[u8]) -> Vec<u8> {
        let mut words = vec![b"complete".to_vec()];
        let settings = Setting::ALL.iter().filter(|(setting, _)| self.has(*setting));
        words.extend(settings.map(|(_, name)| format!("-o {name}").into_bytes()));
        let lettered = Action::LETTERS.iter().filter(|(_, action)| self.actions.contains(action));
        words.extend(lettered.map(|&(letter, _)| vec![b'-', letter]));
        let is_named =
            |action: &Action| self.actions.contains(action) && Action::LETTERS.iter().all(|(_, a)| a != action);
        words.extend(
            Action::ALL.iter().filter(|(action, _)| is_named(action)).map(|(_, name)| format!("-A {name}").into()),
        );
        for (letter, value) in Self::VALUED.iter().filter_map(|&letter| Some((letter, self.value(letter)?))) {
            words.push(vec![b'-', letter]);
            words.push(if letter == b'F' { value.to_vec() } else { single_quoted(value) });
        }
        words.push(if name.is_empty() || name.iter().any(|byte| b" \t'\"$*".contains(byte)) {
            single_quoted(name)
        } else {
            name.to_vec()
        });
        [&words.join(&b' ')[..], b"\n"].concat()
    }
}

#[derive(Default)]
pub struct Specs {
    /// By command name, or under `DEFAULT`, `EMPTY_LINE` or `FIRST_WORD`.
    pub by_name: Map<Vec<u8>, Spec>,
    /// The settings of the completion that is running, which `compopt` may change.
    pub running: Option<Vec<Setting>>,
}

pub const DEFAULT: &[u8] = b"-D";
pub const EMPTY_LINE: &[u8] = b"-E";
pub const FIRST_WORD: &[u8] = b"-I";

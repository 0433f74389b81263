//! The options of `set` and `shopt`.

use super::Shell;
use super::shell::Origin;
use super::vars::Known;

macro_rules! shell_options {
    ($($variant:ident = $name:literal)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Opt {
            $($variant),*
        }

        const ALL: &[Opt] = &[$(Opt::$variant),*];
        const NAMES: &str = concat!($($name, " "),*);
    };
}

// Those of `set` and then those of `shopt`, each in the order that bash lists them. Neither lists the last two.
shell_options! {
    Allexport="allexport" Braceexpand="braceexpand" Emacs="emacs" Errexit="errexit" Errtrace="errtrace"
    Functrace="functrace" Hashall="hashall" Histexpand="histexpand" History="history" Ignoreeof="ignoreeof"
    SetInteractiveComments="interactive-comments" Keyword="keyword" Monitor="monitor" Noclobber="noclobber"
    Noexec="noexec" Noglob="noglob" Nolog="nolog" Notify="notify" Nounset="nounset" Onecmd="onecmd"
    Physical="physical" Pipefail="pipefail" Posix="posix" Privileged="privileged" Verbose="verbose" Vi="vi"
    Xtrace="xtrace"

    Autocd="autocd" AssocExpandOnce="assoc_expand_once" CdableVars="cdable_vars" Cdspell="cdspell"
    Checkhash="checkhash" Checkjobs="checkjobs" Checkwinsize="checkwinsize" Cmdhist="cmdhist" Compat31="compat31"
    Compat32="compat32" Compat40="compat40" Compat41="compat41" Compat42="compat42" Compat43="compat43"
    Compat44="compat44" CompleteFullquote="complete_fullquote" Direxpand="direxpand" Dirspell="dirspell"
    Dotglob="dotglob" Execfail="execfail" ExpandAliases="expand_aliases" Extdebug="extdebug" Extglob="extglob"
    Extquote="extquote" Failglob="failglob" ForceFignore="force_fignore" Globasciiranges="globasciiranges"
    Globskipdots="globskipdots" Globstar="globstar" GnuErrfmt="gnu_errfmt" Histappend="histappend"
    Histreedit="histreedit" Histverify="histverify" Hostcomplete="hostcomplete" Huponexit="huponexit"
    InheritErrexit="inherit_errexit" InteractiveComments="interactive_comments" Lastpipe="lastpipe"
    Lithist="lithist" LocalvarInherit="localvar_inherit" LocalvarUnset="localvar_unset" LoginShell="login_shell"
    Mailwarn="mailwarn" NoEmptyCmdCompletion="no_empty_cmd_completion" Nocaseglob="nocaseglob"
    Nocasematch="nocasematch" NoexpandTranslation="noexpand_translation" Nullglob="nullglob"
    PatsubReplacement="patsub_replacement" Progcomp="progcomp" ProgcompAlias="progcomp_alias"
    Promptvars="promptvars" RestrictedShell="restricted_shell" ShiftVerbose="shift_verbose" Sourcepath="sourcepath"
    VarredirClose="varredir_close" XpgEcho="xpg_echo"

    Restricted="" DashEcho=""
}

/// In the order of `$-`.
const LETTERS: [(u8, Opt); 20] = [
    (b'a', Opt::Allexport),
    (b'b', Opt::Notify),
    (b'e', Opt::Errexit),
    (b'f', Opt::Noglob),
    (b'h', Opt::Hashall),
    (b'k', Opt::Keyword),
    (b'm', Opt::Monitor),
    (b'n', Opt::Noexec),
    (b'p', Opt::Privileged),
    (b'r', Opt::Restricted),
    (b't', Opt::Onecmd),
    (b'u', Opt::Nounset),
    (b'v', Opt::Verbose),
    (b'x', Opt::Xtrace),
    (b'B', Opt::Braceexpand),
    (b'C', Opt::Noclobber),
    (b'E', Opt::Errtrace),
    (b'H', Opt::Histexpand),
    (b'P', Opt::Physical),
    (b'T', Opt::Functrace),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Set,
    Shopt,
}

impl Opt {
    pub fn all(family: Family) -> impl Iterator<Item = Opt> {
        let (set, shopt) = ALL[..Opt::Restricted as usize].split_at(Opt::Autocd as usize);
        (if family == Family::Set { set } else { shopt }).iter().copied()
    }

    pub fn name(self) -> &'static str {
        NAMES.split(' ').nth(self as usize).unwrap_or_default()
    }

    pub fn find(family: Family, name: &[u8]) -> Option<Opt> {
        let found = ALL[NAMES.split_terminator(' ').position(|known| known.as_bytes() == name)?];
        Opt::all(family).find(|&option| option == found)
    }

    pub fn from_letter(letter: u8) -> Option<Opt> {
        LETTERS.iter().find(|&&(known, _)| known == letter).map(|&(_, option)| option)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Options(u128);

impl Options {
    pub const INITIAL: Options = {
        use Opt::*;
        let on = [
            Braceexpand,
            Hashall,
            SetInteractiveComments,
            Checkwinsize,
            Cmdhist,
            CompleteFullquote,
            Extquote,
            ForceFignore,
            Globasciiranges,
            Globskipdots,
            Hostcomplete,
            InteractiveComments,
            PatsubReplacement,
            Progcomp,
            Promptvars,
            Sourcepath,
        ];
        let (mut options, mut index) = (Options(0), 0);
        while index < on.len() {
            options.set(on[index], true);
            index += 1;
        }
        options
    };

    #[inline(always)]
    pub fn has(self, option: Opt) -> bool {
        self.0 >> option as u8 & 1 != 0
    }

    pub const fn set(&mut self, option: Opt, is_on: bool) {
        self.0 = self.0 & !(1 << option as u8) | (is_on as u128) << option as u8;
    }
}

impl Shell {
    #[inline(always)]
    pub fn option(&self, option: Opt) -> bool {
        self.options.has(option)
    }

    /// Sets an option and whatever goes with it.
    pub fn set_option(&mut self, option: Opt, is_on: bool) {
        if self.option(option) == is_on {
            return;
        }
        self.options.set(option, is_on);
        match option {
            Opt::Emacs if is_on => self.options.set(Opt::Vi, false),
            Opt::Vi if is_on => self.options.set(Opt::Emacs, false),
            Opt::Noexec if self.is_interactive => self.options.set(option, false),
            Opt::InteractiveComments => self.options.set(Opt::SetInteractiveComments, is_on),
            Opt::SetInteractiveComments => self.options.set(Opt::InteractiveComments, is_on),
            Opt::Extdebug => {
                self.options.set(Opt::Functrace, is_on);
                self.options.set(Opt::Errtrace, is_on);
            }
            Opt::Posix => {
                self.scoped.options.set(Opt::ExpandAliases, is_on || self.scoped.is_interactive);
                self.options.set(Opt::ShiftVerbose, is_on);
                self.scoped.options.set(Opt::InheritErrexit, is_on || self.scoped.options.has(Opt::InheritErrexit));
                self.mirror_option(Known::PosixlyCorrect, is_on.then_some(b"y"));
            }
            Opt::Restricted => self.restrict(),
            Opt::History if is_on && !self.is_interactive => {
                for name in [&b"HISTSIZE"[..], b"HISTFILESIZE"] {
                    if self.var(name).is_none() {
                        let _ = self.set_var(name, b"500");
                    }
                }
            }
            Opt::Ignoreeof => self.mirror_option(Known::Ignoreeof, is_on.then_some(b"10")),
            Opt::Monitor if let Some(own) = self.process_if_own() => self.set_job_control(own, is_on),
            _ => {}
        }
        self.refresh_exported_options();
    }

    /// `$-`
    pub fn option_letters(&self) -> Vec<u8> {
        let mut letters: Vec<u8> =
            LETTERS.iter().filter(|(_, option)| self.option(*option)).map(|&(letter, _)| letter).collect();
        if self.is_interactive {
            letters.insert(letters.iter().take_while(|letter| (b'a'..b'i').contains(letter)).count(), b'i');
        }
        letters.extend(match self.origin {
            Origin::Script => None,
            Origin::Argument => Some(b'c'),
            Origin::StandardInput => Some(b's'),
        });
        letters
    }

    /// `SHELLOPTS` or `BASHOPTS`.
    pub fn option_list(&self, family: Family) -> Vec<u8> {
        let names: Vec<&[u8]> =
            Opt::all(family).filter(|&option| self.option(option)).map(|option| option.name().as_bytes()).collect();
        names.join(&b':')
    }
}

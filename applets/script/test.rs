//! `test` and `[`: check files, strings and integers.

use crate::condition;
use crate::prelude::*;
use crate::text::Flavour;

const NOTES: &str = "\
An expression is one of these, or several joined by ( ), !, -a and -o:
  STRING, -n STRING, -z STRING    the string is not empty; is empty
  A = B, A != B                   strings are equal; differ
  A -eq B                         integers compare so; also -ne -lt -le -gt -ge
  -l STRING                       as an integer, the length of the string
  A -nt B, A -ot B, A -ef B       file A is newer than B; is older; is the same file
  -e FILE, -s FILE, -N FILE       the file exists; is not empty; changed since it was read
  -f -d -L -h -p -S -b -c FILE    it is regular; a folder; a link; a FIFO; a socket; a device
  -r -w -x FILE                   you may read, write or execute it
  -u -g -k FILE                   it is set-user-ID; set-group-ID; sticky
  -O -G FILE                      it is yours; your group's
  -t FD                           the descriptor is a terminal";

pub static TEST: Applet = Applet {
    names: &["test"],
    about: "Succeed if an expression about files, strings or integers is true",
    usage: "EXPRESSION",
    notes: NOTES,
    syntax: Syntax::Verbatim,
    // -t asks about the process's own descriptors. The shell has a builtin.
    runs: Runs::OwnProcess,
    failure: Status::TROUBLE,
    ..applet!(|_, args: Args| test(args.operands()))
};

pub static BRACKET: Applet = Applet {
    names: &["["],
    usage: "EXPRESSION ]",
    syntax: Syntax::Own,
    main: |_, args| test(condition::without_bracket(args.operands(), Flavour::Coreutils)?),
    ..TEST
};

fn test(words: &[&[u8]]) -> Result<Status> {
    condition::evaluate(words, None).map(Status::success_if)
}

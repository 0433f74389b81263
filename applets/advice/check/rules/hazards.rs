//! Commands that work in a test, and do harm on the day that something before them fails.

use super::prelude::*;

pub static RULES: &[Rule] = &[
    Rule {
        name: "removal-from-root",
        problem: "an empty variable would make rm work on the root folder",
        check: removal_from_root,
        #[cfg(test)]
        wrong: &["rm -rf \"$dir/\"*", "d=$(mktemp -d); rm -r $d/*", "rm -rf \"$prefix/usr\"", "rm -f \"$1\"/*"],
        #[cfg(test)]
        right: &[
            "rm -rf \"${dir:?}/\"*",
            "dir=build; rm -rf \"$dir/\"*",
            "dir=$top/out; rm -rf \"$dir\"/*",
            "[ -d \"$dir\" ] && rm -rf \"$dir/\"*",
            "set -e; d=$(mktemp -d); rm -r \"$d\"/*",
            "set -u; rm -rf \"$dir/\"*",
            "for d in a b; do rm -rf \"$d\"/*; done",
            "rm -rf \"$dir\" \"$dir/cache\"",
        ],
    },
    Rule {
        name: "cd-may-fail",
        problem: "if cd fails, what follows deletes files in the wrong folder",
        check: cd_may_fail,
        #[cfg(test)]
        wrong: &["cd build; rm -rf *", "cd \"$out\"\nfind . -name '*.o' -delete", "(cd src; git clean -fdx)"],
        #[cfg(test)]
        right: &[
            "cd build || exit; rm -rf *",
            "cd build && rm -rf *",
            "set -e; cd build; rm -rf *",
            "#!/bin/sh -e\ncd build; rm -rf *",
            "cd build; rm -rf /tmp/x; rm -f a.o",
            "(cd build; make); rm -rf *",
        ],
    },
    Rule {
        name: "unquoted-arguments",
        problem: "the arguments are split again at their spaces",
        check: unquoted_arguments,
        #[cfg(test)]
        wrong: &["exec server $@", "for f in $@; do :; done", "cp $* backup", "all=($@)"],
        #[cfg(test)]
        right: &["exec server \"$@\"", "echo $@", "all=$@", "eval $@", "run ${1+\"$@\"}", "log() { echo $*; }; log $@"],
    },
];

/// Under the root, these are the system's own.
const SYSTEM_FOLDERS: &str = "bin boot dev etc home lib lib64 opt root sbin srv usr var";

fn removal_from_root(at: At) -> Option<Slip> {
    let call = at.call_of("rm")?;
    call.operands.iter().find_map(|operand| {
        let parts = flat_parts(operand.word);
        let mut parts = parts.iter().skip_while(|part| part.text().is_some_and(|text| text.is_empty()));
        let Part::Param(param) = parts.next()? else { return None };
        let rest: Vec<u8> =
            parts.map(|part| part.text().map(|text| text.to_vec())).collect::<Option<Vec<_>>>()?.concat();
        let below = rest.strip_prefix(b"/")?;
        let folder = below.strip_suffix(b"/*").or(below.strip_suffix(b"/")).unwrap_or(below);
        let is_sweeping =
            (below == b"*" && is_wildcard(operand.word)) || (call.has("recursive") && is_among(folder, SYSTEM_FOLDERS));
        let name = match (&param.target, &param.op) {
            (Target::Variable(name), ParamOp::Value) if may_be_empty(at, &name.text) => visible(&name.text).to_string(),
            (&Target::Positional(number), ParamOp::Value) if argument_may_be_missing(at) => number.to_string(),
            _ => return None,
        };
        let rest = visible(&rest);
        slip(
            param.span,
            format_args!("if ${name} is empty, this removes {rest}. Write ${{{name}:?}} to stop the script then"),
        )
        .filter(|_| is_sweeping)
    })
}

/// Whether a use shows that the script has thought of an empty value.
fn guards(at: At, used: &Use) -> bool {
    let user = at.script.at(used.site);
    matches!(used.param.op, ParamOp::Fallback { kind: Fallback::Fail | Fallback::Assign, .. })
        || matches!(user.command.kind, CommandKind::Cond(_) | CommandKind::Case(_))
        || user.call_of("[ test").is_some()
        || (user.call_of("mkdir").is_some() && used.after.is_empty() && user.is_failure_noticed())
}

fn may_be_empty(at: At, name: &[u8]) -> bool {
    if is_among(name, "HOME PWD") || at.script.uses(name).iter().any(|used| guards(at, used)) {
        return false;
    }
    let is_filled = |setting: &Setting| {
        let setter = at.script.at(setting.site);
        let fills = |part: &&Part| match part {
            Part::Command(_) => {
                setter.is_failure_noticed() || setter.inner().any(|inner| inner.call_of("pwd dirname").is_some())
            }
            Part::Param(param) => matches!(param.op, ParamOp::Fallback { .. }) || at.script.turns_on(b'u', "nounset"),
            _ => part.text().is_none_or(|text| !text.is_empty()),
        };
        match setting.word() {
            Some(word) => flat_parts(word).iter().any(fills) || setter.exact(word).is_some_and(|text| !text.is_empty()),
            None => matches!(setting.origin, Origin::Loop | Origin::Declaration),
        }
    };
    match at.script.settings(name) {
        [] => !at.script.turns_on(b'u', "nounset") && !at.script.runs_any(". source"),
        settings => !settings.iter().all(is_filled),
    }
}

/// A function's callers are taken to know its arguments.
fn argument_may_be_missing(at: At) -> bool {
    let is_checked = |used: &Use| {
        matches!(used.param.target, Target::Positional(_) | Target::Special(Special::Count)) && guards(at, used)
    };
    at.function().is_none()
        && !at.script.turns_on(b'u', "nounset")
        && !at.script.commands().any(|other| other.uses.iter().any(is_checked))
}

fn cd_may_fail(at: At) -> Option<Slip> {
    let call = at.call_of("cd pushd").filter(|_| !at.is_failure_noticed() && at.downstream().is_none())?;
    let target =
        call.operands.first().filter(|target| !is_among(&target.text, "/ . .. /tmp") && *target.word.text != *b"~")?;
    let is_tested = |other: At| {
        other
            .call_of("[ test")
            .is_some_and(|test| test.arguments.iter().any(|argument| argument.word.text == target.word.text))
    };
    let later = at
        .script
        .commands()
        .skip(at.index + 1)
        .take_while(|next| at.parent().is_none_or(|parent| parent.contains(next.index)));
    let harm = later
        .filter(|next| next.function().map(|function| function.index) == at.function().map(|function| function.index))
        .take_while(|next| next.call_of("cd pushd popd exit return").is_none())
        .find(|next| next.call().is_some_and(sweeps_current_folder))
        .filter(|_| !at.script.commands().take(at.index).any(is_tested))?;
    let (text, line) = (visible(at.text(at.command.span)), harm.command.line);
    slip(at.command.span, format_args!("line {line} would then run in the folder before. Write {text} || exit"))
}

fn sweeps_current_folder(call: &Call) -> bool {
    let has = |words: &str| call.arguments.iter().any(|argument| is_among(&argument.text, words));
    let is_here = |operand: &Argument| {
        operand.word.parts.first().and_then(Part::text).is_some_and(|text| !text.starts_with(b"/"))
    };
    match call.name {
        b"rm" => {
            call.operands.iter().any(|operand| is_here(operand) && (is_wildcard(operand.word) || call.has("recursive")))
        }
        b"find" => call.arguments.first().is_some_and(is_here) && has("-delete rm"),
        b"git" => has("clean --hard") && !has("-C"),
        _ => false,
    }
}

fn unquoted_arguments(at: At) -> Option<Slip> {
    let used = at.uses.iter().find(|used| {
        used.quoting == Quoting::Split
            && matches!(
                (&used.param.target, &used.param.op),
                (Target::Arguments(_), ParamOp::Value | ParamOp::Slice { .. })
            )
    })?;
    // These join their words again, and `set` is how a script splits on purpose.
    let joins = |at: At| at.call_of("echo printf eval set logger let").is_some();
    let function = at.command_words().first().and_then(|name| at.script.function(&name.text));
    let passes_on = |inner: At| {
        !joins(inner)
            && inner.uses.iter().any(|used| matches!(used.param.target, Target::Positional(1..) | Target::Arguments(_)))
    };
    if joins(at) || function.is_some_and(|function| !function.inner().any(passes_on)) {
        return None;
    }
    let fixed = visible(at.text(used.param.span)).to_string().replace('*', "@");
    slip(
        used.param.span,
        format_args!("an argument such as \"my file\" becomes two, and wildcards in it expand. Write \"{fixed}\""),
    )
}

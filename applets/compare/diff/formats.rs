//! The line and group formats that the options ask for. `template` prints by them.

use super::Opt;
use crate::prelude::*;

#[derive(Default)]
pub struct Templates {
    pub old: Formats,
    pub new: Formats,
    pub common: Formats,
    pub changed_group: Vec<u8>,
}

#[derive(Default)]
pub struct Formats {
    pub line: Vec<u8>,
    pub group: Vec<u8>,
}

impl Templates {
    pub fn new(args: &Args<Opt>) -> Templates {
        let formats = |line: Opt, group: Opt, usual_group: &[u8]| Formats {
            line: args.value(line).or(args.value(Opt::LineFormat)).unwrap_or(b"%l\n").into(),
            group: args.value(group).unwrap_or(usual_group).into(),
        };
        let changed = args.value(Opt::ChangedGroupFormat);
        let mut old = formats(Opt::OldLineFormat, Opt::OldGroupFormat, changed.unwrap_or(b"%<"));
        let mut new = formats(Opt::NewLineFormat, Opt::NewGroupFormat, changed.unwrap_or(b"%>"));
        let mut changed_group = changed.map_or_else(|| [&old.group[..], &new.group].concat(), Vec::from);
        if let Some(name) = args.value(Opt::Ifdef) {
            let with_name = |format: &[u8]| format.split(|&byte| byte == b'@').collect::<Vec<_>>().join(name);
            old.group = with_name(b"#ifndef @\n%<#endif /* ! @ */\n");
            new.group = with_name(b"#ifdef @\n%>#endif /* @ */\n");
            changed_group = with_name(b"#ifndef @\n%<#else /* @ */\n%>#endif /* @ */\n");
        }
        Templates {
            old,
            new,
            common: formats(Opt::UnchangedLineFormat, Opt::UnchangedGroupFormat, b"%="),
            changed_group,
        }
    }
}

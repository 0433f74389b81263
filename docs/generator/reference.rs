//! `docs/applets.md`, and a page under `docs/reference/` for each folder of applets.

use std::collections::BTreeMap;

use rbox::applet::Applet;
use rbox::options;
use rbox::table::{self, APPLETS};

const NOTICE: &str = "This page is made from the option tables by `make reference`.";

/// Each page's path under `docs/`, and its text.
pub fn pages() -> Vec<(String, String)> {
    let mut groups: BTreeMap<&str, Vec<&Applet>> = BTreeMap::new();
    for (_, applet) in APPLETS.iter().filter(|(name, applet)| *name == applet.names[0]) {
        groups.entry(table::group_of(applet)).or_default().push(applet);
    }
    let mut index = format!("# Applets\n\n{NOTICE}\n\n| Page | Commands |\n|---|---|\n");
    let mut pages = Vec::new();
    for (group, applets) in groups {
        let names: Vec<&str> = applets.iter().flat_map(|applet| applet.names).copied().collect();
        index += &format!("| [{group}](reference/{group}.md) | `{}` |\n", names.join("` `"));
        let sections: String = applets.into_iter().map(section).collect();
        pages.push((format!("reference/{group}.md"), format!("# Applets: {group}\n\n{NOTICE}\n{sections}")));
    }
    pages.push(("applets.md".into(), index));
    pages
}

fn section(applet: &Applet) -> String {
    let help = options::help(applet, applet.names[0]);
    format!("\n## {}\n\n```text\n{help}```\n{}", applet.names.join(", "), refusals(applet))
}

fn refusals(applet: &Applet) -> String {
    let refused = applet.options.iter().filter(|opt| opt.is_refused());
    let list: Vec<String> = refused.map(|opt| format!("`{}` ({})", opt.spellings(), opt.help())).collect();
    if list.is_empty() { String::new() } else { format!("\nRefused: {}.\n", list.join("; ")) }
}

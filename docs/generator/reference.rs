//! `docs/applets.md`, and a page under `docs/reference/` for each folder of applets.

use rbox::applet::Applet;
use rbox::options;
use rbox::table;

const NOTICE: &str = "This page is made from the option tables by `make reference`.";

/// Each page's path under `docs/`, and its text.
pub fn pages() -> Vec<(String, String)> {
    let mut index = format!("# Applets\n\n{NOTICE}\n\n| Page | Commands |\n|---|---|\n");
    let mut pages = Vec::new();
    for (group, names) in table::groups() {
        let applets = names.split(' ').filter_map(|name| table::find(name.as_bytes()));
        let applets = applets.filter(|(name, applet)| *name == applet.names[0]).map(|(_, applet)| applet);
        index += &format!("| [{group}](reference/{group}.md) | `{}` |\n", names.replace(' ', "` `"));
        let sections: String = applets.map(section).collect();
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

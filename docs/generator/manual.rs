//! Manual pages, in roff.

use rbox::applet::{Applet, VERSION};
use rbox::table::APPLETS;

fn escape(text: &str) -> String {
    let line = |line: &str| format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-"));
    text.lines().map(line).collect()
}

fn heading(title: &str, about: &str, synopsis: &str) -> String {
    let (about, synopsis) = (about.replace('\\', "\\e"), escape(synopsis));
    format!(
        ".TH {} 1 \"\" \"rbox {VERSION}\"\n.SH NAME\n{title} \\- {about}\n.SH SYNOPSIS\n.nf\n{synopsis}.fi\n",
        title.to_uppercase()
    )
}

fn item(term: &str, meaning: &str) -> String {
    format!(".TP\n.B {}{}", escape(term), escape(meaning))
}

pub fn overview() -> String {
    let synopsis = "rbox APPLET [ARGUMENT]...\nrbox --list | --install DIR | --help | --version";
    let applets: String = APPLETS.iter().map(|(name, applet)| item(name, applet.about)).collect();
    let start = heading("rbox", "a shell and the text and file tools in one executable", synopsis);
    format!("{start}.SH APPLETS\nEach has its own page, such as rbox\\-sed(1).\n{applets}")
}

pub fn page(name: &str, applet: &Applet) -> String {
    let synopsis: String = applet.usage.split('\n').map(|usage| format!("{name} {usage}\n")).collect();
    let mut text = heading(&format!("rbox-{name}"), applet.about, &synopsis);
    let documented = applet.options.iter().filter(|opt| !opt.is_refused());
    let options: String = documented.map(|opt| item(&opt.spellings(), opt.help())).collect();
    if !options.is_empty() {
        text += &format!(".SH OPTIONS\n{options}");
    }
    if !applet.notes.is_empty() {
        text += &format!(".SH NOTES\n.nf\n{}.fi\n", escape(applet.notes));
    }
    if let Some(describe_words) = applet.describe_words {
        let mut rows = String::new();
        describe_words(&mut rows);
        text += &format!(".SH WORDS\n.nf\n{}.fi\n", escape(&rows));
    }
    text + ".SH SEE ALSO\nrbox(1)\n"
}

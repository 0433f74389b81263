//! Completions of `rbox APPLET OPTION` for bash, zsh and fish.

use rbox::applet::Applet;
use rbox::options::{Form, Row};
use rbox::table::{self, APPLETS};

/// Each spelling that works, such as `-d` or `--delimiter`, with its option.
fn spellings(applet: &Applet) -> Vec<(String, &Row)> {
    let rows = applet.options.iter().filter(|row| !row.is_refused());
    rows.flat_map(|row| row.names().map(move |name| (name.to_owned(), row))).collect()
}

fn sh_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "'\\''"))
}

fn fish_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\\', "\\\\").replace('\'', "\\'"))
}

pub fn bash() -> String {
    let arm = |&(name, applet): &(&str, &Applet)| {
        let words: Vec<String> = spellings(applet).into_iter().map(|(word, _)| word).collect();
        format!("        {}) words={} ;;\n", sh_quoted(name), sh_quoted(&words.join(" ")))
    };
    format!(
        "_rbox() {{\n    local current=${{COMP_WORDS[COMP_CWORD]}} words\n    case ${{COMP_WORDS[1]}} in\n{}    esac\n    \
         if ((COMP_CWORD == 1)); then\n        words='{} --list --install --help --version'\n    \
         elif [[ $current != -* ]]; then\n        return\n    fi\n    \
         mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")\n}}\ncomplete -o default -F _rbox rbox\n",
        APPLETS.iter().map(arm).collect::<String>(),
        table::names().collect::<Vec<_>>().join(" ")
    )
}

pub fn zsh() -> String {
    let choice = |word: &str, meaning: &str| format!(" \\\n        {}", sh_quoted(&format!("{word}:{meaning}")));
    let mut text = String::from("#compdef rbox\nlocal -a choices\nif ((CURRENT == 2)); then\n    choices=(");
    text.extend(APPLETS.iter().map(|(name, applet)| choice(name, applet.about)));
    text += ")\n    _describe applet choices\n    return\nfi\n[[ $PREFIX == -* ]] || { _files; return }\ncase $words[2] in\n";
    for (name, applet) in APPLETS {
        let choices: String = spellings(applet).iter().map(|(word, opt)| choice(word, opt.help())).collect();
        text += &format!("    {}) choices=({choices}) ;;\n", sh_quoted(name));
    }
    text + "esac\n_describe option choices\n"
}

pub fn fish() -> String {
    let mut text = String::from(
        "function __rbox_runs\n    set -l words (commandline -opc)\n    contains -- $argv[1] $words[2]\nend\n",
    );
    for (name, applet) in APPLETS {
        text += &format!(
            "complete -c rbox -n __fish_is_first_arg -f -a {} -d {}\n",
            fish_quoted(name),
            fish_quoted(applet.about)
        );
        for (word, opt) in spellings(applet) {
            let (kind, word) = word.strip_prefix("--").map_or(("-s", &word[1..]), |long| ("-l", long));
            let argument = if opt.form == Form::Value { " -r" } else { "" };
            let (word, help) = (fish_quoted(word), fish_quoted(opt.help()));
            text += &format!("complete -c rbox -n \"__rbox_runs '{name}'\" {kind} {word}{argument} -d {help}\n");
        }
    }
    text
}

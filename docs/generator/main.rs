//! Writes the applet reference, the manual pages and the completions from the option tables.

mod completions;
mod manual;
mod reference;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, io};

use rbox::table::APPLETS;

fn main() -> io::Result<ExitCode> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match &arguments[..] {
        [what, folder] if what == "reference" => write_all(Path::new(folder), reference::pages())?,
        [what, folder] if what == "share" => write_share(Path::new(folder))?,
        _ => {
            eprintln!("usage: generate reference DIR | generate share DIR");
            return Ok(ExitCode::FAILURE);
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Everything is named after rbox, so that it shadows nothing that the machine has for its own tools.
fn write_share(share: &Path) -> io::Result<()> {
    let mut files = vec![
        ("man/man1/rbox.1".to_owned(), manual::overview()),
        ("bash-completion/completions/rbox".to_owned(), completions::bash()),
        ("zsh/site-functions/_rbox".to_owned(), completions::zsh()),
        ("fish/vendor_completions.d/rbox.fish".to_owned(), completions::fish()),
    ];
    files.extend(APPLETS.iter().map(|(name, applet)| (format!("man/man1/rbox-{name}.1"), manual::page(name, applet))));
    write_all(share, files)
}

fn write_all(folder: &Path, files: Vec<(String, String)>) -> io::Result<()> {
    for (name, text) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(path, text)?;
    }
    Ok(())
}

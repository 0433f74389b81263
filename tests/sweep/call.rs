//! The table of typical calls, and the files that they read.

use std::fs;

use crate::support::Tools;

/// `printf 'hello\n' | xz`, since a build with `unxz` may lack `xz`.
const XZ: &[u8] = b"\xfd\x37zXZ\0\0\x04\xe6\xd6\xb4F\x02\0\x21\x01\x16\0\0\0t\x2f\xe5\xa3\x01\0\x05hello\x0a\0\0\0\
    \xa5\x60\x97\xf1\x94\xf6\xfd\xe0\0\x01\x1e\x06\xc1\x2f\xa4\x1d\x1f\xb6\xf3\x7d\x01\0\0\0\0\x04YZ";

/// A zip archive with `hello` in the member `f`.
const ZIP: &[u8] = b"PK\x03\x04\x0a\0\0\0\0\0\0\0\x21\0\x20\x30\x3a\x36\x06\0\0\0\x06\0\0\0\x01\0\0\0fhello\n\
    PK\x01\x02\x1e\x03\x0a\0\0\0\0\0\0\0\x21\0\x20\x30\x3a\x36\x06\0\0\0\x06\0\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\xa4\x81\0\0\0\0f\
    PK\x05\x06\0\0\0\0\x01\0\x01\0\x2f\0\0\0\x25\0\0\0\0\0";

pub struct Call {
    command: &'static str,
    tags: &'static str,
}

impl Call {
    /// Those of the applets in this build.
    pub fn all() -> Vec<Call> {
        let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sweep/calls")).unwrap();
        let paths = files.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some("txt".as_ref()));
        let text = paths.map(|path| fs::read_to_string(path).unwrap()).collect::<String>().leak();
        let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        let calls = lines.map(|line| line.split_once(" # ").unwrap_or((line, "")));
        let calls = calls.map(|(command, tags)| Call { command, tags });
        calls.filter(|call| rbox::table::find(call.name().as_bytes()).is_some()).collect()
    }

    pub fn name(&self) -> &'static str {
        self.command.split(' ').next().unwrap()
    }

    pub fn has_tag(&self, tag: &str) -> bool {
        self.tags.split(' ').any(|own| own == tag)
    }

    /// Such as `{lines}`.
    pub fn placeholder(&self) -> Option<&'static str> {
        self.command.split(' ').find(|word| word.len() > 2 && word.starts_with('{') && word.ends_with('}'))
    }

    pub fn reads_stream(&self) -> bool {
        self.placeholder().is_some_and(|word| word != "{name}")
    }

    /// The command, reading the file whose name is in `$f`.
    pub fn on_file(&self) -> String {
        let operand = if self.command.contains(" -- ") { "\"$f\"" } else { "./\"$f\"" };
        self.placeholder().map_or(self.command.into(), |word| self.command.replace(word, operand))
    }

    pub fn on_standard_input(&self) -> String {
        let word = self.placeholder().unwrap();
        let operand = if matches!(word, "{script}") { "" } else { "-" };
        self.command.replace(&format!("< {word}"), "").replace(word, operand)
    }

    /// The content of the file that the call names.
    pub fn sample(&self, tools: &Tools) -> Vec<u8> {
        let output_of = |script: &str| tools.run(script.as_bytes(), &[]).stdout;
        match self.placeholder() {
            Some("{gzip}") => output_of("seq 2000 | gzip"),
            Some("{xz}") => XZ.to_vec(),
            Some("{bzip2}") => output_of("seq 2000 | bzip2"),
            Some("{zstd}") => output_of("seq 2000 | zstd"),
            Some("{cpio}") => output_of("seq 2000 > member; echo member | cpio -o -H newc"),
            Some("{zip}") => ZIP.to_vec(),
            Some("{tar}") => output_of("seq 2000 > member; tar -cf - member"),
            Some("{patch}") => b"--- other\n+++ other\n@@ -1 +1 @@\n-0001 other\n+0001 patched\n".to_vec(),
            Some("{script}") if self.name() == "bc" => b"for (i = 0; i < 2000; i++) i\n".to_vec(),
            Some("{script}") => b"for word in one two; do\n  echo $word | cat\ndone\n".to_vec(),
            _ => lines(400),
        }
    }
}

/// Sorted lines of two words, about 15 bytes each.
pub fn lines(count: usize) -> Vec<u8> {
    (0..count).map(|number| format!("{number:04}\tcafé-{} \n", number * 7 % 1000)).collect::<String>().into_bytes()
}

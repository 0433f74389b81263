//! Describing ELF programs, libraries and object files.

use super::{Fields, Kind, Sample, UNKNOWN_TYPE};
use crate::text::quote::visible;

const MACHINES: [(u64, &str); 10] = [
    (3, "Intel 80386"),
    (8, "MIPS"),
    (20, "PowerPC or cisco 4500"),
    (21, "64-bit PowerPC or cisco 7500"),
    (22, "IBM S/390"),
    (ARM, "ARM"),
    (62, "x86-64"),
    (183, "ARM aarch64"),
    (243, "UCB RISC-V"),
    (258, "LoongArch"),
];
const ARM: u64 = 40;
/// Of segments, and of sections.
const MOST_PARTS: u64 = 2048;

struct Elf<'a> {
    sample: &'a Sample<'a>,
    header: Fields<'a>,
    /// The size of an address.
    word: usize,
}

/// What the segments say of how a program is linked.
#[derive(Default)]
struct Linking {
    is_dynamic: bool,
    needs_libraries: bool,
    is_position_independent: bool,
    interpreter: String,
    notes: String,
}

pub fn identify(sample: &Sample) -> Option<Kind> {
    let [0x7f, b'E', b'L', b'F', class @ (1 | 2), order @ (1 | 2), _, system, ..] = *sample.start else { return None };
    let header = Fields { bytes: sample.start, is_big_endian: order == 2 };
    let elf = Elf { sample, header, word: 4 * usize::from(class) };
    let (linking, file_type, machine) = (elf.linking(), header.get(16, 2), header.get(18, 2));
    let (role, media_type) = match file_type {
        1 => ("relocatable", "application/x-object"),
        2 => ("executable", "application/x-executable"),
        3 if linking.is_position_independent => ("pie executable", "application/x-pie-executable"),
        3 => ("shared object", "application/x-sharedlib"),
        4 => ("core file", "application/x-coredump"),
        _ => ("no file type", UNKNOWN_TYPE),
    };
    let mut text = format!("ELF {}-bit {}SB {role}, ", 8 * elf.word, if order == 2 { 'M' } else { 'L' });
    text += &MACHINES
        .iter()
        .find(|known| known.0 == machine)
        .map_or(format!("*unknown arch {machine:#x}*"), |known| known.1.into());
    text += &match header.get(24 + 3 * elf.word, 4) >> 24 {
        version @ (4 | 5) if machine == ARM => format!(", EABI{version} "),
        _ => ", ".into(),
    };
    let system = match system {
        3 => "GNU/Linux",
        9 => "FreeBSD",
        _ => "SYSV",
    };
    text += &format!("version {} ({system})", header.get(20, 4));
    if matches!(file_type, 2 | 3) {
        let how = match linking.is_dynamic {
            true if linking.is_position_independent && !linking.needs_libraries => "static-pie",
            true => "dynamically",
            false => "statically",
        };
        text += &format!(", {how} linked{}{}", linking.interpreter, linking.notes);
    }
    if file_type != 4 {
        text += elf.symbols();
    }
    Some(Kind(text, media_type))
}

impl Elf<'_> {
    fn fields<'b>(&self, bytes: &'b [u8]) -> Fields<'b> {
        Fields { bytes, ..self.header }
    }

    /// The headers of the segments for 0, and of the sections for 1.
    fn table(&self, which: usize) -> Vec<Vec<u8>> {
        let offset = self.header.get(24 + (1 + which) * self.word, self.word);
        let [size, count] = [30, 32].map(|at| self.header.get(at + 3 * self.word + 4 * which, 2));
        let bytes = self.sample.read(offset, size * count.min(MOST_PARTS));
        bytes.chunks(size.max(1) as usize).map(<[u8]>::to_vec).collect()
    }

    fn linking(&self) -> Linking {
        const DYNAMIC: u64 = 2;
        const INTERPRETER: u64 = 3;
        const NOTE: u64 = 4;
        const LARGEST_SEGMENT: u64 = 16 << 10;
        let mut linking = Linking::default();
        for segment in self.table(0) {
            let segment = self.fields(&segment);
            let (offset, size) = (segment.get(self.word, self.word), segment.get(4 * self.word, self.word));
            let content = || self.sample.read(offset, size.min(LARGEST_SEGMENT));
            match segment.get(0, 4) {
                DYNAMIC => self.read_dynamic(&content(), &mut linking),
                INTERPRETER => linking.interpreter = format!(", interpreter {}", visible(until_nul(&content()))),
                NOTE if linking.notes.len() < 200 => linking.notes += &self.notes(&content()),
                _ => {}
            }
        }
        linking
    }

    fn read_dynamic(&self, entries: &[u8], linking: &mut Linking) {
        const NEEDED: u64 = 1;
        const MORE_FLAGS: u64 = 0x6fff_fffb;
        const PIE: u64 = 1 << 27;
        linking.is_dynamic = true;
        for entry in entries.chunks(2 * self.word).map(|entry| self.fields(entry)) {
            let (tag, value) = (entry.get(0, self.word), entry.get(self.word, self.word));
            linking.needs_libraries |= tag == NEEDED;
            linking.is_position_independent |= tag == MORE_FLAGS && value & PIE != 0;
        }
    }

    fn notes(&self, mut bytes: &[u8]) -> String {
        let mut text = String::new();
        while let Some(header) = bytes.split_off(..12).map(|header| self.fields(header))
            && let [name_size, size] = [0, 4].map(|at| header.get(at, 4).min(1 << 20) as usize)
            && let Some(name) = bytes.split_off(..name_size.next_multiple_of(4))
            && let Some(content) = bytes.split_off(..size.next_multiple_of(4))
        {
            let number = |index: usize| self.fields(content).get(4 * index, 4);
            match (until_nul(name), header.get(8, 4), size) {
                (b"GNU", 1, 16) if number(0) == 0 => {
                    text += &format!(", for GNU/Linux {}.{}.{}", number(1), number(2), number(3));
                }
                (b"GNU", 3, 8 | 16 | 20) => {
                    let kind = ["xxHash", "md5/uuid", "sha1"][size / 10];
                    text += &format!(", BuildID[{kind}]=");
                    content.iter().for_each(|byte| text += &format!("{byte:02x}"));
                }
                (b"Go", 4, ..128) => text += &format!(", Go BuildID={}", visible(until_nul(content))),
                _ => {}
            }
        }
        text
    }

    fn symbols(&self) -> &'static str {
        const SYMBOL_TABLE: u64 = 2;
        let sections = self.table(1);
        let Some(names) = sections.get(self.header.get(38 + 3 * self.word, 2) as usize).map(|it| self.fields(it))
        else {
            return ", no section header";
        };
        let names = self.sample.read(names.get(8 + 2 * self.word, self.word), names.get(8 + 3 * self.word, self.word));
        let name_of = |section: &Vec<u8>| names.get(self.fields(section).get(0, 4) as usize..).map(until_nul);
        if sections.iter().any(|section| name_of(section) == Some(b".debug_info")) {
            ", with debug_info, not stripped"
        } else if sections.iter().any(|section| self.fields(section).get(4, 4) == SYMBOL_TABLE) {
            ", not stripped"
        } else {
            ", stripped"
        }
    }
}

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

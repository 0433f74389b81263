//! The Unicode properties of `\p{...}`. Letters and numbers are exact; the others go by block.

/// A test of one character.
#[derive(Clone, Copy)]
pub enum Property {
    Test(fn(char) -> bool),
    /// The first and last character of each range, in pairs.
    Ranges(&'static str),
}

use Property::{Ranges, Test};

impl Property {
    pub const HORIZONTAL_SPACE: Self = Ranges(
        "\t\t  \u{a0}\u{a0}\u{1680}\u{1680}\u{180e}\u{180e}\u{2000}\u{200a}\u{202f}\u{202f}\u{205f}\u{205f}\u{3000}\u{3000}",
    );
    pub const VERTICAL_SPACE: Self = Ranges("\n\r\u{85}\u{85}\u{2028}\u{2029}");

    pub fn contains(&self, wide: char) -> bool {
        match self {
            Test(test) => test(wide),
            Ranges(pairs) => {
                let mut ends = pairs.chars();
                std::iter::from_fn(|| ends.next().zip(ends.next())).any(|(low, high)| (low..=high).contains(&wide))
            }
        }
    }
}

const MARK: Property = Ranges(
    "\u{300}\u{36f}\u{483}\u{489}\u{591}\u{5bd}\u{610}\u{61a}\u{64b}\u{65f}\u{900}\u{903}\u{93e}\u{94f}\u{e34}\u{e3a}\
     \u{e47}\u{e4e}\u{1ab0}\u{1aff}\u{1dc0}\u{1dff}\u{20d0}\u{20ff}\u{3099}\u{309a}\u{fe00}\u{fe0f}\u{fe20}\u{fe2f}",
);
const FORMAT: Property =
    Ranges("\u{ad}\u{ad}\u{200b}\u{200f}\u{202a}\u{202e}\u{2060}\u{206f}\u{feff}\u{feff}\u{e0001}\u{e007f}");
const PRIVATE: Property = Ranges("\u{e000}\u{f8ff}\u{f0000}\u{10ffff}");
const PUNCTUATION: Property = Ranges(
    "!#%*,/:;?@[]__{{}}¡¡§§««¶·»»¿¿\u{60c}\u{60d}\u{61f}\u{61f}\u{964}\u{965}‐‧‰⁃⁅⁑⁓⁞\u{2e00}\u{2e4f}、〃〈】〔〟・・！＃％＊，／：；？＠",
);
const DECIMAL: Property = Ranges("09\u{660}\u{669}\u{6f0}\u{6f9}\u{966}\u{96f}\u{9e6}\u{9ef}\u{e50}\u{e59}０９");

fn is_letter(wide: char) -> bool {
    wide.is_alphabetic() && !wide.is_numeric() && !MARK.contains(wide)
}

fn is_separator(wide: char) -> bool {
    wide.is_whitespace() && !wide.is_control()
}

fn is_other(wide: char) -> bool {
    wide.is_control() || FORMAT.contains(wide) || PRIVATE.contains(wide)
}

fn is_symbol(wide: char) -> bool {
    !(wide.is_alphanumeric()
        || wide.is_whitespace()
        || is_other(wide)
        || MARK.contains(wide)
        || PUNCTUATION.contains(wide))
}

pub fn by_name(name: &[u8]) -> Option<Property> {
    Some(match &name.to_ascii_lowercase()[..] {
        b"any" => Ranges("\0\u{10ffff}"),
        b"ascii" => Ranges("\0\x7f"),
        b"l" => Test(is_letter),
        b"l&" | b"lc" => Test(|wide| wide.is_uppercase() || wide.is_lowercase()),
        b"lo" => Test(|wide| is_letter(wide) && !wide.is_uppercase() && !wide.is_lowercase()),
        b"lu" | b"upper" | b"uppercase" => Test(char::is_uppercase),
        b"ll" | b"lower" | b"lowercase" => Test(char::is_lowercase),
        b"alpha" | b"alphabetic" => Test(char::is_alphabetic),
        b"n" => Test(char::is_numeric),
        b"nd" => DECIMAL,
        b"xan" => Test(char::is_alphanumeric),
        b"xwd" => Test(|wide| wide.is_alphanumeric() || wide == '_'),
        b"xsp" | b"xps" | b"space" => Test(char::is_whitespace),
        b"m" | b"mn" => MARK,
        b"p" => PUNCTUATION,
        b"pd" => Ranges("--‐―〜〜－－"),
        b"s" => Test(is_symbol),
        b"sc" => Ranges("$$¢¥฿฿\u{20a0}\u{20c0}"),
        b"sm" => Ranges("++<>||~~¬¬±±××÷÷←↔∀⋿"),
        b"z" => Test(is_separator),
        b"zs" => Test(|wide| is_separator(wide) && !Property::VERTICAL_SPACE.contains(wide)),
        b"c" => Test(is_other),
        b"cc" => Test(char::is_control),
        b"cf" => FORMAT,
        b"co" => PRIVATE,
        b"latin" => {
            Ranges("AZazªªººÀÖØöø\u{2b8}\u{1e00}\u{1eff}\u{2c60}\u{2c7f}\u{a722}\u{a7ff}\u{fb00}\u{fb06}ＡＺａｚ")
        }
        b"greek" => Ranges("\u{370}\u{3e1}\u{3f0}\u{3ff}\u{1f00}\u{1fff}"),
        b"cyrillic" => Ranges("\u{400}\u{52f}\u{1c80}\u{1c88}\u{2de0}\u{2dff}\u{a640}\u{a69f}"),
        b"armenian" => Ranges("\u{531}\u{58f}"),
        b"hebrew" => Ranges("\u{591}\u{5f4}\u{fb1d}\u{fb4f}"),
        b"arabic" => Ranges("\u{600}\u{6ff}\u{750}\u{77f}\u{fb50}\u{fdff}\u{fe70}\u{fefc}"),
        b"devanagari" => Ranges("\u{900}\u{97f}"),
        b"thai" => Ranges("\u{e01}\u{e5b}"),
        b"hangul" => Ranges("\u{1100}\u{11ff}\u{3131}\u{318e}\u{ac00}\u{d7fb}"),
        b"hiragana" => Ranges("\u{3041}\u{309f}"),
        b"katakana" => Ranges("\u{30a0}\u{30ff}\u{31f0}\u{31ff}\u{ff66}\u{ff9f}"),
        b"han" => Ranges("\u{2e80}\u{2fd5}々々〇〇\u{3400}\u{4dbf}\u{4e00}\u{9fff}\u{f900}\u{fad9}\u{20000}\u{323af}"),
        _ => return None,
    })
}

//! Finding characters by number, for `${#s}` and `${s:i:n}`, so that a loop over a long UTF-8 string is linear.

use std::any::Any;
use std::rc::{Rc, Weak};

use super::parameter::Held;
use crate::applets::sh::Shell;
use crate::text::Charset;

/// Text up to this long is counted afresh each time.
const SHORT: usize = 128;
/// The characters from one milestone to the next.
const STRIDE: usize = 32;
const MOST_REMEMBERED: usize = 16;

/// Where the characters of one text are.
#[derive(Clone)]
pub struct Characters {
    pub count: usize,
    charset: Charset,
    /// The offset of every `STRIDE`th character, if the text is long and has characters of several bytes.
    milestones: Option<Rc<Vec<usize>>>,
}

impl Characters {
    fn counted(text: &[u8], charset: Charset) -> Characters {
        Characters { count: charset.count(text), charset, milestones: None }
    }

    fn surveyed(text: &[u8]) -> Characters {
        if text.is_ascii() {
            return Characters::counted(text, Charset::Bytes);
        }
        let charset = Charset::Utf8;
        let (mut milestones, mut last, mut offset) = (Vec::new(), 0, 0);
        while offset < text.len() {
            milestones.push(offset);
            last = offset;
            offset += charset.offset(&text[offset..], STRIDE);
        }
        let count = (milestones.len() - 1) * STRIDE + charset.count(&text[last..]);
        Characters { count, charset, milestones: Some(Rc::new(milestones)) }
    }

    /// Up to `wanted` characters of the text, after the first `skipped`.
    pub fn slice<'t>(&self, text: &'t [u8], skipped: usize, wanted: usize) -> &'t [u8] {
        let (start, further) = match &self.milestones {
            Some(milestones) => (milestones.get(skipped / STRIDE).copied().unwrap_or(text.len()), skipped % STRIDE),
            None => (0, skipped),
        };
        let rest = &text[start + self.charset.offset(&text[start..], further)..];
        if wanted >= self.count - skipped { rest } else { &rest[..self.charset.offset(rest, wanted)] }
    }
}

/// What is remembered of a long text.
pub struct Survey {
    /// What holds the text. `Rc::make_mut` parts a value from its weak pointers, so while this lives the text is unchanged.
    owner: Weak<dyn Any>,
    address: *const u8,
    characters: Characters,
}

impl Shell {
    /// `text` is a value of `held`.
    pub(super) fn characters(&mut self, held: &Held, text: &[u8]) -> Characters {
        if text.len() <= SHORT {
            return Characters::counted(text, self.charset_for(text));
        }
        let charset = self.charset();
        let owner: Weak<dyn Any> = match held {
            _ if charset == Charset::Bytes => return Characters::counted(text, charset),
            Held::Element(Some(variable), _) | Held::Elements(Some(variable), ..) => Rc::downgrade(variable) as _,
            Held::Argument(arguments, _) => arguments.owner(),
            _ => return Characters::counted(text, charset),
        };
        let surveys = &mut self.caches.surveys;
        if let Some(known) = surveys.iter().find(|known| known.address == text.as_ptr() && known.owner.ptr_eq(&owner)) {
            return known.characters.clone();
        }
        surveys.retain(|known| known.owner.strong_count() > 0);
        if surveys.len() == MOST_REMEMBERED {
            surveys.remove(0);
        }
        let characters = Characters::surveyed(text);
        surveys.push(Survey { owner, address: text.as_ptr(), characters: characters.clone() });
        characters
    }
}

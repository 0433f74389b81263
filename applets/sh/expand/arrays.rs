//! Array literals, and the arguments of `declare` and its kin that are assignments.

use super::Builder;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Assigned, Assignment, Element, Word};
use crate::applets::sh::vars::{ArrayItem, Attributes, Write};
use crate::applets::sh::{Flow, Shell};

/// A `name=(...)` given to a declaration builtin, which sees only `name` among its words.
pub struct ArrayArgument {
    /// Counted from the last word, since `command` or `builtin` may stand before the first.
    pub from_end: usize,
    pub appends: bool,
    pub items: Vec<ArrayItem>,
}

impl Shell {
    /// The words of an associative array are neither split nor matched against file names.
    pub fn expand_array(&mut self, elements: &[Element], is_associative: bool) -> Flow<Vec<ArrayItem>> {
        let unkeyed = |value| ArrayItem { key: None, write: Write::Replace, value };
        let mut items = Vec::with_capacity(elements.len());
        for Element { word, keyed } in elements {
            match keyed {
                Some(keyed) if is_associative || !word.has_braces => items.push(ArrayItem {
                    key: Some(self.expand_text(&keyed.subscript.key)?),
                    write: Write::appending_if(keyed.append),
                    value: self.expand_text(&keyed.value)?,
                }),
                _ if is_associative => items.push(unkeyed(self.expand_text(word)?)),
                _ => {
                    let fields = self.expand_words(std::slice::from_ref(word))?;
                    items.extend(fields.iter().map(|field| unkeyed(field.to_vec())));
                    self.give_back_fields(fields);
                }
            }
        }
        Ok(items)
    }

    /// Expands the words of a declaration command, and leaves its array literals in `array_arguments`.
    #[inline(never)]
    pub fn expand_declaration(&mut self, words: &[Word], out: &mut Builder) -> Flow<()> {
        let mut arrays = Vec::new();
        for word in words {
            match word.assignment.as_deref() {
                Some(assignment @ Assignment { value: Assigned::Array(elements), .. }) => {
                    let is_associative =
                        out.fields.iter().any(|field| field.starts_with(b"-") && field.contains(&b'A'))
                            || self
                                .lookup(&assignment.name.text)
                                .is_some_and(|variable| variable.has(Attributes::ASSOCIATIVE));
                    let items = self.expand_array(elements, is_associative)?;
                    if self.option(Opt::Xtrace) {
                        self.trace_array(assignment, &items);
                    }
                    arrays.push((out.fields.len(), assignment.append, items));
                    out.push_quoted(&assignment.name.text);
                    out.close();
                }
                Some(assignment @ Assignment { value: Assigned::Scalar(value), .. }) if !word.has_braces => {
                    let value = self.expand_text(value)?;
                    self.push_assignment(assignment, &value, out)?;
                    self.give_back(value);
                }
                _ => self.expand_word(word, out)?,
            }
        }
        let count = out.fields.len();
        self.caches.array_arguments = arrays
            .into_iter()
            .map(|(index, appends, items)| ArrayArgument { from_end: count - index, appends, items })
            .collect();
        Ok(())
    }

    fn push_assignment(&mut self, assignment: &Assignment, value: &[u8], out: &mut Builder) -> Flow<()> {
        out.push_quoted(&assignment.name.text);
        if let Some(subscript) = &assignment.subscript {
            out.push_quoted(&[&b"["[..], &self.expand_text(&subscript.key)?, b"]"].concat());
        }
        out.push_quoted(if assignment.append { b"+=" } else { b"=" });
        out.push_quoted(value);
        out.close();
        Ok(())
    }
}

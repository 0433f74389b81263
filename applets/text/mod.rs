//! Tools that filter and produce text.

pub mod cat;
pub mod cut;
pub mod echo;
mod ends;
pub mod head;
mod name_list;
pub mod paste;
pub mod path_parts;
pub mod printf;
pub mod seq;
pub mod sort;
pub mod tac;
pub mod tail;
pub mod tee;
pub mod tr;
pub mod truth;
pub mod uniq;
pub mod wc;
pub mod yes;

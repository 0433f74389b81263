//! A line as `less`, `vi` and `watch` show it, of which no control character may reach the terminal.

#![no_main]

use rbox::terminal::{Cells, Escapes, Rules};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, text @ ..] = data else { return };
    let escapes = [Escapes::Shown, Escapes::Colors, Escapes::Dropped][usize::from(choice % 3)];
    let mut cells = Cells::new(text, Rules { escapes, overstrikes: choice & 4 != 0, ..Rules::USUAL });
    cells.skip_columns(usize::from(choice >> 5));
    while !cells.is_finished() {
        assert!(cells.row(7).iter().all(|cell| !cell.c.is_control() && cell.at < text.len()));
    }
});

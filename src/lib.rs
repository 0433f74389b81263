//! rbox: a shell and the text and file tools in one executable.

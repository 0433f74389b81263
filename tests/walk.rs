//! A walk stays inside its tree when the tree changes under it.

pub mod support;

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::Path;

use rbox::sys::Fd;
use rbox::walk::{Event, Options, Walk};
use support::TempDir;

/// Removes `tree` as `rm -r` does, and runs `meddle` on entering the folder `when`.
fn remove_while(top: &Path, when: &str, meddle: &dyn Fn()) {
    fs::create_dir_all(top.join("outside/inner")).unwrap();
    fs::write(top.join("outside/inner/file"), "").unwrap();
    let mut walk = Walk::new(Fd::CWD, top.join("tree").as_os_str().as_bytes(), Options::default());
    let mut has_meddled = false;
    while let Some(event) = walk.advance() {
        match event {
            Event::Enter if walk.name() == when.as_bytes() => {
                meddle();
                has_meddled = true;
            }
            Event::File => _ = rbox::sys::fs::unlink(walk.parent(), walk.name()),
            Event::Leave => _ = rbox::sys::fs::remove_dir(walk.parent(), walk.name()),
            _ => {}
        }
    }
    assert!(has_meddled && top.join("outside/inner/file").exists());
}

#[test]
fn a_link_swapped_in_for_a_folder_is_not_followed() {
    for when in ["swapped", "inner"] {
        let TempDir(top) = &TempDir::default();
        fs::create_dir_all(top.join("tree/swapped/inner")).unwrap();
        remove_while(top, when, &|| {
            fs::rename(top.join("tree/swapped"), top.join("aside")).unwrap();
            symlink("../outside", top.join("tree/swapped")).unwrap();
        });
    }
}

#[test]
fn the_way_back_from_a_deep_folder_that_was_moved_leads_nowhere_else() {
    let TempDir(top) = &TempDir::default();
    fs::create_dir_all(top.join("tree/moved").join("d/".repeat(60)).join("bottom")).unwrap();
    remove_while(top, "bottom", &|| fs::rename(top.join("tree/moved"), top.join("outside/moved")).unwrap());
    assert!(top.join("outside/moved").exists() && !top.join("tree").exists());
}

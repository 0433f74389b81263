//! Who a process is, becoming someone else, and keeping the accounts.
//!
//! The tools that change accounts share `database/` and `home.rs`. Those that let a user in share `session.rs`.

pub mod adduser;
mod ask;
pub mod chroot;
mod database;
pub mod getent;
pub mod group_tools;
mod home;
pub mod id;
mod identity;
pub mod login;
pub mod mkpasswd;
pub mod passwd;
mod session;
pub mod setpriv;
mod settings;
pub mod su;
pub mod su_exec;
pub mod useradd;
pub mod userdel;
pub mod usermod;
pub mod who;

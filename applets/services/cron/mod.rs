//! Commands that run at set times. [`crontab`] installs a user's [`table`], and [`crond`] runs its jobs.

pub mod crond;
pub mod crontab;
pub mod table;

/// Holds a table for each user, under the user's name.
const FOLDER: &[u8] = b"/var/spool/cron/crontabs";

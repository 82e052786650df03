//! What creating or extracting an archive has to tell.

use plica::files::{Cause, Report};

use crate::messages::{remark, say};

/// Says the notices and problems, with the option that helps where there is one.
pub fn say_report(archive_label: &str, report: &Report) {
    report.notices.iter().for_each(|notice| remark(format_args!("{archive_label}: {notice}")));
    for problem in &report.problems {
        let hint = match problem.cause {
            Cause::Exists => "; --overwrite replaces it, --skip-existing keeps it quietly",
            Cause::TooLarge { .. } => " set by --max-size",
            _ => "",
        };
        say(format_args!("{archive_label}: {problem}{hint}"));
    }
}

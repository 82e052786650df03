//! The JSON object of one verified file. docs/verifying.md has the fields.

use std::io::{self, Write};
use std::path::Path;

use plica::FileFormat;
use plica::files::Verdict;
use plica::files::recovery::Assessment;
use plica::files::reference::{Answer, NotCompared, Opinion};
use serde::Serialize;

use super::faults::{Fault, Faults};
use crate::ui::json;

#[derive(Serialize)]
struct FileObject<'a> {
    entries: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    errors: Option<&'a [Fault]>,
    file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    file_hex: Option<String>,
    format: Option<&'static str>,
    ok: bool,
    recovery: Option<RecoveryObject>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reference: Option<Vec<OpinionObject<'a>>>,
    size: u64,
}

#[derive(Serialize)]
struct RecoveryObject {
    damaged_bytes: u64,
    lost_bytes: u64,
    recovery_file_damaged: bool,
    state: &'static str,
}

#[derive(Serialize)]
struct OpinionObject<'a> {
    decoder: &'static str,
    entry: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entry_hex: Option<String>,
    message: Option<&'a str>,
    not_compared: Vec<NotComparedObject>,
    offset: Option<u64>,
    program: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    program_hex: Option<String>,
    result: &'static str,
}

#[derive(Serialize)]
struct NotComparedObject {
    entries: u64,
    feature: &'static str,
    first_entry: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    first_entry_hex: Option<String>,
}

/// Writes the object, or the rest of it if its faults have begun it.
pub fn write(
    output: &mut dyn Write,
    path: &Path,
    (verdict, assessment, faults): (&Verdict, Option<&Assessment>, &Faults),
    has_reference: bool,
) -> io::Result<()> {
    let (file, file_hex) = json::name(path.as_os_str().as_encoded_bytes());
    let object = json::text(&FileObject {
        entries: verdict.entry_count,
        errors: (!faults.has_overflowed).then_some(&faults.held),
        file,
        file_hex,
        format: verdict.format.map(FileFormat::name),
        ok: faults.held.is_empty(),
        recovery: assessment.map(|Assessment { condition, diagnosis, .. }| RecoveryObject {
            damaged_bytes: diagnosis.damaged_bytes,
            lost_bytes: diagnosis.lost_bytes,
            recovery_file_damaged: diagnosis.is_recovery_damaged,
            state: condition.name(),
        }),
        reference: has_reference.then(|| verdict.opinions.iter().map(opinion_object).collect()),
        size: verdict.content_bytes,
    });
    if !faults.has_overflowed {
        return output.write_all(object.as_bytes());
    }
    faults.write_held(output)?;
    write!(output, "],{}", &object[1..])
}

fn opinion_object(opinion: &Opinion) -> OpinionObject<'_> {
    let (entry, offset) = match &opinion.answer {
        Answer::Differs(difference) => match &difference.entry {
            Some((name, offset)) => (Some(&name[..]), Some(*offset)),
            None => (None, Some(difference.output_offset)),
        },
        _ => (None, None),
    };
    let (entry, entry_hex) = json::optional_name(entry);
    let (program, program_hex) =
        json::optional_name(opinion.program.as_ref().map(|path| path.as_os_str().as_encoded_bytes()));
    let group = |group: &NotCompared| {
        let (first_entry, first_entry_hex) = json::name(&group.first_entry);
        NotComparedObject {
            entries: group.entry_count,
            feature: group.feature_name(),
            first_entry,
            first_entry_hex,
        }
    };
    let not_compared = opinion.not_compared().iter().map(group).collect();
    let (decoder, result) = (opinion.decoder, opinion.answer.name());
    let message = Some(&opinion.detail[..]).filter(|detail| !detail.is_empty());
    OpinionObject { decoder, entry, entry_hex, message, not_compared, offset, program, program_hex, result }
}

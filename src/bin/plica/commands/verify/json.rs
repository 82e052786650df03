//! The JSON object of one verified file. docs/verifying.md has the fields.

use std::io::{self, Write};
use std::path::Path;

use plica::FileFormat;
use plica::files::Verdict;
use plica::files::recovery::Assessment;
use plica::files::reference::{Answer, NotCompared, Opinion};
use serde::Serialize;

use super::faults::{ErrorObject, Faults};
use crate::ui::json;

/// The verdict on one file. It lacks `errors` if those have been printed already.
#[derive(Serialize)]
struct FileObject<'a> {
    entries: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    errors: Option<&'a [ErrorObject]>,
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

/// How the file compares with its recovery file.
#[derive(Serialize)]
struct RecoveryObject {
    damaged_bytes: u64,
    lost_bytes: u64,
    recovery_file_damaged: bool,
    state: &'static str,
}

/// What one reference decoder makes of the file.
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

/// The entries that a reference decoder was not compared on, because they use a feature that it lacks.
#[derive(Serialize)]
struct NotComparedObject {
    entries: u64,
    feature: &'static str,
    first_entry: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    first_entry_hex: Option<String>,
}

/// Writes a file's object. If its faults have opened the object already, this writes the rest of it.
pub fn write(
    output: &mut dyn Write,
    path: &Path,
    (verdict, assessment, faults): (&Verdict, Option<&Assessment>, &Faults),
    has_reference: bool,
) -> io::Result<()> {
    let (file, file_hex) = json::name(path.as_os_str().as_encoded_bytes());
    let object = FileObject {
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
    };
    if !faults.has_overflowed {
        return json::write(output, &object);
    }
    faults.write_held(output)?;
    let mut text = Vec::new();
    json::write(&mut text, &object)?;
    output.write_all(&[b"],", &text[1..]].concat())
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
        let (entries, feature) = (group.entry_count, group.feature_name());
        NotComparedObject { entries, feature, first_entry, first_entry_hex }
    };
    let not_compared = opinion.not_compared().iter().map(group).collect();
    let (decoder, result) = (opinion.decoder, opinion.answer.name());
    let message = Some(&opinion.detail[..]).filter(|detail| !detail.is_empty());
    OpinionObject { decoder, entry, entry_hex, message, not_compared, offset, program, program_hex, result }
}

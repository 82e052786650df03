//! BGZF that is cut between two members passes gzip's decoding, and does not pass `plica verify`.

use plica_kit::gzip::{bgzf, gzip};
use plica_kit::inputs::noise;
use plica_kit::scratch::Scratch;

const END_MARKER_BYTES: usize = 28;

fn without_end(data: &[u8]) -> Vec<u8> {
    let whole = bgzf(data);
    whole[..whole.len() - END_MARKER_BYTES].to_vec()
}

#[test]
fn a_missing_end_marker_is_a_fault() {
    let scratch = Scratch::new();
    for cut in
        [without_end(b"a"), without_end(&noise(2 * 65_280, 1)), [bgzf(b"a"), without_end(b"b")].concat()]
    {
        scratch.write("a.gz", &cut);
        scratch.plica("gzip -t a.gz").ok();
        scratch.plica("verify a.gz").fails("end marker is missing");
        let fault = &scratch.plica("verify a.gz --json").json()[0]["errors"][0];
        assert_eq!((&fault["kind"], &fault["offset"]), (&"truncated".into(), &cut.len().into()));
    }
}

#[test]
fn decompressing_keeps_what_may_be_cut_and_never_passes_it_in_silence() {
    let scratch = Scratch::holding("a.gz", without_end(b"text"));
    scratch.plica("gzip -d a.gz").ends(2, "may be cut short; not removed");
    assert_eq!(scratch.shell("rm a; plica gzip -dq a.gz").ends(2, "").stderr, "");
    assert_eq!((scratch.read("a"), scratch.read("a.gz")), (b"text".into(), without_end(b"text")));
    for script in ["plica gzip -dcq a.gz", "cat a.gz | plica gzip -dq"] {
        assert_eq!(scratch.shell(script).ends(0, "may be cut short").text(), "text");
    }
}

#[test]
fn what_ends_otherwise_is_sound() {
    let scratch = Scratch::new();
    let inner = without_end(&noise(1000, 1));
    for sound in
        [bgzf(b""), bgzf(&inner), [bgzf(b"a"), vec![0; 100]].concat(), [bgzf(b"a"), gzip(&inner)].concat()]
    {
        scratch.write("a.gz", sound);
        scratch.plica("verify a.gz").ok();
    }
}

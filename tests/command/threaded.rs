//! For one large stream, under each command, the thread count changes neither the output nor the message.

use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::Scratch;
use plica_kit::zip::{Member, deflated, named, zip};

/// Well over a MiB when compressed, which a ZIP entry needs to be shared among threads.
fn contents() -> Vec<u8> {
    [prose(3_000_000, 1), noise(1_200_000, 2), prose(2_000_000, 3)].concat()
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("big", contents());
    scratch.shell("gzip -1 -k big && tar -czf big.tar.gz big && zip -q -1 big.zip big").ok();
    scratch
}

const COMMANDS: [(&str, &str); 4] = [
    ("big.gz", "decompress big.gz -o - -j"),
    ("big.gz", "gzip -dc big.gz -p"),
    ("big.tar.gz", "extract big.tar.gz --stdout -j"),
    ("big.zip", "extract big.zip --stdout -j"),
];

#[test]
fn sound_streams_come_out_whole() {
    let (scratch, contents) = (scratch(), contents());
    for threads in 1..=3 {
        for (_, command) in COMMANDS {
            assert!(
                scratch.plica(&format!("{command} {threads}")).ok().stdout == contents,
                "{command} {threads}"
            );
        }
        scratch.plica(&format!("extract big.zip -C out --overwrite -j {threads}")).ok();
        assert!(scratch.read("out/big") == contents);
        assert!(
            scratch.shell(&format!("cat big.gz | \"$PLICA\" decompress -j {threads}")).ok().stdout
                == contents
        );
    }
}

#[test]
fn damaged_streams_fail_alike() {
    let scratch = scratch();
    for (file, command) in COMMANDS {
        let sound = scratch.read(file);
        for eighths in [1, 4, 7] {
            let mut damaged = sound.clone();
            damaged[sound.len() * eighths / 8..][..2000].fill(0xff);
            scratch.write(file, damaged);
            let [first, others @ ..] =
                [1, 2, 3].map(|threads| scratch.plica(&format!("{command} {threads}")));
            assert_eq!(first.status, Some(1), "{command}");
            for other in others {
                assert_eq!((other.status, &other.stderr), (first.status, &first.stderr), "{command}");
                assert!(
                    other.stdout == first.stdout,
                    "{command}: {} for {} bytes",
                    other.stdout.len(),
                    first.stdout.len()
                );
            }
        }
        scratch.write(file, sound);
    }
}

#[test]
fn an_entry_that_outgrows_its_size_gives_just_that_many_bytes() {
    let (scratch, contents) = (Scratch::new(), contents());
    scratch.write("a.zip", zip(&[Member { size: 5_000_001, crc32: 1, ..named("big", deflated(&contents)) }]));
    for threads in 1..=2 {
        let run = scratch.plica(&format!("extract a.zip --stdout -j {threads}"));
        assert!(run.status == Some(1) && run.stdout == contents[..5_000_001], "{threads}");
    }
}

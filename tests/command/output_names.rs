//! The name of an output chooses its format, or draws a warning.

use plica_kit::inputs::prose;
use plica_kit::scratch::Scratch;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("data", prose(3000, 1));
    scratch
}

#[test]
fn the_name_chooses_what_compress_writes() {
    let scratch = scratch();
    for (name, format) in [
        ("a.bgz", "bgzf"),
        ("a.BGZF", "bgzf"),
        ("a.zz", "zlib"),
        ("a.zlib", "zlib"),
        ("a.fgk", "adaptive"),
        ("a.deflate -q", "raw"),
        ("a.tgz", "gzip"),
        ("a.z", "gzip"),
        ("zz", "gzip"),
    ] {
        scratch.plica(&format!("compress data -o {name}")).ok();
        let name = name.trim_end_matches(" -q");
        assert_eq!(
            scratch.read(name),
            scratch.plica(&format!("compress data --format {format} -o -")).stdout
        );
        assert_eq!(scratch.plica(&format!("decompress {name} -o -")).ok().stdout, scratch.read("data"));
    }
    scratch.plica("compress data -o b.deflate").ends(0, "needs --format raw");
}

#[test]
fn a_name_of_another_format_draws_a_warning_and_changes_no_byte() {
    let scratch = scratch();
    for (command, name, advice) in [
        ("compress data --format gzip -o", "a.bgz", "--format bgzf"),
        ("compress data --format zlib -o", "a.gz", "--format gzip"),
        ("compress data --format raw -o", "a.tgz", "--format gzip"),
        ("compress data -o", "a.tar.XZ", "use `xz`"),
        ("compress data -o", "a.Z", "use `compress`"),
        ("compress data -o", "a.7z", "use `7z`"),
        ("compress data -o", "a.tar", "`plica create`"),
        ("compress data -o", "a.odp", "`plica create`"),
        ("create --format tar.gz -C .", "a.zip", "--format zip"),
        ("create --format tar -C .", "a.tar.gz", "--format tar.gz"),
        ("create --format tar -C .", "a.epub", "--format zip"),
        ("create --format zip -C .", "b.gz", "--format tar.gz"),
        ("create --format tar -C .", "a.tar.zst", "into `zstd`"),
        ("create --format tar.gz -C .", "a.tar.bgz", "`plica compress --format bgzf`"),
    ] {
        let paths = if command.starts_with("create") { "data" } else { "" };
        scratch.plica(&format!("{command} {name} {paths}")).ends(0, advice);
        assert_eq!(scratch.read(name), scratch.plica(&format!("{command} - {paths}")).ok().stdout);
    }
}

#[test]
fn a_name_that_fits_draws_no_warning() {
    let scratch = scratch();
    scratch.plica("compress data --format bgzf -o a.gz").ok();
    scratch.plica("compress data --format zlib -o a.z").ok();
    scratch.plica("create b.gz data --format tar.gz").ok();
    scratch
        .shell("plica create - data > a.zip; plica compress < data > a.tar.gz; plica create - data > a")
        .ok();
}

#[cfg(target_os = "linux")]
#[test]
fn the_name_behind_a_redirection_draws_a_warning_and_changes_no_byte() {
    let scratch = scratch();
    for (command, name, advice) in [
        ("create - data", "a.tar.gz", "--format tar.gz"),
        ("create /dev/stdout data --format zip", "a.tar", "--format tar"),
        ("create - data", "a.epub", "name it as the ARCHIVE"),
        ("compress < data", "a.xz", "use `xz`"),
        ("compress data -o -", "a.zz", "--format zlib"),
    ] {
        scratch.shell(&format!("plica {command} > {name}")).ends(0, advice);
        assert_eq!(scratch.read(name), scratch.shell(&format!("plica {command}")).ok().stdout);
    }
}

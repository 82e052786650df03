//! The tests that spec/deflate.md names exist, and the conformance suite has none that it leaves out.

use std::fs;
use std::path::Path;

fn read(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).expect(path)
}

fn tests_in(module: &str) -> Vec<String> {
    let source = read(&format!("tests/codec/{module}.rs"));
    let name = |test: &str| test.split_once("fn ").unwrap().1.split_once('(').unwrap().0.to_owned();
    source.split("#[test]").skip(1).map(name).collect()
}

#[test]
fn every_test_that_a_rule_names_exists() {
    let page = read("spec/deflate.md");
    let names: Vec<_> = page.split('`').skip(1).step_by(2).filter_map(|code| code.split_once("::")).collect();
    assert!(!names.is_empty());
    for (module, name) in names {
        assert!(tests_in(module).iter().any(|test| test == name), "there is no test {module}::{name}");
    }
}

#[test]
fn every_conformance_test_has_its_rule() {
    let page = read("spec/deflate.md");
    for module in ["accepted", "rejected", "long_blocks"] {
        for name in tests_in(module) {
            assert!(page.contains(&format!("`{module}::{name}`")), "no rule names {module}::{name}");
        }
    }
}

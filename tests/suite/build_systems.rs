//! The example projects build and run, rebuild when the spec changes, and not otherwise.

use dagc_tests::process::{Scratch, cargo, has};
use dagc_tests::repository;

/// `build` prints `marker` when it runs dagc.
fn assert_incremental(project: &str, build: &str, marker: &str, run: &str, result: &str) {
    let (scratch, root) = (Scratch::default(), repository(""));
    let copy = format!("mkdir examples; cp -r {root:?}/examples/{project} examples; ln -s {root:?}/cmake .");
    scratch.shell(&format!("{copy}; cp {root:?}/Cargo.lock examples/{project}; rm -rf examples/*/build")).expect(0);
    let repoint = format!("find examples -name Cargo.toml -exec sed -i 's|[.][.]/[.][.]/|{}|' {{}} +", root.display());
    scratch.shell(&repoint).expect(0);
    let within = |script: &str| scratch.shell(&format!("cd examples/{project}; exec 2>&1; {script}"));
    // Some file systems count whole seconds.
    let edited = |edit: &str| within(&format!("sleep 1; sed -i '{edit}' *.dag; {build}"));

    assert!(within(build).expect(0).stdout.contains(marker));
    assert!(within(&format!("timeout 120 env {run} --best-effort")).expect(0).stdout.contains(result));
    let touched = within(&format!("touch mark; {build} >log; find . -newer mark -name app; cat log")).expect(0).stdout;
    assert!(!touched.contains(marker) && !touched.contains("/app\n"), "{touched}");
    assert!(edited("$a // A comment.").expect(0).stdout.contains(marker));
    assert!(!within(build).expect(0).stdout.contains(marker));
    within(&format!("find . -name '*_tables.c' -delete; {build}")).expect(0);
    let broken = edited("s/: [18]ms/: 900ms/");
    assert!(broken.code != Some(0) && broken.stdout.contains("error[E101]: impossible"), "{broken:?}");
    edited("s/: 900ms/: 900us/").expect(0);
    assert!(within(&format!("timeout 120 env {run} --best-effort")).expect(0).stdout.contains(result));
}

#[test]
fn with_cargo() {
    let (build, run) =
        (format!("{} build --color never", cargo()), format!("{:?}", repository("target/projects/debug/robot")));
    assert_incremental("cargo", &build, "Compiling robot", &run, "10 jobs fused 1040 readings");
}

#[test]
fn with_cmake() {
    if has("cmake") && has("make") {
        let build = "test -d build || cmake -B build; cmake --build build";
        assert_incremental(
            "cmake",
            &format!("{{ {build}; }}"),
            "Planning robot",
            "build/app",
            "10 jobs fused 1040 readings",
        );
    }
}

#[test]
fn with_make() {
    if has("make") {
        assert_incremental("make", "make", "dagc build", "build/app", "braked 3 times");
    }
}

#[test]
fn a_build_script_pulls_in_nothing_of_the_command_line() {
    let manifest = repository("Cargo.toml");
    let tree = Scratch::default()
        .shell(&format!("{} tree --manifest-path {manifest:?} -p dagc-build -e normal", cargo()))
        .expect(0)
        .stdout;
    assert!(
        tree.contains("pest")
            && ["clap", "indicatif", "anstream", "lsp", "plotters"].iter().all(|name| !tree.contains(name))
    );
}

//! Whatever goes wrong while files are written, the earlier outputs stay whole.

use dagc_tests::process::{Scratch, skip};

/// A folder with `old.dag` and `new.dag`, and their outputs in `old` and `new` under the name `stdin`.
fn two_versions() -> Scratch {
    let scratch = Scratch::default();
    for (name, wcet) in [("old", 1), ("new", 2)] {
        scratch.write(
            &format!("{name}.dag"),
            format!("platform p {{ cores: 1 }}\ntask t {{ period: 99999; node a[9000]: {wcet} }}"),
        );
        scratch.shell(&format!("dagc build - -o {name} <{name}.dag")).expect(0);
    }
    scratch
}

#[test]
fn a_failed_write_changes_nothing() {
    let script =
        "cp -r old out; (trap '' XFSZ; ulimit -f 100; dagc build - -o out <new.dag) || echo $?; diff -r old out";
    assert_eq!(two_versions().shell(script).expect(0).says("cannot write").stdout, "2\n");
}

#[test]
fn a_full_disk_changes_nothing() {
    let scratch = two_versions();
    let mounted = |script: &str| {
        scratch.shell(&format!("mkdir -p out; unshare -rm bash -ec 'mount -t tmpfs -o size=1500k none out; {script}'"))
    };
    if mounted("true").code != Some(0) {
        return skip("the right to mount a small file system");
    }
    let run = mounted("cp old/* out; dagc build - -o out <new.dag || echo $?; diff -r old out");
    assert_eq!(run.expect(0).says("No space left").stdout, "2\n");
    let run =
        mounted("cp old/* out; mount -o remount,bind,ro out; dagc build - -o out <new.dag || echo $?; diff -r old out");
    assert_eq!(run.expect(0).says("Read-only").stdout, "2\n");
}

#[test]
fn a_kill_in_the_middle_of_a_write_changes_nothing_and_the_next_build_cleans_up() {
    // Passing the limit on file size kills the process with a signal.
    let script =
        "cp -r old out; (ulimit -c 0 -f 100; dagc build - -o out <new.dag) || echo $?; diff -r -x '.dagc*' old out
                  dagc build - -o out <new.dag >/dev/null; diff -r new out";
    assert_eq!(two_versions().shell(script).expect(0).stdout, "153\n");
}

#[test]
fn two_builds_into_one_folder_leave_one_whole_set() {
    let script = "for round in 1 2 3 4 5 6 7 8; do
                      rm -rf out; dagc build - -o out <old.dag & dagc build - -o out <new.dag; wait $!
                      diff -r old out || diff -r new out
                  done >/dev/null";
    two_versions().shell(script).expect(0);
}

#[test]
fn an_output_never_overwrites_an_input() {
    let scratch = two_versions();
    scratch.shell("cp old.dag a.txt; dagc build a.txt -o . ").expect(2).says("would overwrite an input");
    scratch.shell("ln -s . link; dagc build a.txt -o link").expect(2).says("would overwrite an input");
    scratch.shell("cp old.dag stdin.txt; dagc build - -o . <stdin.txt").expect(2).says("would overwrite an input");
    scratch.shell("cmp old.dag a.txt; cmp old.dag stdin.txt; ! test -e a.json").expect(0);
}

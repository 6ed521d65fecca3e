//! tcon tests what a simulator would build from a file list, or refuses.

use crate::regress::with_vectors;
use crate::runner::{Sandbox, assert_has};

const REGRESS: &str = "regress vectors --set top --sim icarus --rtl sim/files.f";

/// The core in rtl/, listed from the project's folder. With `FOO` defined it puts out no DE.
fn project(options: &str) -> Sandbox {
    let sandbox = with_vectors();
    sandbox.ok("generate panel.toml -o rtl");
    let top = sandbox.read("rtl/demo_top.v");
    sandbox.write("rtl/demo_top.v", top.replace("(out_de)", "(\n`ifndef FOO\nout_de\n`endif\n)"));
    let list = sandbox.read("rtl/demo.f");
    let files = list.lines().filter(|line| line.ends_with(".v")).map(|name| format!("rtl/{name}\n"));
    sandbox.write("sim/files.f", format!("{options}\n{}", String::from_iter(files)));
    sandbox
}

fn refuses(sandbox: &Sandbox, words: &[&str]) {
    assert_has(&sandbox.run(2, REGRESS).stdout, words);
}

#[test]
fn the_values_of_other_options_are_neither_files_nor_macros() {
    let options = "--timescale 1ns/1ns --Mdir build/obj -CFLAGS -DFOO -LDFLAGS \"-L. -DFOO\" -o sim.v --trace\n\
                   --top-module demo_top -j 4 --x-assign unique -Wall --exe main.cpp";
    let sandbox = project(options);
    let printed = sandbox.ok(REGRESS);
    assert_has(&printed.stderr, &["`--Mdir build/obj` is ignored", "`-CFLAGS -DFOO` is ignored"]);
    assert!(!printed.stdout.contains("FOO") && !sandbox.path("build").exists());
    project("-DFOO").run(1, REGRESS);
    project("-DFOO -UFOO").ok(REGRESS);
    refuses(&project("-GWIDTH=4"), &["sim/files.f:1", "-GWIDTH=4"]);
}

#[test]
fn a_second_copy_is_refused_wherever_a_simulator_might_take_it() {
    // Verilator cannot read a list with another simulator's option, so tcon's own rules must hold too.
    for options in ["", "-full64"] {
        let sandbox = project(options);
        let good = sandbox.read("rtl/demo_frc.v");
        sandbox.write("sim/rtl/demo_frc.v", &good);
        sandbox.ok(REGRESS);
        sandbox.write("rtl/demo_frc.v", good.replace(" + ", " - "));
        refuses(&sandbox, &["sim/files.f:", "sim/rtl/demo_frc.v under -F and rtl/demo_frc.v under -f"]);

        let sandbox = project(&format!("{options} +incdir+inc"));
        sandbox.write("rtl/demo_top.v", format!("`include \"a.vh\"\n{}", sandbox.read("rtl/demo_top.v")));
        sandbox.write("sim/inc/a.vh", "");
        sandbox.write("inc/a.vh", "`define FOO\n");
        refuses(&sandbox, &["sim/inc/a.vh under -F and inc/a.vh under -f"]);
    }
    // Verilator looks for a listed file in the include folders first.
    let sandbox = project("-full64 +incdir+old");
    sandbox.write("old/rtl/demo_frc.v", sandbox.read("rtl/demo_frc.v").replace(" + ", " - "));
    refuses(&sandbox, &["rtl/demo_frc.v or old/rtl/demo_frc.v"]);
}

#[test]
fn verilator_reads_the_list_too_and_must_agree() {
    // tcon takes a macro from a file beside the list, which a simulator never opens.
    let sandbox = project("");
    sandbox.write("sim/options.v", "`define FOO\n");
    refuses(&sandbox, &["`verilator -f sim/files.f`", "another demo_top"]);
}

#[test]
fn a_stale_copy_below_an_include_folder_is_not_built_in_place_of_the_design() {
    let sandbox = project("");
    sandbox.ok("generate panel.toml -o old/rtl");
    std::fs::remove_file(sandbox.path("rtl/demo.f")).unwrap();
    sandbox.write("rtl/demo_frc.v", sandbox.read("rtl/demo_frc.v").replace(" + ", " - "));
    sandbox.run(1, "regress vectors --set top --rtl rtl -I old --no-locate");
}

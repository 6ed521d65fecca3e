use tcon_flow::Rtl;
use tcon_flow::synth::{self, Device, OSU018, Report, Seeds, Target};
use tcon_spec::Design;

const KNOWN: &str = include_str!("known_top.v");

fn run(verilog: &str, mhz: u32, target: Target) -> anyhow::Result<Report> {
    let text = format!(
        "name = 'known'\npanel = {{ width = 64, height = 64 }}\ntiming.clock_khz = {mhz}000\nregisters.axi_lite = false"
    );
    let design = Design::parse("known.toml", &text).unwrap();
    synth::run(
        &design,
        &Rtl::new(&design, vec![("known_top.v".into(), verilog.into())]),
        &target,
        None,
        &|_| {},
    )
}

/// Flip-flops, multipliers and memories of each stage.
fn counts(report: &Report) -> Vec<(&str, [u64; 3])> {
    report
        .stages
        .iter()
        .map(|(stage, usage)| (stage.as_str(), [usage.ffs, usage.dsps, usage.brams]))
        .collect()
}

/// The paths are worked out apart from Fmax, which is the tool's own figure.
fn assert_the_multiplier_is_critical(report: &Report) {
    let clock = &report.clocks[0];
    let path = &clock.paths[0];
    assert_eq!(path.stage, "matrix");
    assert!(["u_matrix.a", "u_matrix.b"].contains(&path.from.as_str()), "{path:?}");
    assert_eq!(path.to, "u_matrix.sum");
    assert!((1000.0 / path.ns - clock.fmax_mhz).abs() < 0.1, "{path:?} against {} MHz", clock.fmax_mhz);
}

fn has_path_from_the_ram(report: &Report) -> bool {
    report.clocks[0]
        .paths
        .iter()
        .any(|path| path.to == "u_gamma.y" && path.from.starts_with("u_gamma.ram.words"))
}

#[test]
fn an_ecp5_run_counts_each_stage_and_takes_the_median_seed() {
    let device = Device::ecp5(Some("25k"), None).unwrap();
    let report = run(KNOWN, 50, Target::Fpga { device, seeds: Seeds::Median(3) }).unwrap();
    // The flip-flops behind the RAM are inside it.
    assert_eq!(counts(&report), [("gamma", [0, 0, 1]), ("matrix", [43, 1, 0])]);
    assert_eq!(report.total().carry_luts, 24);
    let mut seeds = report.clocks[0].seeds_mhz.clone();
    seeds.sort_by(f64::total_cmp);
    assert_eq!((seeds.len(), report.clocks[0].fmax_mhz), (3, seeds[1]));
    assert_the_multiplier_is_critical(&report);
    assert!(report.meets_target());
}

#[test]
fn an_ice40_misses_a_fast_clock() {
    let device = Device::ice40(Some("hx1k")).unwrap();
    let report = run(KNOWN, 300, Target::Fpga { device, seeds: Seeds::Median(1) }).unwrap();
    assert_eq!(counts(&report), [("gamma", [4, 0, 1]), ("matrix", [43, 0, 0])]);
    assert_the_multiplier_is_critical(&report);
    assert!(has_path_from_the_ram(&report), "{report:?}");
    assert!(!report.meets_target());
}

#[test]
fn a_core_that_does_not_fit_says_what_it_lacks() {
    let large = KNOWN.replace("[9:0] write_at", "[14:0] write_at").replace("[9:0] read_at", "[14:0] read_at");
    let large = large.replace("1023", "32767").replace("x[9:0]", "x[14:0]").replace("x[19:10]", "x[19:5]");
    let report = run(
        &large,
        10,
        Target::Fpga { device: Device::ice40(Some("hx1k")).unwrap(), seeds: Seeds::Median(1) },
    )
    .unwrap();
    assert_eq!(report.shortages, ["32 ICESTORM_RAM where the device has 16"]);
    assert!(!report.meets_target());
}

#[test]
fn an_asic_run_gives_area_slack_and_memory_bits() {
    let report = run(KNOWN, 50, Target::Asic { liberty: OSU018.into() }).unwrap();
    assert_eq!(counts(&report), [("gamma", [4, 0, 1]), ("matrix", [43, 0, 0])]);
    // Four DFFPOSX1 of 96 square micrometres.
    assert_eq!((report.stages[0].1.area, report.total().memory_bits), (384.0, 4096));
    let path = &report.clocks[0].paths[0];
    assert!(path.to == "u_matrix.sum" && (1.0..10.0).contains(&path.ns), "{path:?}");
    assert!(report.slack_ns.unwrap() <= 20.0 - path.ns && report.meets_target());
}

#[test]
fn an_instance_counts_in_the_stage_with_the_longest_name_that_fits() {
    let paths = ["u_input_gate.ring", "u_input_meter", "u_source_bus", "u_input_gates", "u_my_own.x", "core"];
    let stages = [Some("input_gate"), Some("input"), Some("source_bus"), Some("input"), Some("my"), None];
    assert_eq!(paths.map(synth::work_dir::stage_of), stages);
}

#[test]
fn broken_verilog_is_an_error_with_its_line() {
    let target = Target::Fpga { device: Device::ecp5(None, None).unwrap(), seeds: Seeds::Median(0) };
    let error = run("module known_top;\nwire;\nendmodule", 50, target).unwrap_err();
    assert!(error.to_string().contains("known_top.v:2"), "{error}");
}

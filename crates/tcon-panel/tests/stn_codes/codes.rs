use tcon_panel::stn::Supply;
use tcon_panel::stn::search::{Request, search};
use tcon_spec::stn::{GreyCode, Selection, Voltages};

fn code(weights: &[u32]) -> GreyCode {
    GreyCode::weighted(weights).unwrap()
}

fn request(greys: u32, bits: u32) -> Request {
    Request { greys, bits, max_missing: None, max_run: None, keep: 10 }
}

fn ranked(request: Request) -> Vec<Vec<u32>> {
    search(request).map_or(Vec::new(), |ranking| ranking.codes.into_iter().map(|code| code.weights).collect())
}

#[test]
fn the_papers_24_voltages_are_met_within_10_millivolts() {
    let table: [(&[u32], [f64; 4]); 6] = [
        (&[8, 4, 2, 1], [33.08, 2.135, 21.38, 1.375]),
        (&[4, 2, 1], [29.656, 1.914, 14.828, 0.957]),
        (&[7, 5, 3], [26.8, 1.729, 9.255, 0.597]),
        (&[6, 4, 3, 2], [28.65, 1.85, 12.11, 0.782]),
        (&[16, 8, 4, 2, 1], [36.384, 2.349, 27.288, 1.762]),
        (&[12, 10, 6, 3], [28.18, 1.82, 14.09, 0.91]),
    ];
    for (weights, published) in table {
        let Supply { vs_max, vd_max, vs_swing, vd_swing } = Supply::new(&code(weights), 240, 2.0);
        for (ours, theirs) in [vs_max, vd_max, vs_swing, vd_swing].into_iter().zip(published) {
            assert!((ours - theirs).abs() <= 0.01, "{weights:?}: {ours} against {theirs}");
        }
    }
}

#[test]
fn the_missed_greys_are_the_papers() {
    assert_eq!(code(&[8, 4, 2, 1]).missing(), [0_u32; 0]);
    assert_eq!(code(&[16, 8, 4, 2, 1]).missing(), [0_u32; 0]);
    assert_eq!(code(&[7, 5, 3]).missing(), [1, 2, 4, 6, 9, 11, 13, 14]);
    assert_eq!(code(&[6, 4, 3, 2]).missing(), [1, 14]);
    assert_eq!(code(&[12, 10, 6, 3]).missing(), [1, 2, 4, 5, 7, 8, 11, 14, 17, 20, 23, 24, 26, 27, 29, 30]);
}

#[test]
fn the_search_chooses_the_papers_codes() {
    assert_eq!(ranked(request(16, 3))[0], [7, 5, 3]);
    assert_eq!(ranked(request(16, 4))[0], [6, 4, 3, 2]);
    assert_eq!(ranked(request(32, 4))[0], [12, 10, 6, 3]);
    assert_eq!(ranked(request(16, 3)).len(), 4, "{:?}", ranked(request(16, 3)));
}

fn partitions(total: u32, parts: u32, most: u32) -> Vec<Vec<u32>> {
    if parts == 0 {
        return if total == 0 { vec![Vec::new()] } else { Vec::new() };
    }
    let with = |first| {
        partitions(total - first, parts - 1, first).into_iter().map(move |r| [vec![first], r].concat())
    };
    (1..=most.min(total)).flat_map(with).collect()
}

#[test]
fn pruning_loses_nothing_that_trying_every_code_finds() {
    for (greys, bits) in [(2, 1), (9, 2), (16, 3), (16, 5), (21, 4), (32, 4), (40, 5), (256, 2)] {
        let mut all = partitions(greys - 1, bits, greys);
        let step = |w: &[u32]| w.windows(2).map(|pair| pair[0] - pair[1]).max();
        let ratio = |w: &[u32]| f64::from(w[0]) / f64::from(w[w.len() - 1]);
        all.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)).then(step(a).cmp(&step(b))).then(a.cmp(b)));
        let all: Vec<_> =
            all.iter().map(|w| (w, code(w).missing().len() as u32, code(w).widest_gap() - 1)).collect();
        for (missing, run) in [(0, 0), (2, 2), (9, 1), (16, 2), (17, 5), (252, 90), (300, 300)] {
            let fits = all.iter().filter(|code| code.1 <= missing && code.2 <= run);
            let expected: Vec<_> = fits.take(10).map(|code| code.0.clone()).collect();
            let found =
                ranked(Request { max_missing: Some(missing), max_run: Some(run), ..request(greys, bits) });
            assert_eq!(found, expected, "{greys} greys, {bits} bits, {missing} missing, {run} in a row");
        }
    }
}

#[test]
fn the_default_limits_have_an_answer_for_64_and_256_greys() {
    for (greys, bits) in [64, 256].into_iter().flat_map(|greys| (1..=8).map(move |bits| (greys, bits))) {
        let ranking = search(request(greys, bits)).unwrap();
        let best = &ranking.codes[0];
        assert_eq!((best.top, best.bits()), (greys - 1, bits as usize));
        assert!(
            best.missing().len() as u32 <= ranking.max_missing && best.widest_gap() <= ranking.max_run + 1
        );
    }
}

#[test]
fn impossible_searches_name_the_way_out() {
    let refusal = |request| search(request).unwrap_err().fix;
    assert_eq!(refusal(request(257, 4)), "use 2 to 256");
    assert_eq!(refusal(request(4, 4)), "use 1 to 3 bits");
    assert!(refusal(Request { max_run: Some(1), ..request(16, 3) }).contains("8 in all and 2 in a row"));
}

#[test]
fn the_on_off_ratios_are_those_of_the_theory() {
    let ratio = |selection: Selection, rows| {
        let bias = selection.best_bias(rows);
        Voltages::new(selection, rows, bias, selection.first_share(bias), 2.0).on_off_ratio()
    };
    let modes = [Selection::FiveLevel, Selection::SplitEqual, Selection::SplitRatio];
    let table = [(4, "1.7321 1.2247 1.3093"), (16, "1.2910 1.0000 1.0541"), (240, "1.0668 0.8612 0.8777")];
    for (rows, expected) in table {
        assert_eq!(modes.map(|mode| format!("{:.4}", ratio(mode, rows))).join(" "), expected);
    }
    assert_eq!(format!("{:.5}", ratio(Selection::OneLine, 240)), "1.06677");
    assert_eq!(format!("{:.5}", ratio(Selection::VirtualRow, 240)), "1.05756");
}

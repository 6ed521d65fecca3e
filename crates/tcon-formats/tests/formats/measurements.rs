use tcon_formats::readings::Unit;
use tcon_formats::response::Transition;
use tcon_formats::{ladder, readings, response, transmittance};

use crate::curves::CAL;
use crate::{assert_refused, name, saved_forms};

pub const LADDER: &str = "segment,from_tap,to_tap,kohm\nR0,V0,V1,2.5\nR1,V1,V2,0.75\n";
pub const READINGS: &str = "R,G,B,X,Y (cd/m2),Z\n255,255,255,190.5,200,217\n51,0,0,3.5,2,0.5\n";
pub const RESPONSE: &str = "from,to,time (ms),overshoot\n0,51,5.5,3\n51,0,4,0\n";
pub const TRANSMITTANCE: &str = "volts,transmittance (%)\n4.5,0\n2.5,50\n0,100\n";
pub const TI3: &str = "CTI3\nLUMINANCE_XYZ_CDM2 \"76 80 87\"\nBEGIN_DATA_FORMAT\n\
                       SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\nEND_DATA_FORMAT\n\
                       BEGIN_DATA\n\"A 1\" 100 50 0 50 40 3\nEND_DATA\n";

#[test]
fn a_ladder_takes_its_unit_from_the_header() {
    let others =
        ["R (Ω)\n2500\n750\n", "n,Resistance\n,kΩ\n0,2.5\n1,0.75\nTotal,3.25\n", "r_ohms\n2500\n750\n"];
    for bytes in saved_forms(LADDER).into_iter().chain(others.map(Vec::from)) {
        assert_eq!(ladder::parse(name(), &bytes).unwrap(), [2500.0, 750.0]);
    }
    assert_refused(ladder::parse(name(), b"resistance\n2.5\n"), "ohm or kohm");
    assert_refused(ladder::parse(name(), b"ohm\n10\n0\n"), "file:3:");
    assert_refused(ladder::parse(name(), LADDER.replace("R1,V1", "R2,V2").as_bytes()), "ends at `V1`");
}

#[test]
fn readings_come_from_any_csv() {
    for bytes in saved_forms(READINGS) {
        let read = readings::parse(name(), &bytes).unwrap();
        assert_eq!((read.patches[1].rgb, read.patches[1].xyz), ([0.2, 0.0, 0.0], [3.5, 2.0, 0.5]));
        assert_eq!((read.patches.len(), read.unit), (2, Unit::CdM2));
    }
    for header in ["R,G,B,x,y,Y", "R,G,B,x,y,Lv"] {
        let read = readings::parse(name(), format!("{header}\n1,1,1,0.25,0.5,100\n").as_bytes()).unwrap();
        assert_eq!(read.patches[0].xyz, [50.0, 100.0, 50.0]);
    }
    assert_refused(readings::parse(name(), READINGS.replace("255", "240").as_bytes()), "ambiguous");
    assert_refused(readings::parse(name(), b"R,G,B,X,Y\n1,1,1,95,100\n"), "no `z` column");
}

#[test]
fn a_ti3_brings_its_calibration_and_luminance() {
    let read = readings::parse(name(), format!("{TI3}{CAL}").as_bytes()).unwrap();
    assert_eq!(read.patches, [readings::Patch { line: 7, rgb: [1.0, 0.5, 0.0], xyz: [50.0, 40.0, 3.0] }]);
    assert_eq!((read.unit, read.calibration.unwrap().sample(0, 1.0)), (Unit::WhiteAt(80.0), 0.75));
    assert_refused(readings::parse(name(), format!("{TI3}{}", &CAL[..20]).as_bytes()), "cut short");
    assert_refused(readings::parse(name(), CAL.as_bytes()), "not readings");
    for start in ["CTI1   ", "# targen\n\ncti2", "CGATS.17\nORIGINATOR \"Argyll targen\""] {
        assert_refused(readings::parse(name(), TI3.replace("CTI3", start).as_bytes()), "predictions");
    }
}

#[test]
fn response_times_come_in_milliseconds() {
    let first = Transition { line: 0, from: 0, to: 51, milliseconds: 5.5, overshoot_codes: Some(3.0) };
    let in_microseconds = b"End,Start,Overshoot (RGB),time_us\n51,0,3,5500\n0,51,0,4000\n".to_vec();
    for bytes in saved_forms(RESPONSE).into_iter().chain([in_microseconds]) {
        let transitions = response::parse(name(), &bytes).unwrap().transitions;
        assert_eq!((Transition { line: 0, ..transitions[0] }, transitions.len()), (first, 2));
    }
    let of_end_level = response::parse(name(), b"from,to,ms,Overshoot RGB (%)\n0,200,1,2\n").unwrap();
    assert_eq!(of_end_level.transitions[0].overshoot_codes, Some(4.0));
    assert_refused(response::parse(name(), b"from,to,time\n0,51,5\n"), "no unit");
    assert_refused(response::parse(name(), b"from,to,ms\n0,1023,5\n"), "0 to 255");
}

#[test]
fn transmittance_is_sorted_and_scaled() {
    let others = ["0,1\n2.5,0.5\n4.5,0\n", "Luminance (cd/m2),Voltage (mV)\n300,0\n150,2500\n0,4500\n"];
    for bytes in saved_forms(TRANSMITTANCE).into_iter().chain(others.map(Vec::from)) {
        let points = transmittance::parse(name(), &bytes).unwrap();
        assert_eq!(
            Vec::from_iter(points.iter().map(|p| (p.volts, p.fraction))),
            [(0.0, 1.0), (2.5, 0.5), (4.5, 0.0)]
        );
    }
    assert_refused(transmittance::parse(name(), b"0,1\n2,0.5\n2,0.4\n"), "also on line 2");
}

#[test]
fn columns_of_measured_light_are_not_taken_for_codes() {
    let table = |exponent: f64, white: f64| {
        let row = |patch: u32| {
            let codes = [patch % 3, patch / 3 % 3, patch / 9].map(|step| f64::from(step) / 2.0);
            let ([r, g, b], [p, q, s]) =
                (codes.map(|code| code.powf(2.2)), codes.map(|code| white * code.powf(exponent)));
            format!(
                "{:.3};{:.3};{:.3};{p:.4};{q:.4};{s:.4}\n",
                41.0 * r + 36.0 * g + 18.0 * b,
                21.0 * r + 72.0 * g + 7.0 * b,
                2.0 * r + 12.0 * g + 95.0 * b
            )
        };
        readings::parse(name(), format!("X;Y;Z;R;G;B\n{}", String::from_iter((0..27).map(row))).as_bytes())
    };
    assert_eq!(table(1.0, 100.0).unwrap().patches.len(), 27);
    for white in [100.0, 187.3] {
        assert_refused(table(2.2, white), "measured light");
    }
}

#[test]
fn a_demura_table_may_have_its_columns_and_rows_in_any_order() {
    let read = |text: &str| tcon_formats::demura::parse(name(), text.as_bytes()).unwrap();
    let shuffled = read("x8,y,x16,level,x0,channel\n5,8,6,255,4,all\n2,0,3,255,1,all\n");
    assert_eq!((shuffled.spacing, shuffled.maps), (8, vec![vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]]));
}

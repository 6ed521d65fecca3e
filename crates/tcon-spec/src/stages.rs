//! The one list of stages.

/// Hands the stages to the macro `$with`, in the order in which the video stream meets them.
///
/// A stage is a module of this name in `tcon-spec`, `tcon-model` and `tcon-rtl`, and the instance `u_<name>` in
/// the top module. A TFT stage is also a field of `Tft`, of the type given, which its `read` fills from the
/// section of this name. In brackets are the earlier stages that `read` needs.
#[macro_export]
macro_rules! stages {
    ($with:ident) => {
        $with! {
            front: [input, failsafe, pattern, input_gate, registers, i2c, ddc, supervisor, interlock],
            tft: [
                gamma: $crate::gamma::Gamma,
                matrix: Option<$crate::matrix::Matrix>,
                demura: Option<$crate::demura::Demura>,
                overdrive: Option<$crate::overdrive::Overdrive>,
                monitor: Option<$crate::monitor::Monitor>,
                phase: (),
                frc: Option<$crate::frc::Frc>,
                srgb: Option<$crate::srgb::Srgb>,
                backlight(srgb): Option<$crate::backlight::Backlight>,
                power(backlight): Option<$crate::power::Power>,
                output: (),
                lvds: Option<$crate::lvds::Lvds>,
                drivers: Option<$crate::drivers::Drivers>,
                ladder(drivers): Option<$crate::ladder::Ladder>,
            ],
        }
    };
}

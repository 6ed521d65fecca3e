//! The golden model as a handle that someone else's bench drives: the one behind the C library, the Python package and
//! the `tcon` crate.
//!
//! A handle is used in one of two ways. Given frames, it makes the raster, the clocks and the devices on the pins
//! itself. Given ticks, it leaves all that to its caller. Registers and tables are reached by name in both.

mod clip;
mod clocked;
mod error;
mod fast;
mod picture;
mod pins;
mod registers;
mod scoreboard;
mod stage;
mod stepper;
mod still;
mod surroundings;
mod whole;

use std::collections::HashMap;
use std::sync::Arc;

use tcon_formats::Frame;
use tcon_formats::frames::Shape;
use tcon_spec::ports::{Pin, Port};
use tcon_spec::tap::Tap;
use tcon_spec::{Design, suggest};

pub use crate::devices::Options;
pub use clip::Player;
pub use error::{Error, ErrorKind, Result};
pub use fast::is_plain;
pub use picture::{Picture, PictureMut};
use scoreboard::Score;
pub use scoreboard::sampled_on;
use stage::Feeder;
use stepper::Stepper;
pub use still::{SETTLING_FRAMES, still_on_glass};
use whole::Whole;

/// The frames that a whole core takes.
pub fn input_shape(design: &Design) -> Shape {
    Shape { width: design.width, height: design.height, bits: design.input.bits }
}

/// The place after this stage at which a whole core's picture can be looked at.
pub fn find_tap(design: &Design, stage: &str) -> Result<Tap> {
    let tft = design
        .tft()
        .ok_or_else(|| ErrorKind::Name.error("an STN core has one picture stage", "leave it out"))?;
    tft.taps.iter().find(|tap| tap.stage == stage).copied().ok_or_else(|| {
        let known = Vec::from_iter(tft.taps.iter().map(|tap| tap.stage)).join(", ");
        let problem = format!("no picture leaves a stage `{stage}` in this design");
        ErrorKind::Name.error(problem, format!("use one of {known}"))
    })
}

/// Who owns time. The first frame, write or tick decides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Drive {
    Frames,
    Ticks,
}

pub struct Runner {
    design: Arc<Design>,
    options: Options,
    ports: HashMap<String, (Port, Pin)>,
    drive: Option<Drive>,
    /// The model that is ticked, or that a feeder drives.
    stepper: Option<Box<Stepper>>,
    feeder: Option<Feeder>,
    whole: Option<Box<Whole>>,
    /// The inputs that were set before it was known who drives.
    given: Vec<(Pin, Vec<u32>)>,
    score: Option<Score>,
}

impl Runner {
    /// A whole core, or one of its stages alone.
    pub fn open(design: &Design, stage: Option<&str>) -> Result<Self> {
        let design = match stage {
            Some(stage) => {
                design.alone(stage).map_err(|[problem, fix]| ErrorKind::Name.error(problem, fix))?
            }
            None => design.clone(),
        };
        Ok(Self {
            ports: design.ports.all().map(|(port, pin)| (port.name.clone(), (port.clone(), *pin))).collect(),
            design: Arc::new(design),
            options: Options::default(),
            drive: None,
            stepper: None,
            feeder: None,
            whole: None,
            given: Vec::new(),
            score: None,
        })
    }

    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Puts an image in the EEPROM that the core boots from.
    pub fn use_eeprom(&mut self, image: &[u8]) -> Result<()> {
        let bytes = self.design.eeprom().map(|eeprom| eeprom.bytes).ok_or_else(|| {
            ErrorKind::Value.error("this core does not boot from an EEPROM", "add [eeprom] to the panel file")
        })?;
        if image.len() > bytes {
            let problem = format!("the image has {} bytes, and the EEPROM holds {bytes}", image.len());
            return Err(ErrorKind::Value.error(problem, "give an image that `tcon eeprom` wrote"));
        }
        self.surround("an EEPROM image").map(|options| options.eeprom = Some(image.into()))
    }

    /// Sets the panel's temperature, for the sensor or overdrive's register.
    pub fn use_celsius(&mut self, celsius: i64) -> Result<()> {
        let problem =
            || ErrorKind::Value.error(format!("{celsius} degrees is out of range"), "use -128 to 127");
        let celsius = celsius.try_into().map_err(|_| problem())?;
        self.surround("a temperature").map(|options| options.celsius = Some(celsius))
    }

    /// Takes the pictures as they leave this stage, and not at the pins.
    pub fn use_tap(&mut self, stage: &str) -> Result<()> {
        let tap = find_tap(&self.design, stage)?;
        self.surround("a tap").map(|options| options.tap = Some(tap))
    }

    fn surround(&mut self, what: &str) -> Result<&mut Options> {
        if self.design.alone.is_some() {
            return Err(
                ErrorKind::Order.error(format!("a stage alone cannot have {what}"), "open the whole core")
            );
        }
        if self.drive.is_some() {
            let fix = "give it before the first frame or write";
            return Err(ErrorKind::Order.error(format!("it is too late for {what}"), fix));
        }
        self.whole = None;
        Ok(&mut self.options)
    }

    /// The pictures that [`Runner::process`] takes and gives. `None` for a stage that no picture passes through.
    pub fn shapes(&self) -> Option<[Shape; 2]> {
        let design = &*self.design;
        if design.alone.is_some() {
            return stage::video(design).map(|video| video.map(|video| stage::shape(design, video)));
        }
        let at_pins = design.tft().map_or(8, |tft| tft.working.format().code_bits());
        let bits = self.options.tap.map_or(at_pins, |tap| tap.bits);
        Some([input_shape(design), Shape { bits, ..input_shape(design) }])
    }

    /// As [`Runner::shapes`], with an error for a stage that takes no frames.
    pub fn require_shapes(&self) -> Result<[Shape; 2]> {
        self.shapes().ok_or_else(|| {
            let problem = format!("no picture passes through {}", self.subject());
            ErrorKind::Order.error(problem, "set its pins and tick its clock")
        })
    }

    /// What the core shows of the next frame.
    pub fn frame(&mut self, input: &Frame) -> Result<Frame> {
        let mut output = Frame::black(0, 0, 1);
        self.process(Picture::Planes(input), PictureMut::Planes(&mut output)).map(|()| output)
    }

    /// As [`Runner::frame`], in the caller's own memory. A picture that is refused changes nothing.
    pub fn process(&mut self, input: Picture, output: PictureMut) -> Result<()> {
        let [takes, gives] = self.require_shapes()?;
        input.check(takes)?;
        output.check(gives)?;
        self.commit(Drive::Frames)?;
        match (&mut self.feeder, &mut self.stepper) {
            (Some(feeder), Some(stepper)) => {
                output.put(feeder.frame(&self.design, stepper, input.to_frame(takes)))
            }
            _ => self.whole().frame(input, output)?,
        }
        Ok(())
    }

    fn commit(&mut self, drive: Drive) -> Result<()> {
        match (self.drive, drive) {
            (Some(known), _) if known == drive => return Ok(()),
            (Some(_), Drive::Frames) => {
                let problem = "this model has been ticked, so it makes no raster of its own";
                return Err(ErrorKind::Order.error(problem, "open another for frames"));
            }
            (Some(_), Drive::Ticks) => {
                let problem =
                    "this model has taken a frame or a write before any tick, so it runs its own clocks";
                return Err(ErrorKind::Order
                    .error(problem, "open another, and tick it through reset before you write"));
            }
            (None, Drive::Ticks) if self.options != Options::default() => {
                let problem = "an EEPROM image, a temperature and a tap are for frames only";
                return Err(ErrorKind::Order.error(problem, "leave them out, and play the chips on the pins"));
            }
            (None, Drive::Ticks) => self.whole = None,
            (None, Drive::Frames) => {
                self.require_shapes()?;
                let is_given = |pin: &Pin| self.given.iter().any(|(own, _)| own == pin);
                self.design
                    .ports
                    .inputs()
                    .filter(|(_, pin)| is_given(pin))
                    .try_for_each(|(port, _)| check_free(port))?;
                if self.design.alone.is_some() {
                    let design = Arc::clone(&self.design);
                    self.feeder = Some(Feeder::new(&design, self.stepper())?);
                } else {
                    self.stepper = None;
                }
            }
        }
        self.drive = Some(drive);
        Ok(())
    }

    fn stepper(&mut self) -> &mut Stepper {
        self.stepper.get_or_insert_with(|| Box::new(Stepper::new(&self.design, None)))
    }

    fn whole(&mut self) -> &mut Whole {
        self.whole.get_or_insert_with(|| {
            Box::new(Whole::new(&self.design, &self.options, self.given.clone(), true))
        })
    }

    /// Whether it is a whole core that takes frames.
    fn runs_whole(&self) -> bool {
        self.design.alone.is_none() && self.drive == Some(Drive::Frames)
    }

    fn subject(&self) -> String {
        self.design.alone.as_ref().map_or("this core".into(), |alone| format!("`{}` alone", alone.stage.name))
    }

    fn unknown<'a>(&self, what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
        let known = Vec::from_iter(known);
        let fix = if known.is_empty() { format!("it has no {what} at all") } else { suggest(name, &known) };
        ErrorKind::Name.error(format!("{} has no {what} `{name}`", self.subject()), fix)
    }
}

/// Refuses an input that the runner drives itself while it takes frames.
fn check_free(port: &Port) -> Result<()> {
    if surroundings::is_driven(port) {
        let problem =
            format!("`{}` was set, but a model that takes frames drives that pin itself", port.name);
        return Err(ErrorKind::Order.error(problem, "either tick the model or give it frames"));
    }
    Ok(())
}

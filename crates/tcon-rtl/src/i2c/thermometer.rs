//! Keeps the whole degrees of an LM75's last good reading.

use tcon_spec::i2c::Sensor;

use crate::hdl::*;

#[derive(LogicBlock, Default)]
pub struct Thermometer {
    about: About,
    pub beginning: In<bool>,
    pub data: In,
    pub has_byte: In<bool>,
    pub ended: In<bool>,
    pub bus_failed: In<bool>,
    pub more: OutPipe<bool>,
    pub celsius: OutReg,
    pub valid: OutReg<bool>,
    pub error: OutReg<bool>,
    has_degrees: Pipe<bool>,
    degrees: Pipe,
}

impl Thermometer {
    pub fn new() -> Self {
        Self {
            about: About::module(
                "i2c_thermometer",
                "Keeps the whole degrees of the sensor's last good reading.",
            ),
            data: In::new(8),
            celsius: OutReg::new(8).reset(Sensor::INITIAL_CELSIUS),
            degrees: Pipe::new(8),
            ..Self::default()
        }
    }
}

impl Logic for Thermometer {
    #[hdl_gen]
    fn update(&mut self) {
        if self.beginning.val() {
            self.has_degrees.next = false;
        }
        comment!("Both bytes are read, since an LM75 may hold SDA low if its second one is left.");
        if self.has_byte.val() {
            self.has_degrees.next = true;
            self.more.next = !self.has_degrees.val();
        }
        if !self.has_degrees.val() {
            self.degrees.next = self.data.val();
        }
        self.error.next = self.ended.val() & self.bus_failed.val();
        if self.ended.val() {
            self.valid.next = !self.bus_failed.val();
            if !self.bus_failed.val() {
                self.celsius.next = self.degrees.val();
            }
        }
    }
}

//! The I2C target: a 16-bit register address, then 32-bit words, all with the top byte first.
//!
//! It never stretches the clock. A write has the next byte's time to finish. A word is read at each
//! START and as its predecessor's last byte goes out, which is harmless, since reads change nothing.

use tcon_spec::i2c;
use tcon_spec::registers::ADDRESS_BITS;

use super::listener::Listener;
use crate::hdl::*;

states!(Expecting { Nothing, Device, AddressHigh, AddressLow, Write, Read });

#[derive(LogicBlock, Default)]
pub struct Target {
    about: About,
    s_i2c_scl_i: In<bool>,
    s_i2c_sda_i: In<bool>,
    s_i2c_sda_oe: OutReg<bool>,
    i2c_req: OutReg<bool>,
    i2c_we: OutReg<bool>,
    i2c_addr: Out,
    i2c_wdata: OutPipe,
    i2c_ack: In<bool>,
    bus_rdata: In,
    bus_error: In<bool>,
    i2c_error: OutReg<bool>,
    listener: Listener,
    expecting: Reg<Expecting>,
    /// Rises of SCL in this byte, its acknowledgement included.
    bit_count: Reg,
    byte_count: Reg,
    shifter: Pipe,
    is_ours: Pipe<bool>,
    word_address: Reg,
    wants_word: Reg<bool>,
    busy: Wire<bool>,
    take_high: Wire<bool>,
    take_low: Wire<bool>,
    turn_word: Wire<bool>,
    advance: Wire<bool>,
    device: Const,
}

impl Target {
    pub fn new(target: &i2c::Target) -> Self {
        let purpose = format!("The registers as I2C target {:#04x}.", target.address);
        Self {
            about: About::module("i2c_target", &purpose),
            i2c_addr: Out::new(ADDRESS_BITS),
            i2c_wdata: OutPipe::new(32),
            bus_rdata: In::new(32),
            listener: Listener::new(target.timing),
            bit_count: Reg::new(4),
            byte_count: Reg::new(2),
            shifter: Pipe::new(8),
            word_address: Reg::new(ADDRESS_BITS - 2),
            device: Const::of(target.address),
            ..Self::default()
        }
    }
}

impl Logic for Target {
    #[hdl_gen]
    fn update(&mut self) {
        self.listener.scl_pin.next = self.s_i2c_scl_i.val();
        self.listener.sda_pin.next = self.s_i2c_sda_i.val();
        self.i2c_addr.next = self.word_address.val() << 2;
        self.busy.next = self.i2c_req.val() | self.wants_word.val();
        self.is_ours.next = (self.shifter.val() >> 1) == self.device.val();
        self.i2c_error.next = self.i2c_ack.val() & self.i2c_we.val() & self.bus_error.val();
        self.advance.next = self.i2c_ack.val() & self.i2c_we.val();
        self.take_high.next = false;
        self.take_low.next = false;
        self.turn_word.next = false;

        if self.i2c_ack.val() {
            self.i2c_req.next = false;
        } else if self.wants_word.val() & !self.i2c_req.val() {
            self.i2c_req.next = true;
            self.i2c_we.next = false;
            self.wants_word.next = false;
        }
        if self.listener.rise.val() {
            self.shifter.next = (self.shifter.val() << 1) | self.listener.sda.val().to_bits();
            self.bit_count.next = self.bit_count.val() + 1;
        }

        if self.listener.start.val() | self.listener.stop.val() {
            self.bit_count.next = 0;
            self.byte_count.next = 0;
            self.expecting.next = Expecting::Nothing;
            if (self.expecting.val() == Expecting::Write) & (self.byte_count.val() != 0) {
                self.i2c_error.next = true;
            }
        }
        if self.listener.start.val() {
            self.expecting.next = Expecting::Device;
            self.wants_word.next = true;
        }

        if self.listener.drive.val() {
            self.s_i2c_sda_oe.next = false;
            if self.bit_count.val() == 9 {
                self.bit_count.next = 0;
            }
            if self.expecting.val() == Expecting::Read {
                if self.bit_count.val() == 9 {
                    comment!("The last bit heard is the acknowledgement: at first our own, then the host's.");
                    if self.shifter.val().get_bit(0) | self.busy.val() {
                        self.expecting.next = Expecting::Nothing;
                        if !self.shifter.val().get_bit(0) {
                            self.i2c_error.next = true;
                        }
                    } else {
                        self.shifter.next = self.i2c_wdata.val() >> 24;
                        self.s_i2c_sda_oe.next = !self.i2c_wdata.val().get_bit(31);
                        self.turn_word.next = true;
                        if self.byte_count.val() == 3 {
                            self.advance.next = true;
                            self.wants_word.next = true;
                        }
                    }
                } else if self.bit_count.val() != 8 {
                    self.s_i2c_sda_oe.next = !self.shifter.val().get_bit(7);
                }
            } else if (self.bit_count.val() == 8) & (self.expecting.val() != Expecting::Nothing) {
                if (self.expecting.val() == Expecting::Device) & !self.is_ours.val() {
                    self.expecting.next = Expecting::Nothing;
                } else if self.busy.val()
                    | ((self.expecting.val() == Expecting::AddressLow) & ((self.shifter.val() & 3) != 0))
                {
                    self.expecting.next = Expecting::Nothing;
                    self.i2c_error.next = true;
                } else {
                    self.s_i2c_sda_oe.next = true;
                    match self.expecting.val() {
                        Expecting::Device => {
                            if self.shifter.val().get_bit(0) {
                                self.expecting.next = Expecting::Read;
                            } else {
                                self.expecting.next = Expecting::AddressHigh;
                            }
                        }
                        Expecting::AddressHigh => {
                            self.take_high.next = true;
                            self.expecting.next = Expecting::AddressLow;
                        }
                        Expecting::AddressLow => {
                            self.take_low.next = true;
                            self.expecting.next = Expecting::Write;
                        }
                        _ => {
                            self.turn_word.next = true;
                            self.i2c_req.next = self.byte_count.val() == 3;
                            self.i2c_we.next = true;
                        }
                    }
                }
            }
        }

        if self.turn_word.val() {
            self.i2c_wdata.next = (self.i2c_wdata.val() << 8) | self.shifter.val();
            self.byte_count.next = self.byte_count.val() + 1;
        }
        if self.i2c_ack.val() {
            self.i2c_wdata.next = self.bus_rdata.val();
        }
        if self.advance.val() {
            self.word_address.next = self.word_address.val() + 1;
        }
        if self.take_high.val() {
            self.word_address.next = (self.shifter.val() << 6) | self.word_address.val().get_bits::<6>(0);
        }
        if self.take_low.val() {
            self.word_address.next =
                (self.word_address.val().get_bits::<8>(6) << 6) | (self.shifter.val() >> 2);
        }
    }
}

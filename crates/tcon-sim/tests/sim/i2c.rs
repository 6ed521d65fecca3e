//! The I2C target, the EEPROM boot and the sensor.

// A core named `board` on two I2C buses with pull-ups, for test_i2c.py.
`timescale 1ns / 1ps
`default_nettype none

module i2c_board;
    reg clk = 0, rst = 1;
    // What each other part does to the lines: 0 pulls low.
    reg host_scl = 1, host_sda = 1, eeprom_scl = 1, eeprom_sda = 1, sensor_scl = 1, sensor_sda = 1;
    wire s_sda_oe, m_scl_oe, m_sda_oe, boot_done, boot_error;

    // Until the first edge in reset the core's outputs are unknown, which the bus models cannot take.
    wire s_scl = host_scl;
    wire s_sda = host_sda & (s_sda_oe !== 1'b1);
    wire m_scl = eeprom_scl & sensor_scl & (m_scl_oe !== 1'b1);
    wire m_sda = eeprom_sda & sensor_sda & (m_sda_oe !== 1'b1);

    always #50 clk = !clk;

    board_top core (
        .clk(clk), .rst(rst),
        .in_de(1'b0), .in_hs(1'b0), .in_vs(1'b0), .in_data(18'd0),
        .s_i2c_scl_i(s_scl), .s_i2c_sda_i(s_sda), .s_i2c_sda_oe(s_sda_oe),
        .m_i2c_scl_i(m_scl), .m_i2c_sda_i(m_sda), .m_i2c_scl_oe(m_scl_oe), .m_i2c_sda_oe(m_sda_oe),
        .boot_done(boot_done), .boot_error(boot_error)
    );
endmodule

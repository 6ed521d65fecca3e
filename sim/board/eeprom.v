// A 24C02 that is only read, at any device address. It holds the bytes of image.hex.
module eeprom_model (input wire scl, inout wire sda);
    reg [7:0] bytes [0:255];
    reg [7:0] taken = 0, address = 0;
    reg is_first = 0, is_sending = 0, is_selected = 0, pulls = 0;
    integer count = 0;

    initial $readmemh("image.hex", bytes);
    assign sda = pulls ? 1'b0 : 1'bz;

    always @(negedge sda) if (scl === 1'b1) {is_selected, is_first, is_sending, count} = {3'b110, 32'd0};
    always @(posedge scl) if (is_selected) begin
        if (count < 8) taken = {taken[6:0], sda};
        else if (is_first) {is_first, is_sending} = {1'b0, taken[0]};
        else if (is_sending) {address, is_selected} = {address + 8'd1, !sda};
        else address = taken;
        count = (count + 1) % 9;
    end
    always @(negedge scl) pulls <= #1000 is_selected && (is_sending ? count < 8 && !bytes[address][7 - count] : count == 8);
endmodule

// In the whole core, for any video and any register traffic, no bank changes between two pixels of a frame.

always @* if (f_age == 0) assume (rst);

(* hierconn *) wire [1:0] \u_gamma.bank ;
(* hierconn *) wire \u_overdrive.levels_out_de , \u_overdrive.levels_out_sof , \u_overdrive.table_bank , \u_overdrive.bank ;

// Gamma, the frame store and overdrive's table. The last two look a pixel up one clock after it arrives.
reg [1:0] f_late_de, f_late_sof;
always @(posedge clk) begin
  f_late_de <= rst ? 0 : {\u_overdrive.levels_out_de , gamma_out_de};
  f_late_sof <= {\u_overdrive.levels_out_sof , gamma_out_sof};
end
wire [2:0] f_de = {f_late_de, input_gate_out_de}, f_sof = {f_late_sof, input_gate_out_sof};

// The frame under way has had a pixel.
reg [2:0] f_has_pixel;
wire [2:0] f_in_frame = f_has_pixel & ~f_sof;
always @(posedge clk) f_has_pixel <= rst ? 0 : f_in_frame | f_de;

// Which of them have changed, with a pixel since.
reg [2:0] f_changed = 0, f_used = 0;
reg [3:0] f_last_banks;
wire [3:0] f_banks = {\u_overdrive.table_bank , \u_overdrive.bank , \u_gamma.bank };
wire [3:0] f_differs = f_banks ^ f_last_banks;
// Gamma's bank takes a second clock to follow a reset.
reg [1:0] f_was_reset;
wire [2:0] f_changes = f_age < 3 || f_was_reset ? 0 : {f_differs[3:2], |f_differs[1:0]};
always @(posedge clk) begin
  f_last_banks <= f_banks;
  f_was_reset <= {f_was_reset[0], rst};
  f_changed <= f_changed | f_changes;
  f_used <= f_used | f_changed & f_de;
end

always @* begin
  assert ((f_changes & f_in_frame) == 0);
  cover (f_used[0] && \u_gamma.bank [1]);
  cover (f_used[1]);
  cover (f_used[2]);
end

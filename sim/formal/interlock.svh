// Reset alone makes every pin safe, and so does each step of the supervisor for its own pins. No clock plays a part.

// The panel file has the supply and the PWM active low.
wire f_supply = !power_supply, f_pwm = !backlight_pwm;

always @* begin
  if (rst) assert (!f_supply && !power_signals && !power_bias && !power_backlight && !f_pwm && gate_oe);
  else begin
    if (supervisor_steps[0]) assert (!power_backlight && !f_pwm && gate_oe == !drivers_active_low[6]);
    if (supervisor_steps[1]) assert (!power_bias);
    if (supervisor_steps[2]) assert (!power_signals);
    if (supervisor_steps[3]) assert (!f_supply);
  end
  cover (f_supply && f_pwm && !gate_oe);
end

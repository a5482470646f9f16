// The tiny adaptive core with one fault, which the upper six bits of `iterations` choose.
module faulty (
  input clk, input rst,
  input [15:0] s_axis_tdata, input s_axis_tvalid, output s_axis_tready, input s_axis_tlast,
  output [7:0] m_axis_tdata, output m_axis_tvalid, input m_axis_tready, output m_axis_tlast,
  output [1:0] m_axis_tuser,
  input [7:0] iterations, output busy, input [19:0] budget,
  output status_valid, output [7:0] status_iterations, output [3:0] status_unsatisfied,
  output status_last
);
  wire [5:0] fault = iterations[7:2];
  wire [7:0] data;
  wire [1:0] user;
  wire [3:0] unsatisfied;
  wire ready, valid, last, working;

  // Beats since the last frame that was flagged as truncated, which ends each scenario.
  reg [7:0] taken = 0, given = 0;
  reg waited = 0, hesitated = 0, finished = 0;
  wire finishing = valid && m_axis_tready && user[1];
  wire hesitating = fault == 10 && taken == 3 && !hesitated;
  wire hanging = fault == 11 && given == 20;
  wire dropping = fault == 5 && waited && !m_axis_tready;
  always @(posedge clk) begin
    taken <= taken + (s_axis_tvalid && s_axis_tready);
    given <= given + (m_axis_tvalid && m_axis_tready);
    waited <= valid && !m_axis_tready;
    hesitated <= taken == 3;
    finished <= finishing;
    if (rst || finishing || finished) {taken, given} <= 0;
  end

  scwave_decoder core (
    .clk(clk), .rst(rst && !(fault == 16 && working)),
    .s_axis_tdata(s_axis_tdata ^ (fault == 17 ? s_axis_tdata >> 10 : 16'd0)),
    .s_axis_tvalid(s_axis_tvalid && !hesitating), .s_axis_tready(ready),
    .s_axis_tlast(s_axis_tlast),
    .m_axis_tdata(data), .m_axis_tvalid(valid), .m_axis_tready(m_axis_tready && !hanging),
    .m_axis_tlast(last), .m_axis_tuser(user),
    .iterations({6'd0, iterations[1:0]}), .busy(working), .budget(fault == 18 ? 20'd0 : budget),
    .status_valid(status_valid), .status_iterations(status_iterations),
    .status_unsatisfied(unsatisfied), .status_last(status_last)
  );

  assign s_axis_tready = fault == 9 && taken == 5 ? 1'bx : ready && !hesitating;
  assign m_axis_tdata = fault == 1 && given == 35 ? data ^ 8'h02
    : fault == 6 && waited ? data ^ 8'h01
    : fault == 8 && given == 9 ? 8'hxx
    : fault == 15 ? data | 8'h80 : data;
  assign m_axis_tuser = fault == 2 ? user & 2'b10 : fault == 3 && given == 17 ? 2'b01 : user;
  assign m_axis_tlast = last && fault != 4;
  assign m_axis_tvalid = fault == 7 ? valid && m_axis_tready
    : fault == 19 && rst || fault == 13 && finished || valid && !dropping && !hanging;
  assign busy = working || fault == 13 && finished || fault == 12 && !s_axis_tvalid && ran;
  assign status_unsatisfied = unsatisfied ^ (fault == 14 && status_last);

  reg ran = 0;
  always @(posedge clk) ran <= !rst && (ran || working);
endmodule

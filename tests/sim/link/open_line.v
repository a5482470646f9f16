// A receiver between a source that never waits and a sink that is away for some cycles.
// Each reset loads line.hex, whose words are {cycle, last, data}, and starts taken.txt anew.
module open_line (
  input wire clk, input wire rst,
  input wire [31:0] beats, input wire [31:0] away_from, input wire [31:0] away_until,
  output reg [31:0] iterations, output reg [31:0] overruns, output reg [31:0] unready
);
  reg [8*`BEAT+32:0] line [0:(1<<19)-1];
  reg [31:0] cycle, next;
  integer log = 0;
  wire [8*`BEAT+32:0] word = line[next];
  wire valid = !rst && next < beats && word[8*`BEAT+1 +: 32] <= cycle;
  wire ready = cycle < away_from || cycle >= away_until;
  wire [`BEAT-1:0] payload;
  wire [3:0] flags;
  wire listening, offered, last, iterated, overrun;

  scwave_receiver receiver (
    .clk(clk), .rst(rst), .iterations(8'd`ITERATIONS), `BUDGET
    .s_axis_tdata(word[8*`BEAT-1:0]), .s_axis_tlast(word[8*`BEAT]), .s_axis_tvalid(valid),
    .s_axis_tready(listening),
    .m_axis_tdata(payload), .m_axis_tlast(last), .m_axis_tuser(flags), .m_axis_tvalid(offered),
    .m_axis_tready(ready), .event_iteration(iterated), .event_overrun(overrun));

  always @(posedge clk)
    if (rst) begin
      if (beats != 0) $readmemh("line.hex", line, 0, beats - 1);
      if (log != 0) $fclose(log);
      log = $fopen("taken.txt", "w");
      {cycle, next, iterations, overruns, unready} <= 0;
    end else begin
      cycle <= cycle + 1;
      next <= next + valid;
      iterations <= iterations + iterated;
      overruns <= overruns + overrun;
      unready <= unready + !listening;
      if (offered && ready) $fwrite(log, "%h ", payload);
      if (offered && ready && last) begin
        $fwrite(log, "%h\n", flags);
        $fflush(log);
      end
    end
endmodule

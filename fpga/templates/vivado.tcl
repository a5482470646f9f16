# Builds @TOP@ out of context in Vivado, reports its size, and fails if it misses timing.
# UNTRIED: this script has not been run in Vivado.
#
#   vivado -mode batch -source @SCRIPT@.tcl -tclargs xc7a100tcsg324-1

set part [expr {$argc > 0 ? [lindex $argv 0] : "xc7a100tcsg324-1"}]
cd [file dirname [file normalize [info script]]]
file mkdir @SCRIPT@

read_verilog @TOP@.v
read_xdc -mode out_of_context @NAME@_clock.xdc
synth_design -top @TOP@ -part $part -mode out_of_context
opt_design
place_design
route_design

report_utilization -hierarchical -file @SCRIPT@/utilization.txt
report_timing_summary -file @SCRIPT@/timing.txt
write_checkpoint -force @SCRIPT@/@TOP@.dcp

foreach {kind check} {setup max hold min} {
    set paths [get_timing_paths -delay_type $check -max_paths 1]
    if {[llength $paths] == 0} {
        puts "ERROR: no $kind path is timed: check @NAME@_clock.xdc"
        exit 1
    }
    set slack [get_property SLACK $paths]
    puts "Worst $kind slack: $slack ns"
    if {$slack < 0} {
        puts "ERROR: $kind timing is not met: see @SCRIPT@/timing.txt"
        exit 1
    }
}

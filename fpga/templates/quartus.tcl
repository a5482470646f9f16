# Builds @TOP@ in Quartus, with virtual pins for everything but the clock.
# UNTRIED: this script has not been run in Quartus.
#
#   quartus_sh -t @SCRIPT@.tcl 5CEBA9F23C7
#   quartus_sh -t @SCRIPT@.tcl "Cyclone V" 5CEBA9F23C7

package require ::quartus::device
package require ::quartus::project
package require ::quartus::flow

switch [llength $quartus(args)] {
    0 {set family "Cyclone V"; set device 5CEBA9F23C7}
    1 {
        set device [lindex $quartus(args) 0]
        if {[catch {get_part_info -family $device} found] || [llength $found] != 1} {
            error "$device is not a part that Quartus knows: give a part, or a family and a part"
        }
        set family [lindex $found 0]
    }
    2 {lassign $quartus(args) family device}
    default {error "too many arguments: give a part, or a family in quotes and a part"}
}
cd [file dirname [file normalize [info script]]]
file mkdir @SCRIPT@
cd @SCRIPT@

project_new @TOP@ -overwrite
set_global_assignment -name FAMILY $family
set_global_assignment -name DEVICE $device
set_global_assignment -name TOP_LEVEL_ENTITY @TOP@
set_global_assignment -name VERILOG_FILE ../@TOP@.v
set_global_assignment -name SDC_FILE ../@NAME@_clock.sdc
# The delay lines are short and many. As memories they would use up the block RAM.
set_global_assignment -name AUTO_SHIFT_REGISTER_RECOGNITION OFF
foreach ports {rst s_axis_* m_axis_* iterations* busy budget* status_* event_*} {
    set_instance_assignment -name VIRTUAL_PIN ON -to $ports
}
execute_flow -compile
project_close

# Runs the files `movement` and `traffic` in ns-2, and writes `ns2.tr`.
#   ns run.tcl NODES SECONDS ROUTING old|new [TIME]
# With a time, it prints where each node is then. Asking changes ns-2's answers at later times, so it asks once.
lassign $argv count seconds routing format asked

set ns_ [new Simulator]
if {$format == "new"} { $ns_ use-newtrace }
set trace [open ns2.tr w]
$ns_ trace-all $trace
set topography [new Topography]
# An exported file says how large it needs the ground to be.
set width 2000
set height 2000
regexp {load_flatgrid (\S+) (\S+)} [read [open movement]] -> width height
$topography load_flatgrid $width $height
set god_ [create-god $count]
Mac/802_11 set dataRate_ 2Mb
$ns_ node-config -adhocRouting $routing -llType LL -macType Mac/802_11 -ifqLen 50 \
    -ifqType [expr {$routing == "DSR" ? "CMUPriQueue" : "Queue/DropTail/PriQueue"}] \
    -antType Antenna/OmniAntenna -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \
    -channel [new Channel/WirelessChannel] -topoInstance $topography \
    -agentTrace ON -routerTrace ON -macTrace ON -movementTrace OFF
for {set i 0} {$i < $count} {incr i} {
    set node_($i) [$ns_ node]
    $node_($i) random-motion 0
}
source movement
if {[file exists traffic]} { source traffic }

proc tell_places {} {
    global node_ count
    for {set i 0} {$i < $count} {incr i} {
        # This makes it work out the position.
        $node_($i) log-movement
        puts "at [$node_($i) set X_] [$node_($i) set Y_]"
    }
}
if {$asked != ""} { $ns_ at $asked tell_places }
$ns_ at $seconds "$ns_ flush-trace; close $trace; exit 0"
$ns_ run

# NewReno over a dumbbell. Prints the segments that were acknowledged after the warm-up.
# Arguments: the bottleneck's Mb/s, delay and queue; the window; the warm-up and the duration; then each flow's access delay.
lassign $argv mbps delay queue window warmup duration
remove-all-packet-headers
add-packet-header IP TCP Flags
set ns [new Simulator]
set west [$ns node]
set east [$ns node]
$ns duplex-link $west $east ${mbps}Mb $delay DropTail
# A queue of ns-2's holds one packet less than its limit.
$ns queue-limit $west $east [expr {$queue + 1}]

# As RFC 6582, 3390, 3042 and 6298 have it.
Agent/TCP set packetSize_ 1000
Agent/TCP set window_ $window
Agent/TCP set windowInit_ 4
Agent/TCP set minrto_ 1
Agent/TCP set singledup_ 1

set senders {}
foreach access [lrange $argv 6 end] {
    set left [$ns node]
    set right [$ns node]
    $ns duplex-link $left $west [expr {10 * $mbps}]Mb $access DropTail
    $ns duplex-link $right $east [expr {10 * $mbps}]Mb 0.001 DropTail
    $ns queue-limit $left $west 1001
    set sender [$ns create-connection TCP/Newreno $left TCPSink $right 0]
    $ns at [expr {0.1 * [llength $senders]}] "[$sender attach-app FTP] start"
    lappend senders $sender
}

proc acknowledged {} {
    set sum 0
    foreach sender $::senders { incr sum [$sender set ack_] }
    return $sum
}
$ns at $warmup {set ::before [acknowledged]}
$ns at $duration {puts [expr {[acknowledged] - $::before}]; exit 0}
$ns run

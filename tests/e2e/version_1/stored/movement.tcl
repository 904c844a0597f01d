$node_(0) set X_ 0.0
$node_(0) set Y_ 10.0
$node_(1) set X_ 180.0
$node_(1) set Y_ 10.0
$node_(2) set X_ 360.0
$node_(2) set Y_ 10.0
$ns_ at 1.0 "$node_(2) setdest 300.0 90.0 5.0"

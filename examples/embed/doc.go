// Embed makes a dongle the root of a mesh, and prints what its nodes send to UDP
// port 5678, as Contiki-NG's rpl-udp clients do.
//
//	go run ./embed slip:/dev/ttyACM0
package main

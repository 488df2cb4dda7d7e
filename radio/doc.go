// Package radio drives IEEE 802.15.4 dongles over a serial port or TCP.
//
// [Open] gives a radio for a node, and [OpenSniffer] one that listens. Both take a
// URL, which names the firmware and where it is:
//
//	slip:/dev/ttyACM0           slip-radio of Contiki 3.0, Contiki-NG or Zephyr
//	spinel:/dev/ttyACM0         an OpenThread radio co-processor (RCP)
//	sensniff:/dev/ttyUSB0       sensniff, which only listens
//	nrf:COM3                    Nordic's nRF Sniffer, which only listens
//	slip+tcp://127.0.0.1:60001  any of them over TCP
//
// Options follow a question mark, joined by '&':
//
//	baud=921600    the default is 460800 for spinel and sensniff, else 115200
//	timeout=10s    how long the dongle may take to answer; the default is 5s
//	firmware=NAME  contiki3, contiki-ng or zephyr, for a slip-radio that is taken
//	               for another
//
// A dongle that is unplugged, goes silent or restarts is opened and tuned again.
package radio

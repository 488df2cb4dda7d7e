//go:build !linux

package virtual

import "errors"

func listenPTY(string) (listener, error) {
	return nil, errors.New("a virtual dongle on a pseudo-terminal needs Linux: use tcp://127.0.0.1:60001")
}

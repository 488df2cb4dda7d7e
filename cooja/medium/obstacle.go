package medium

import "github.com/dodag-go/dodag/cooja/mobility"

// An Obstacle is a rectangle of unlimited height with sides along the axes.
// [MRM] traces rays through and round it. In the other media that use
// positions it blocks the straight line between two nodes.
type Obstacle struct {
	X, Y          float64 // the corner with the least coordinates, in metres
	Width, Height float64
	// Attenuation is the loss inside, in dB per metre. At 0 the medium's applies.
	Attenuation float64
	// Opaque lets nothing through. Its sides still reflect.
	Opaque bool
	// Path, if not nil, moves the corner and replaces X and Y.
	Path mobility.Model
}

// maxLoss bounds losses in dB, which users set absurdly high to mean "all".
const maxLoss = 1e9

func shadow(m Medium, _ Env) (Medium, error) { return m, nil }

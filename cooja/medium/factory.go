package medium

import (
	"errors"
	"fmt"
	"math"
)

// A Factory holds the settings of a medium and makes one for each run. Parallel
// runs may share a Factory, so New leaves it unchanged.
type Factory interface {
	// Name returns the name by which a scenario chooses the medium.
	Name() string
	// New returns the medium of one run, or what is wrong with the settings.
	New(env Env) (Medium, error)
}

// Env is what a run gives its medium.
type Env struct {
	Seed      uint64
	Obstacles []Obstacle
}

// Factories returns the built-in media that need no file, with their default settings.
func Factories() []Factory {
	return []Factory{DefaultUDGM(), DefaultMRM(), DefaultLogisticLoss(), DefaultNakagami(), &DirectedGraph{}}
}

// Distance returns the length of the straight line from p to q.
func (p Point) Distance(q Point) float64 { return math.Sqrt(p.squaredDistance(q)) }

func (p Point) squaredDistance(q Point) float64 {
	dx, dy, dz := p.X-q.X, p.Y-q.Y, p.Z-q.Z
	return dx*dx + dy*dy + dz*dz
}

// Bounds of settings, far beyond any radio's.
const (
	maxMetres = 1e9
	maxDB     = 300
)

// within reports a setting that is NaN or outside [lo, hi].
func within(key string, v, lo, hi float64) error {
	if v >= lo && v <= hi {
		return nil
	}
	return fmt.Errorf("%s is %g, want %g to %g", key, v, lo, hi)
}

// invalid joins the faults of a medium's settings under its name.
func invalid(f Factory, faults ...error) error {
	if err := errors.Join(faults...); err != nil {
		return fmt.Errorf("medium %s: %w", f.Name(), err)
	}
	return nil
}

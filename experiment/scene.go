package experiment

import (
	"math"
	"time"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/medium"
)

// A Scene is what figures need of a run's surroundings, so that a folder can be
// drawn without its scenario's files.
type Scene struct {
	Duration  time.Duration `json:"duration_ns"`
	Obstacles []Rectangle   `json:"obstacles,omitempty"` // at the end of the run
	// Loss is the medium's loss in the open. It is empty if distance does not decide.
	Loss []LossAt `json:"loss_by_distance,omitempty"`
}

// A Rectangle has its least corner at X, Y. All values are in metres.
type Rectangle struct {
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
	Width  float64 `json:"width"`
	Height float64 `json:"height"`
}

// LossAt is the chance that a frame which is alone on the air is lost over a distance.
type LossAt struct {
	Distance float64 `json:"m"`
	Loss     float64 `json:"loss"`
}

func survey(cfg cooja.Config, obstacles []medium.Obstacle) *Scene {
	scene := &Scene{Duration: cfg.Duration}
	for _, o := range obstacles {
		r := Rectangle{o.X, o.Y, o.Width, o.Height}
		if o.Path != nil {
			at := o.Path.Leg(cfg.Duration).At(cfg.Duration)
			r.X, r.Y = at.X, at.Y
		}
		scene.Obstacles = append(scene.Obstacles, r)
	}
	if _, listed := cfg.Medium.(medium.Graph); !listed && len(cfg.Nodes) > 0 {
		scene.Loss = lossCurve(cfg.Medium, cfg.Nodes[0].Power, scene.Obstacles)
	}
	return scene
}

func lossCurve(m medium.Medium, power float64, obstacles []Rectangle) []LossAt {
	const (
		points    = 120
		farthest  = 1e5 // metres
		clearance = 1e4 // metres from the last obstacle
	)
	tx := medium.Site{ID: 1}
	for _, o := range obstacles {
		tx.X = max(tx.X, o.X+o.Width+clearance)
	}
	loss := func(metres float64) float64 {
		rx := medium.Site{ID: 2, Point: medium.Point{X: tx.X + metres}}
		l, ok := m.Link(tx, rx, power, 0)
		if !ok {
			return 1
		}
		return 1 - l.PRR*(1-l.Silence)
	}
	end := 0.1
	for loss(end) < 0.995 {
		if end *= 1.05; end > farthest {
			return nil
		}
	}
	round := func(v float64) float64 { return math.Round(v*1e4) / 1e4 }
	curve := make([]LossAt, points)
	for i := range curve {
		metres := 1.1 * end * float64(i+1) / points
		curve[i] = LossAt{round(metres), round(loss(metres))}
	}
	return curve
}

package medium

import (
	"fmt"
	"math"
)

const (
	// significant is the least share of the strongest ray's power that counts.
	significant = 0.001
	// shortest is the least distance between two bends of a ray, in metres.
	shortest = 0.01
	// clearance keeps a ray that bends round a corner off the box, in metres.
	clearance  = 1e-6
	lightSpeed = 299.792458 // metres per microsecond
	// maxSearch bounds the sequences of sides and corners tried for one link.
	maxSearch = 1e8
)

// A tracer finds the rays between two points by the method of images. It tries
// each sequence of bends, at sides and at corners, whose beam reaches the
// receiver, and then charges the straight parts for the boxes that they cross.
type tracer struct {
	cfg                                 *MRM
	metre                               float64 // free-space gain at 1 m
	refraction, reflection, diffraction float64 // as ratios

	// The state of one search, whose storage is used again.
	boxes   []box
	rx      vec
	longest float64
	mirrors [maxInteractions]mirror
	arrived []arrival
	best    arrival
}

// A ray is a path from the sender as far as it is fixed.
type ray struct {
	end       vec
	round     *box // the box whose corner end is, which the ray may not enter from there
	length    float64
	gain      float64 // of its interactions
	spreading float64 // the product of its parts' free-space gains
	// What it may still do: in all, and of each kind.
	left, refractions, reflections, diffractions int8
}

type arrival struct{ gain, length float64 }

func newTracer(c *MRM, metre float64, boxes int) (*tracer, error) {
	corners := min(c.MaxInteractions, c.MaxDiffractions)
	sides := min(c.MaxInteractions-corners, c.MaxReflections)
	if n := float64(boxes); math.Pow(4*n, float64(corners))*math.Pow(n, float64(sides)) > maxSearch {
		return nil, fmt.Errorf("%d reflections and %d diffractions among %d obstacles are past the limit of %.0e rays to try for each link; lower max_interactions",
			sides, corners, boxes, maxSearch)
	}
	return &tracer{
		cfg: c, metre: metre,
		refraction: linear(-c.RefractionLoss), reflection: linear(-c.ReflectionLoss), diffraction: linear(-c.DiffractionLoss),
	}, nil
}

// gain returns the power at rx as a share of that sent from tx, over the rays of
// at most that length.
func (t *tracer) gain(boxes []box, tx, rx vec, longest float64) float64 {
	t.rx, t.longest, t.boxes, t.arrived, t.best = rx, longest, t.boxes[:0], t.arrived[:0], arrival{}
	x, y, radius := (tx[0]+rx[0])/2, (tx[1]+rx[1])/2, longest/2
	area := box{lo: vec{x - radius, y - radius}, hi: vec{x + radius, y + radius}}
	for i := range boxes {
		if b := &boxes[i]; !b.apart(&area, 0) && !b.apart(&area, 1) {
			t.boxes = append(t.boxes, *b)
		}
	}
	c := t.cfg
	start := ray{
		end: tx, gain: 1, spreading: 1, left: int8(c.MaxInteractions),
		refractions: int8(c.MaxRefractions), reflections: int8(c.MaxReflections), diffractions: int8(c.MaxDiffractions),
	}
	if direct := start; t.straight(&direct, rx) {
		unobstructed := direct.left == start.left
		if !unobstructed || !c.NoDirectPath {
			t.arrive(&direct)
			if unobstructed && c.DirectPathOnly {
				return t.best.gain
			}
		}
	}
	t.bend(&start, t.mirrors[:0])
	return t.sum()
}

// sum adds the rays' powers by their phases against the strongest, as Cooja does.
func (t *tracer) sum() float64 {
	var total float64
	for _, a := range t.arrived {
		if a.length == t.best.length {
			total += a.gain
		} else if a.gain > significant*t.best.gain {
			total += a.gain * math.Cos(2*math.Pi*(a.length-t.best.length)*t.cfg.Frequency/lightSpeed)
		}
	}
	return math.Abs(total)
}

func (t *tracer) freeSpace(length float64) float64 { return min(1, t.metre/(length*length)) }

func (t *tracer) arrive(r *ray) {
	a := arrival{r.gain * t.freeSpace(r.length), r.length}
	if t.cfg.LossPerSegment {
		a.gain = r.gain * r.spreading
	}
	if a.gain > t.best.gain {
		t.best = a
	}
	t.arrived = append(t.arrived, a)
}

// promising reports whether r can still count, with at least that far to go.
func (t *tracer) promising(r *ray, rest float64) bool {
	length := r.length + rest
	return length <= t.longest && r.gain*t.metre > significant*t.best.gain*length*length
}

// bend tries each further bend of r, which leaves its end over the mirrors of
// chain and has paid for them. The chain grows in the rest of its capacity.
func (t *tracer) bend(r *ray, chain []mirror) {
	if r.left == 0 {
		return
	}
	source := r.end
	if len(chain) > 0 {
		source = chain[len(chain)-1].image
	}
	if r.reflections > 0 {
		t.reflect(*r, source, chain)
	}
	if r.diffractions > 0 {
		t.diffract(*r, source, chain)
	}
}

func (t *tracer) reflect(r ray, source vec, chain []mirror) {
	r.left, r.reflections, r.gain = r.left-1, r.reflections-1, r.gain*t.reflection
	last := r.left == 0 || r.reflections == 0 && r.diffractions == 0
	span := box{lo: vec{min(source[0], t.rx[0]), min(source[1], t.rx[1])}, hi: vec{max(source[0], t.rx[0]), max(source[1], t.rx[1])}}
	for i := range t.boxes {
		// A side leads straight to the receiver only if it lies beside the way there.
		apartX, apartY := t.boxes[i].apart(&span, 0), t.boxes[i].apart(&span, 1)
		if last && apartX == apartY {
			continue
		}
		for axis := range source {
			if last && apartY != (axis == 1) {
				continue
			}
			m, ok := t.boxes[i].facing(source, axis)
			if !ok || len(chain) > 0 && !chain[len(chain)-1].light(&m) {
				continue
			}
			_, reaches := m.hit(t.rx)
			if last && !reaches || !t.promising(&r, m.image.distance(t.rx)) {
				continue
			}
			longer := append(chain, m) //nolint:gocritic // chain is a stack
			if whole := r; reaches && t.follow(&whole, longer, t.rx) {
				t.arrive(&whole)
			}
			t.bend(&r, longer)
		}
	}
}

func (t *tracer) diffract(r ray, source vec, chain []mirror) {
	r.left, r.diffractions, r.gain = r.left-1, r.diffractions-1, r.gain*t.diffraction
	for i := range t.boxes {
		for k := range 4 {
			corner, bent := t.boxes[i].corner(k, clearance, clearance), r
			if !t.promising(&r, source.distance(corner)+corner.distance(t.rx)) || t.boxes[i].chord(source, corner) > 0 ||
				!t.follow(&bent, chain, corner) || !juts(t.boxes, i, k) {
				continue
			}
			bent.round = &t.boxes[i]
			if whole := bent; t.follow(&whole, nil, t.rx) {
				t.arrive(&whole)
			}
			t.bend(&bent, chain[len(chain):])
		}
	}
}

// follow takes r over the mirrors of chain to p, and reports whether it gets there.
func (t *tracer) follow(r *ray, chain []mirror, p vec) bool {
	if last := len(chain) - 1; last >= 0 {
		if hit, ok := chain[last].hit(p); !ok || !t.follow(r, chain[:last], hit) {
			return false
		}
	}
	return r.end.distance(p) >= shortest && t.straight(r, p)
}

// straight takes r to p through the boxes between, if it may cross them all.
func (t *tracer) straight(r *ray, p vec) bool {
	length := r.end.distance(p)
	var loss float64
	for i := range t.boxes {
		b := &t.boxes[i]
		share := b.chord(r.end, p)
		if share == 0 {
			continue
		}
		attenuation := b.attenuation
		if r.left == 0 || r.refractions == 0 || b == r.round || math.IsInf(attenuation, 1) {
			return false
		} else if attenuation == 0 {
			attenuation = t.cfg.Attenuation
		}
		r.left, r.refractions, r.gain = r.left-1, r.refractions-1, r.gain*t.refraction
		loss += attenuation * share * length
	}
	if loss > 0 {
		r.gain *= linear(-loss)
	}
	if t.cfg.LossPerSegment {
		r.spreading *= t.freeSpace(length)
	}
	r.end, r.round, r.length = p, nil, r.length+length
	return true
}

package cpn

import "math"

// A network is a random neural network in which every neuron is joined to every
// other. The weights out of a neuron sum to 1, which is its rate of firing.
type network struct {
	n        int
	synapses []synapse // from i to j at i*n + j
	q        []float64 // the chance that each neuron is excited
}

type synapse struct{ excite, inhibit float32 }

// reset makes it n neurons with equal weights.
func (w *network) reset(n int) {
	w.n, w.synapses, w.q = n, w.synapses[:0], w.q[:0]
	for i := range n {
		for j := range n {
			var s synapse
			if i != j {
				s = synapse{1, 1}
			}
			w.synapses = append(w.synapses, s)
		}
		w.q = append(w.q, 0)
	}
	w.normalise()
	w.settle()
}

func (w *network) row(i int) []synapse { return w.synapses[i*w.n : (i+1)*w.n] }

// reward adds r to the excitatory weights into neuron j.
func (w *network) reward(j int, r float64) { w.add(j, synapse{excite: float32(r)}) }

// punish adds r to the inhibitory weights into neuron j.
func (w *network) punish(j int, r float64) { w.add(j, synapse{inhibit: float32(r)}) }

func (w *network) add(j int, d synapse) {
	for i := range w.n {
		if s := &w.row(i)[j]; i != j {
			s.excite += d.excite
			s.inhibit += d.inhibit
		}
	}
	w.normalise()
	w.settle()
}

// forget takes away all weights into neuron j, for it to stand for another link.
func (w *network) forget(j int) {
	for i := range w.n {
		w.row(i)[j] = synapse{}
	}
}

func (w *network) normalise() {
	const negligible = 1e-12 // smaller weights would soon be denormal, and slow
	for i := range w.n {
		var sum float32
		row := w.row(i)
		for _, s := range row {
			sum += s.excite + s.inhibit
		}
		for j := range row {
			if s := &row[j]; j != i {
				s.excite = max(s.excite/max(sum, negligible), negligible)
				s.inhibit = max(s.inhibit/max(sum, negligible), negligible)
			}
		}
	}
}

// settle solves q(j) = (Λ + Σ q(i) w⁺(i,j)) / (1 + λ + Σ q(i) w⁻(i,j)) by iteration.
// The spikes from outside, Λ = 1/n and λ = 1, keep every q below 1.
func (w *network) settle() {
	const precision, rounds = 1e-6, 50
	for range rounds {
		change := 0.0
		for j := range w.n {
			excite, inhibit := 1/float64(w.n), 1.0
			for i, q := range w.q {
				s := w.synapses[i*w.n+j]
				excite += q * float64(s.excite)
				inhibit += q * float64(s.inhibit)
			}
			q := excite / (1 + inhibit)
			change, w.q[j] = max(change, math.Abs(q-w.q[j])), q
		}
		if change < precision {
			return
		}
	}
}

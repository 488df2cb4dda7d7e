package experiment

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dodag-go/dodag/cooja"
)

// An Estimate is the mean of N values. Mean does not apply if there is none,
// and CI95 if there are fewer than two.
type Estimate struct {
	Mean cooja.Value `json:"mean"`
	// CI95 is the half-width of the 95 % confidence interval, by Student's t.
	CI95 cooja.Value `json:"ci95"`
	N    int         `json:"n"`
}

// Summarize estimates the mean of the values that apply.
func Summarize(values []cooja.Value) Estimate {
	var x []float64
	for _, v := range values {
		if v.Valid() {
			x = append(x, float64(v))
		}
	}
	e := Estimate{cooja.Null(), cooja.Null(), len(x)}
	if e.N > 0 {
		e.Mean = cooja.Value(stat.Mean(x, nil))
	}
	if n := float64(e.N); n > 1 {
		t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
		e.CI95 = cooja.Value(t * math.Sqrt(max(0, stat.Variance(x, nil))/n))
	}
	return e
}

// Significant reports whether the confidence interval leaves out zero.
func (e Estimate) Significant() bool { return math.Abs(float64(e.Mean)) > float64(e.CI95) }

// Estimates holds an estimate of each metric, in the order of [cooja.Metrics.List].
// In JSON it is an object, with null for a metric that applies to no run.
type Estimates []MetricEstimate

// A MetricEstimate is an estimate with the name of its metric.
type MetricEstimate struct {
	Name string
	Estimate
}

// Get returns the estimate of a metric. That of an unknown one has no values.
func (list Estimates) Get(metric string) Estimate {
	for _, e := range list {
		if e.Name == metric {
			return e.Estimate
		}
	}
	return Summarize(nil)
}

// MarshalJSON implements [json.Marshaler].
func (list Estimates) MarshalJSON() ([]byte, error) {
	return marshalObject(list, func(e MetricEstimate) (string, *Estimate) {
		if e.N == 0 {
			return e.Name, nil
		}
		return e.Name, &e.Estimate
	})
}

func summarizeEach(samples [][]cooja.Metric) Estimates {
	var list Estimates
	values := make([]cooja.Value, len(samples))
	for i, m := range (cooja.Metrics{}).List() {
		for j, sample := range samples {
			values[j] = sample[i].Value
		}
		list = append(list, MetricEstimate{m.Name, Summarize(values)})
	}
	return list
}

package froms

import (
	"slices"

	"github.com/dodag-go/dodag/rpl/of/internal/sinks"
)

// A sinkSet has a bit for each sink's slot.
type sinkSet uint64

func setOf(s *sinks.Sink) sinkSet { return 1 << s.Slot }

// An action is a sub-action on which feedback has come: one neighbour takes the
// packet on to a set of sinks other than itself.
type action struct {
	neighbor int // its slot
	sinks    sinkSet
	// saving is how much less the neighbour pays for the set than for each sink
	// alone. Kept so, the Q-value follows the single costs as they change.
	saving  float32
	weight  float32 // with which exploration draws it
	battery uint8
}

// A table is the paper's path sharing table. It holds what has been learned;
// the Q-value of any other sub-action is its first estimate.
type table struct {
	limit   int
	actions []action
}

func (t *table) find(neighbor int, set sinkSet) *action {
	for i := range t.actions {
		if e := &t.actions[i]; e.sinks == set && e.neighbor == neighbor {
			return e
		}
	}
	return nil
}

// add prunes a full table of the entry that saves least, and so is the nearest
// to the estimate that will stand in for it.
func (t *table) add(e action) *action {
	if len(t.actions) < max(t.limit, 1) {
		t.actions = append(t.actions, e)
		return &t.actions[len(t.actions)-1]
	}
	least := &t.actions[0]
	for i := range t.actions {
		if t.actions[i].saving < least.saving {
			least = &t.actions[i]
		}
	}
	*least = e
	return least
}

func (t *table) forget(which func(action) bool) { t.actions = slices.DeleteFunc(t.actions, which) }

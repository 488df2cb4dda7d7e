package scenario

import (
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/rpl"
	"github.com/dodag-go/dodag/rpl/of/cpn"
)

func validateWith(of rpl.ObjectiveFunction) error {
	c := dodag.Contiki3()
	c.RPL.Objectives = append(c.RPL.Objectives, of)
	return c.Validate()
}

func TestAnObjectiveFunctionMadeInGoMustStartFromItsDefaults(t *testing.T) {
	for _, of := range builtinObjectives() {
		assert.NoError(t, validateWith(of), of.Name())
		empty := reflect.New(reflect.TypeOf(of).Elem()).Interface().(rpl.ObjectiveFunction)
		assert.Error(t, validateWith(empty), of.Name())
	}
}

func TestASettingMadeInGoIsHeldToItsBounds(t *testing.T) {
	for want, spoil := range map[string]func(*cpn.Config){
		"cpn: packets is 0, and must be at least 1":       func(c *cpn.Config) { c.Packets = 0 },
		"cpn: hop_time is 1h0m0s, and must be at most 1m": func(c *cpn.Config) { c.HopTime = time.Hour },
		"cpn: alpha is NaN, and must be at least 0.01":    func(c *cpn.Config) { c.Alpha = math.NaN() },
	} {
		of := cpn.Default()
		spoil(of)
		assert.EqualError(t, validateWith(of), want)
	}
}
